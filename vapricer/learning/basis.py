"""The columns of the local regression: each is a product of two named rows.

Value columns are functions of the state and estimate continuation minus surrender value. Hedge
columns are a function of the state times an increment whose conditional mean is exactly zero.

Increments of the second and third order are Hermite polynomials in (W, Z, U) under the change of
measure exp(−θZ − θ²U/2), times that density. Their mean is still zero, and the density flattens
them at the rare large jumps of the variance, where a plain cubic would swamp the estimate.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import HALF, ONE, TWO, exp32, f32, inlined, kernel

# What is observed of each path on a date, one row each. The first LOCAL rows are standardised in each bin.
MONEYNESS, ACCOUNT_SHARE, LOCKED_IN, CHARGED = 0, 1, 2, 3
SHORT_VOL, MEDIUM_VOL, LONG_VOL, HAZARD = 4, 5, 6, 7
MOVE, SHOCK, VARIANCE, HAZARD_SHOCK, TARGET = 8, 9, 10, 11, 12
LOCAL, OBSERVED = 3, 13

Law = tuple[np.float32, np.float32]  # rho, and the tilt

TILE = 256  # paths expanded at a time, few enough to stay in the processor's nearest caches

# x, w, k: the local rows. f: whether the fee is charged. a, b, c: the three volatilities, and
# A, B, C: bounded versions of them. m: the hazard. Stored rules name their columns with these.
FACTORS = ("x", "w", "k", "f", "a", "b", "c", "m", "1", "A", "B", "C", "xx")
INCREMENTS = ("S", "M", "Z", "WW", "ZZ", "WZ", "WWW", "ZZZ", "WWZ", "WZZ")
ROWS = (*FACTORS, *(f"d{name}" for name in INCREMENTS))
_ONE, _FIRST_INCREMENT = FACTORS.index("1"), len(FACTORS)

# Each tier adds to those before it. Value columns are pairs of factors; hedge columns are by increment.
_TIERS: tuple[tuple[str, dict[str, str]], ...] = (
    ("1*1 w*1 c*1", {"S": "1 w", "Z": "1"}),
    (
        "x*1 x*x a*1 b*1 m*1 x*c c*c k*1 f*1",
        {"S": "x B C k f", "Z": "x B C", "M": "1", "WW": "1 x", "ZZ": "1", "WZ": "1"},
    ),
    (
        "x*b C*1 x*k k*k c*k",
        {"S": "A m xx", "Z": "A m xx w k", "M": "k", "WW": "B xx k", "ZZ": "x B", "WZ": "x B", "WWW": "1 x"}
        | dict.fromkeys(("ZZZ", "WWZ", "WZZ"), "1"),
    ),
)
FULL = len(_TIERS)


@dataclass(frozen=True)
class Basis:
    """Column names such as `x*c` and `B*dWW`; the value columns come first."""

    columns: tuple[str, ...]

    @classmethod
    def choose(cls, tiers: int, *, variance: bool, mortality: bool, ratchet: bool, barrier: bool) -> "Basis":
        """The first `tiers` tiers, less the columns about things that do not vary."""
        letters = {"abcABCZ": variance, "mM": mortality, "k": ratchet, "f": barrier}
        absent = set("".join(group for group, present in letters.items() if not present))
        columns = [name for values, _ in _TIERS[:tiers] for name in values.split()]
        for _, hedges in _TIERS[:tiers]:
            columns += [f"{factor}*d{step}" for step, factors in hedges.items() for factor in factors.split()]
        return cls(tuple(name for name in columns if not absent & set(name)))

    @property
    def values(self) -> int:
        """How many columns are value columns."""
        return sum("*d" not in name for name in self.columns)

    @property
    def orders(self) -> Array:
        """Each column's degree in the market's increments; 0 for value columns and mortality's."""
        return np.array([len(name.partition("*d")[2].strip("M")) for name in self.columns])

    def wanted(self, target: bool) -> Array:
        """The observed rows that these columns need, with the target's if they are to be fitted."""
        used = set("".join(self.columns))
        optional = {
            LOCKED_IN: "k",
            CHARGED: "f",
            HAZARD: "m",
            HAZARD_SHOCK: "M",
            SHORT_VOL: "a",
            LONG_VOL: "c",
        }
        return np.array(
            [row for row in range(TARGET + target) if row not in optional or optional[row] in used]
        )

    @property
    def pairs(self) -> Array:
        return np.array([[ROWS.index(row) for row in name.split("*")] for name in self.columns], np.intp)


def tilt_for(variance_per_period: float) -> float:
    """θ at the usual volatility. Long periods take less, or the density itself would be the noise."""
    return 1.5 / math.sqrt(1.0 + 15.0 * variance_per_period)


def new_rows(spare: int = 0) -> Array:
    """Room for one tile. Its first rows take the observed rows, and `expand` turns those into ROWS."""
    return np.zeros((len(ROWS) + spare, TILE), f32)


@kernel
def expand(rows: Array, count: int, scaling: Array, law: Law) -> None:
    """In place, for the first `count` paths, which lie in one bin. The target's row is overwritten."""
    out = rows.reshape(rows.size)  # constant offsets cannot overlap, so loops over many rows vectorise
    for row in range(LOCAL):
        centre, gain = scaling[row, 0], scaling[row, 1]
        for p in range(count):
            rows[row, p] = min(max((rows[row, p] - centre) * gain, f32(-4)), f32(4))
    rho, tilt = law
    for p in range(count):
        w, z, u = out[MOVE * TILE + p], out[SHOCK * TILE + p], out[VARIANCE * TILE + p]
        damp = ONE / (f32(1.1) + out[MEDIUM_VOL * TILE + p])  # curvature falls as volatility rises
        i = _FIRST_INCREMENT * TILE + p
        out[i], out[i + TILE], out[i + 2 * TILE] = (
            exp32(w - HALF * u) - ONE,
            out[HAZARD_SHOCK * TILE + p],
            damp * z,
        )
        theta = tilt * damp
        second = damp * exp32(-theta * (z + HALF * theta * u))
        third, w, z = damp * second, w + rho * theta * u, z + theta * u
        ww, zz = w * w - u, z * z - u
        out[i + 3 * TILE] = second * ww
        out[i + 4 * TILE] = second * zz
        out[i + 5 * TILE] = second * (w * z - rho * u)
        out[i + 6 * TILE] = third * w * (ww - TWO * u)
        out[i + 7 * TILE] = third * z * (zz - TWO * u)
        out[i + 8 * TILE] = third * (ww * z - TWO * rho * u * w)
        out[i + 9 * TILE] = third * (zz * w - TWO * rho * u * z)
    for p in range(count):
        out[_ONE * TILE + p] = ONE
        for k in range(3):
            volatility = out[(SHORT_VOL + k) * TILE + p]
            out[(_ONE + 1 + k) * TILE + p] = volatility / (f32(1.2) + volatility)
        out[(_ONE + 4) * TILE + p] = out[p] * out[p]


@inlined
def relative_volatility(forecast: Any) -> Any:
    """√(expected variance ÷ its value at the start) − 1, from that ratio less one."""
    return math.sqrt(min(max(ONE + forecast, f32(0)), f32(1e4))) - ONE
