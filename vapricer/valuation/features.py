"""The network's inputs: the signature of (t, V, μ) with its constant, and the log account."""

import copy
import math
from collections.abc import Iterator

import numpy as np

from vapricer.arrays import Array
from vapricer.learning.settings import SignatureSettings
from vapricer.learning.signature import CHANNELS, new_signatures, signature_length
from vapricer.simulation.paths import Paths, Simulator
from vapricer.valuation.account import Account
from vapricer.valuation.schedule import Schedule


def feature_count(settings: SignatureSettings, schedule: Schedule) -> int:
    """A contract that ratchets adds one input, the log of the highest anniversary account."""
    return signature_length(settings.level) + 2 + bool(schedule.anniversaries_passed[-1])


class Features:
    """The inputs for one chunk of paths, on a date that only moves forward."""

    def __init__(
        self, settings: SignatureSettings, simulator: Simulator, paths: Paths, account: Account
    ) -> None:
        self._simulator, self._paths, self._account = simulator, paths, account
        self._signatures = new_signatures(settings, paths.count)
        self._width = feature_count(settings, account.schedule)
        self._levels = simulator.levels(paths, 0)
        self.date = 0

    def advance_to(self, date: int) -> None:
        increments = np.full((CHANNELS, self._paths.count), self._simulator.period, np.float32)
        while self.date < date:
            self.date += 1
            before, self._levels = self._levels, self._simulator.levels(self._paths, self.date)
            for row in range(2):
                np.subtract(self._levels[row], before[row], out=increments[row + 1])
            self._signatures.extend(increments)

    def of(self, chosen: Array) -> Array:
        """Shaped (chosen paths, inputs)."""
        terms = self._signatures.take(chosen)
        after = terms.shape[1] + 1
        features = np.empty((len(chosen), self._width), np.float32)
        features[:, 0], features[:, 1:after] = 1.0, terms
        features[:, after] = np.log(self._account.values[self.date, chosen])
        if self._width > after + 1:
            features[:, -1] = np.log(np.maximum(self._account.peak(self.date)[chosen], 1e-3))
        return features

    def snapshot(self) -> "Features":
        twin = copy.copy(self)
        twin._signatures = copy.deepcopy(self._signatures)
        return twin

    def backwards(self, last: int) -> Iterator["Features"]:
        """Snapshots on dates `last` down to 1, from two passes that hold about 2√last of them at a time."""
        stride = math.isqrt(last) + 1
        checkpoints = []
        for date in range(1, last + 1, stride):
            self.advance_to(date)
            checkpoints.append(self.snapshot())
        while checkpoints:
            run = [checkpoints.pop()]
            for date in range(run[0].date + 1, min(run[0].date + stride, last + 1)):
                run.append(run[-1].snapshot())
                run[-1].advance_to(date)
            while run:
                yield run.pop()
