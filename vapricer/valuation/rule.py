"""A learned surrender rule with its hedge, and what it does on a chunk of paths."""

from dataclasses import dataclass

import numpy as np

from vapricer.arrays import Array
from vapricer.learning.network import Networks
from vapricer.learning.regression import LocalRegression, SortedChunks
from vapricer.simulation.paths import Paths, Simulator
from vapricer.valuation.account import Account
from vapricer.valuation.features import Features
from vapricer.valuation.observation import FUND_GAIN, SIZE, Observer


@dataclass(frozen=True)
class Rule:
    """The regression always gives the hedge; `networks`, if any, have the last word on surrender.

    `diagnostics` has a column by date for each figure of the fit. `fee` is the one it was fitted at.
    """

    fee: float
    regression: LocalRegression
    networks: Networks | None
    diagnostics: dict[str, Array]

    def margins_and_hedge(self, paths: Paths, account: Account) -> tuple[Array, Array]:
        """Both (periods, paths): the regression's margin, and the hedge's gain at the period's start."""
        regression, observer = self.regression, Observer(paths, account)
        chunks = SortedChunks(1, paths.count, regression.bins, regression.basis.wanted(target=False))
        margins, gains = np.empty_like(paths.move), np.empty_like(paths.move)
        for date, (margin, gain) in enumerate(zip(margins, gains, strict=True)):
            observer.look(date)
            chunks.put(0, observer.observed, regression.edges[date])
            regression.predict(date, chunks, 0, margin, gain)
            gain *= observer.money[SIZE]
            gain += observer.money[FUND_GAIN]
        return margins, gains

    def corrected(
        self, margins: Array, simulator: Simulator, paths: Paths, account: Account, everywhere: bool = False
    ) -> Array:
        """The margins after the networks, which pass over surrendered paths unless `everywhere`."""
        networks = self.networks
        if networks is None:
            return margins
        margins, features = margins.copy(), Features(networks.signature, simulator, paths, account)
        in_force = np.ones(paths.count, bool)
        for date in range(1, len(margins)):
            margin = margins[date]
            chosen = np.flatnonzero(in_force & (np.abs(margin) < networks.band[date]))
            if len(chosen):
                features.advance_to(date)
                margin[chosen] = networks(date, features.of(chosen)) + networks.corrects * margin[chosen]
            if not everywhere:
                in_force &= margin >= 0
        return margins
