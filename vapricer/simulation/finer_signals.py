"""Further forecasts and increments, for a fit that has the paths and the time to use them.

The tilted increments are those of signals.py at two other tilts. A strong tilt tells apart the small shocks
of the variance, and a weak one follows its large jumps.
"""

from vapricer import declarations
from vapricer.arrays import Array
from vapricer.compiled import HALF, ONE, exp32, f32, kernel
from vapricer.declarations import COORDINATE_SQUARED, Declaration, Increment, Role, Variable, terms
from vapricer.simulation.streams import ROW

_ORDERS = {"long_fund": 1, "long_dZ": 1} | {
    f"{tilt}_{name}": order
    for tilt in ("strong", "weak")
    for name, order in (("dZ", 1), ("dW", 1), ("dWW", 2))
}
ROWS = ("long_squared", *_ORDERS)
_TILTS = (f32(3.4), f32(0.35))  # times the usual one

_CONSTANT, _X, _XX, _TIER = declarations.ONE, Role.COORDINATE, COORDINATE_SQUARED, 4
_SHORT, _MEDIUM, _LONG, _HAZARD = "short_bounded", "medium_bounded", "long_bounded", "hazard_forecast"
_TERMS = (
    *terms(_TIER, _LONG, _X, _XX, Role.LEVEL, _LONG, _MEDIUM, _SHORT, _HAZARD),
    *terms(_TIER, _MEDIUM, _CONSTANT, _X, _XX, _MEDIUM),
    *terms(_TIER, "long_squared", _X, _LONG),
    *terms(_TIER, _X, _HAZARD, _SHORT, _XX),
    *terms(_TIER, "mortality", _X, _LONG, _HAZARD),
    *terms(_TIER, "long_fund", _X, _XX, _LONG, _MEDIUM),
    *terms(_TIER, "long_dZ", _X, _XX, _LONG, _MEDIUM),
    *(term for name in ("dWW", "dZZ", "dWZ") for term in terms(_TIER, name, _LONG)),
    *(
        term
        for name in ("dZ", "dW", "dWW")
        for term in terms(_TIER, f"strong_{name}", _CONSTANT, _X, _MEDIUM)
    ),
    *(term for name in ("dZ", "dW") for term in terms(_TIER, f"strong_{name}", _LONG)),
)


def declaration(usual_variance: float, random_variance: bool) -> Declaration:
    if not random_variance:
        return Declaration(terms=_TERMS)
    increments = tuple(Increment(name, usual_variance**order) for name, order in _ORDERS.items())
    return Declaration((Variable("long_squared"),), increments, _TERMS)


@kernel
def write_rows(
    known: tuple[Array, ...], shocks: tuple[Array, ...], rho: float, tilt: float, out: Array
) -> None:
    """`known` has the rows medium_volatility, long_bounded, fund and dZ; `shocks` has W, Z, U and W's
    variance. `out` is flat, with rows of length ROW."""
    medium, long, fund, dz = known
    move, shock, variance, spread = shocks
    for p in range(len(move)):
        out[p], out[ROW + p], out[2 * ROW + p] = long[p] * long[p], long[p] * fund[p], long[p] * dz[p]
    for k in range(2):
        usual, rows = tilt * _TILTS[k], out[(3 + 3 * k) * ROW :]
        inverse = ONE / usual
        for p in range(len(move)):
            theta, u = usual / (f32(1.1) + medium[p]), variance[p]
            density, w = exp32(-theta * (shock[p] + HALF * theta * u)), move[p] + rho * theta * u
            rows[p], rows[ROW + p] = (ONE - density) * inverse, density * w
            rows[2 * ROW + p] = density * (w * w - spread[p])
