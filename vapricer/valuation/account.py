"""The account along each path, and the bases it ratchets."""

from dataclasses import dataclass

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import HALF, ZERO, exp32, f32, kernel
from vapricer.simulation.paths import Paths
from vapricer.valuation.schedule import BARRIER, LEAD_FLOOR, PERIOD_FEE, Schedule


@dataclass(frozen=True)
class Account:
    """`values` is (dates, paths), starting at 1. Row k of `peaks` is the highest of k anniversary values."""

    schedule: Schedule
    values: Array
    peaks: Array

    @classmethod
    def project(cls, schedule: Schedule, paths: Paths) -> "Account":
        passed = schedule.anniversaries_passed
        values = np.empty((schedule.periods + 1, paths.count), f32)
        _project(
            schedule.terms,
            schedule.log_growth,
            paths.move,
            paths.variance,
            np.zeros(paths.count, f32),
            values,
        )
        peaks = np.zeros((passed[-1] + 1, paths.count), f32)
        np.maximum.accumulate(values[1:][np.diff(passed) > 0], axis=0, out=peaks[1:])
        return cls(schedule, values, peaks)

    def peak(self, date: int) -> Array:
        return self.peaks[self.schedule.anniversaries_passed[date]]

    def base(self, date: int, floor: int) -> Array:
        """By path, the base of the guarantee whose floor is in that column of the schedule."""
        terms = self.schedule.terms[date]
        return np.maximum(terms[floor], terms[floor + 1] * self.peak(date))

    def lapsing(self, date: int) -> Array:
        """The share of those alive and in force who lapse on `date`, by path."""
        schedule = self.schedule
        rate = np.full(self.values.shape[1], schedule.lapse_rates[date])
        if schedule.multiplier:
            moneyness = self.base(date, LEAD_FLOOR) / self.values[date]
            rate = np.minimum(rate * schedule.multiplier(moneyness), 1.0)
        return 1 - (1.0 - rate).astype(f32) ** f32(schedule.period)

    def lapses(self) -> Array:
        """`lapsing` on every date but maturity, shaped (periods, paths)."""
        shares = np.zeros(self.values[1:].shape, f32)
        for date in np.flatnonzero(self.schedule.lapse_rates).tolist():
            shares[date] = self.lapsing(date)
        return shares


@kernel
def _project(
    terms: Array, log_growth: Array, move: Array, variance: Array, logs: Array, values: Array
) -> None:
    for p in range(len(logs)):
        values[0, p] = 1.0
    for n in range(len(log_growth)):
        growth, fee, barrier = log_growth[n], terms[n, PERIOD_FEE], terms[n, BARRIER]
        for p in range(len(logs)):
            logs[p] += (growth - (fee if values[n, p] < barrier else ZERO)) + (
                move[n, p] - HALF * variance[n, p]
            )
        for p in range(len(logs)):
            values[n + 1, p] = exp32(min(max(logs[p], f32(-40)), f32(40)))
