"""The columns of the local regression: each is a product of two named rows.

Value columns are functions of the state and estimate continuation minus surrender value. Hedge
columns are a function of the state times an increment whose conditional mean is exactly zero.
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

TILE = 256  # paths expanded at a time, few enough to stay in the processor's nearest caches

# x, w, k: the local rows. f: whether the fee is charged. a, b, c: the three volatilities, and
# A, B, C: bounded versions of them. m: the hazard. Stored rules name their columns with these.
FACTORS = ("x", "w", "k", "f", "a", "b", "c", "m", "1", "A", "B", "C", "xx", "xB", "BB")
INCREMENTS = ("S", "M", "Z", "WW", "ZZ", "WZ", "WWW", "ZZZ", "WWZ", "WZZ")
ROWS = (*FACTORS, *(f"d{name}" for name in INCREMENTS))
_ONE, _FIRST_INCREMENT, _ROW_COUNT = FACTORS.index("1"), len(FACTORS), len(ROWS)

# Each tier adds to those before it. Value columns are pairs of factors; hedge columns are by increment.
_TIERS: tuple[tuple[str, dict[str, str]], ...] = (
    ("1*1 w*1 c*1", {"S": "1 w", "Z": "1"}),
    (
        "x*1 x*x a*1 b*1 m*1 x*c c*c k*1 f*1",
        {"S": "x B C k f", "Z": "x B C", "M": "1", "WW": "1 x", "ZZ": "1", "WZ": "1"},
    ),
    (
        "x*b b*b b*c x*k k*k c*k",
        {"S": "A m xx xB BB", "Z": "A m xx xB BB w k", "M": "x k"}
        | {"WW": "A B C k", "ZZ": "x A B C", "WZ": "x A B C"}
        | dict.fromkeys(("WWW", "ZZZ", "WWZ", "WZZ"), "1 B"),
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
    def pairs(self) -> Array:
        return np.array([[ROWS.index(row) for row in name.split("*")] for name in self.columns], np.intp)


@inlined
def new_rows() -> Array:
    return np.zeros((_ROW_COUNT, TILE), f32)


@kernel
def expand(observed: Array, start: int, count: int, scaling: Array, rho: float, rows: Array, at: int) -> None:
    """Fill rows[:, at:at + count] from observed[:, start:start + count], which lie in one bin."""
    # Flat, unsigned indexing shows the compiler that rows do not overlap, so each loop vectorises.
    out, first, n = rows.reshape(-1)[at:], np.uintp(start), np.uintp(count)
    for row in range(LOCAL):
        centre, gain = scaling[row, 0], scaling[row, 1]
        for p in range(n):
            rows[row, np.uintp(at) + p] = min(
                max((observed[row, first + p] - centre) * gain, f32(-4)), f32(4)
            )
    for row in range(LOCAL, _ONE):
        for p in range(n):
            rows[row, np.uintp(at) + p] = observed[row, first + p]
    for p in range(count):
        x, a, b, c = out[p], out[SHORT_VOL * TILE + p], out[MEDIUM_VOL * TILE + p], out[LONG_VOL * TILE + p]
        bounded = b / (f32(1.2) + b)
        out[_ONE * TILE + p] = ONE
        out[(_ONE + 1) * TILE + p] = a / (f32(1.2) + a)
        out[(_ONE + 2) * TILE + p] = bounded
        out[(_ONE + 3) * TILE + p] = c / (f32(1.2) + c)
        out[(_ONE + 4) * TILE + p] = x * x
        out[(_ONE + 5) * TILE + p] = x * bounded
        out[(_ONE + 6) * TILE + p] = bounded * bounded
    for source, row in ((MOVE, 0), (HAZARD_SHOCK, 1), (SHOCK, 2), (VARIANCE, 3)):
        for p in range(n):
            rows[_FIRST_INCREMENT + row, np.uintp(at) + p] = observed[source, first + p]
    three, r = f32(3), f32(rho)
    for p in range(count):
        i = _FIRST_INCREMENT * TILE + p
        w, z, u = out[i], out[i + 2 * TILE], out[i + 3 * TILE]
        damp = ONE / (f32(1.1) + out[MEDIUM_VOL * TILE + p])  # curvature falls as volatility rises
        ww, zz = w * w - u, z * z - u
        out[i] = exp32(w - HALF * u) - ONE
        out[i + 2 * TILE] = damp * z
        out[i + 3 * TILE] = damp * ww
        out[i + 4 * TILE] = damp * zz
        out[i + 5 * TILE] = damp * (w * z - r * u)
        out[i + 6 * TILE] = damp * damp * w * (w * w - three * u)
        out[i + 7 * TILE] = damp * damp * z * (z * z - three * u)
        out[i + 8 * TILE] = damp * damp * (ww * z - TWO * r * u * w)
        out[i + 9 * TILE] = damp * damp * (zz * w - TWO * r * u * z)


@inlined
def relative_volatility(forecast: Any) -> Any:
    """√(expected variance ÷ its value at the start) − 1, from that ratio less one."""
    return math.sqrt(min(max(ONE + forecast, f32(0)), f32(1e4))) - ONE
