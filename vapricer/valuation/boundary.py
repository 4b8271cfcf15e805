"""The surrender region, read off a sample of decisions.

Among paths with much the same expected variance, the region is the run of accounts that misclassifies
the fewest decisions. It is a threshold if it reaches the largest account, and otherwise a band.
Nothing is extrapolated: an edge is NaN unless paths lie close by on both sides of it.
"""

import numpy as np

from vapricer.arrays import Array

PERCENTILES = {"low": 20, "median": 50, "high": 80}
HALF_WIDTH = 5  # percentiles either side that count as the same expected variance
LEAST_MAJORITY = 10  # paths by which the expected decision must lead, on each side of an edge
_LEAST_AGREEMENT = 0.75  # of the decisions inside the region
_WIDEST_GAP = 1.05  # ratio of the two accounts that an edge lies between


def region(accounts: Array, surrenders: Array) -> tuple[float, float]:
    """The lower and the upper edge."""
    order = np.argsort(accounts)
    accounts = accounts[order]
    lead = np.concatenate([[0], np.cumsum(np.where(surrenders[order], 1, -1))])
    end = int(np.argmax(lead - np.minimum.accumulate(lead)))
    start = int(np.argmin(lead[: end + 1]))
    if lead[end] - lead[start] < max(LEAST_MAJORITY, (2 * _LEAST_AGREEMENT - 1) * (end - start)):
        return np.nan, np.nan

    def edge(index: int, holders_lead: int) -> float:
        if holders_lead < LEAST_MAJORITY or accounts[index] > _WIDEST_GAP * accounts[index - 1]:
            return np.nan
        return float(accounts[index - 1] + accounts[index]) / 2

    return edge(start, -lead[start]), edge(end, lead[end] - lead[-1])


def boundary(
    times: Array, accounts: Array, surrenders: Array, expected_variance: Array | None
) -> dict[str, Array]:
    """A row for each level of expected variance and each date, from arrays shaped (dates, paths).

    Where variance is not random there is one level, `all`. `volatility` is the root of the
    level's median expected variance.
    """
    rows = []
    for date, time in enumerate(times):
        if expected_variance is None:
            rows.append(("all", time, np.nan, *region(accounts[date], surrenders[date])))
            continue
        ranked = np.argsort(expected_variance[date])
        for level, centre in PERCENTILES.items():
            first, last = (len(ranked) * (centre + side) // 100 for side in (-HALF_WIDTH, HALF_WIDTH))
            group = ranked[first : last + 1]
            volatility = np.sqrt(max(expected_variance[date, group[len(group) // 2]], 0.0))
            rows.append((level, time, volatility, *region(accounts[date, group], surrenders[date, group])))
    names = ("level", "time", "volatility", "lower_edge", "upper_edge")
    return dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))
