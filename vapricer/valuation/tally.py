"""Running moments of the test paths' totals, and the valuation they add up to."""

from dataclasses import dataclass

import numpy as np

from vapricer.arrays import Array
from vapricer.contract.terms import Contract
from vapricer.errors import NoAnswerError
from vapricer.valuation.results import BLOCKS, CashFlows, Estimate, InsurerView, Split, Valuation
from vapricer.valuation.settlement import (
    CHARGES,
    DEATH,
    FEES,
    GUARANTEE,
    HEDGE,
    IN_FORCE,
    MATURITY,
    SURRENDER,
    SURRENDERED,
    TOTALS,
    UPPER,
)

_UNIT = np.eye(2 * TOTALS + 1)  # the totals, their derivatives in the fee, and the network's gain
_BENEFITS = _UNIT[[MATURITY, DEATH, SURRENDER]]
_INSURER = _UNIT[[GUARANTEE, FEES, CHARGES]] * np.array([[1.0], [-1.0], [-1.0]])
_VALUE = _BENEFITS.sum(axis=0) - _UNIT[HEDGE]


def hedged_values(totals: Array) -> Array:
    return totals[MATURITY] + totals[DEATH] + totals[SURRENDER] - totals[HEDGE]


@dataclass(frozen=True)
class Tally:
    """Sums over paths, per unit of account. Tallies of different chunks add."""

    count: int
    sums: Array
    products: Array
    flows: Array
    blocks: Array
    floored: int

    @classmethod
    def of(cls, totals: Array, derivatives: Array, gain: Array, flows: Array, floored: int) -> "Tally":
        rows = np.vstack([totals, derivatives, gain])
        block = np.arange(rows.shape[1]) % BLOCKS
        blocks = np.array([np.bincount(block, weights, BLOCKS) for weights in (hedged_values(totals), None)])
        return cls(rows.shape[1], rows.sum(axis=1), rows @ rows.T, flows, blocks, floored)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(**{name: part + vars(other)[name] for name, part in vars(self).items()})

    def valuation(
        self, contract: Contract, discount: Array, steps: int, networks: bool, shift: float = 0.0
    ) -> Valuation:
        """The valuation of `contract`, or, to first order, of that contract at a fee higher by `shift`."""
        if not np.all(np.isfinite(self.products)):
            raise NoAnswerError(
                "The simulation overflowed. Check the market and mortality parameters, "
                "or raise simulation.substeps and simulation.train_paths."
            )
        mean = self.sums / self.count
        covariance = (self.products - np.outer(self.sums, mean)) / (self.count - 1)

        def derivative(weights: Array) -> Array:
            return np.roll(weights, TOTALS)

        def estimate(weights: Array, offset: float = 0.0) -> Estimate:
            error = np.sqrt(max(float(weights @ covariance @ weights), 0.0) / self.count)
            return Estimate(
                contract.account * float(weights @ mean + offset), contract.account * float(error)
            )

        def shifted(weights: Array) -> Array:
            return weights + shift * derivative(weights)

        def apportioned(parts: Array, constant: float) -> list[Estimate]:
            """Parts that add up, with `constant`, to the value: each sheds its share of the noise."""
            parts = np.array([shifted(part) for part in parts])
            noise = parts.sum(axis=0) - value
            loadings = parts @ covariance @ noise
            shares = loadings / loadings.sum() if abs(loadings.sum()) > 1e-14 else np.zeros(len(parts))
            return [
                estimate(part - share * noise, -share * constant)
                for part, share in zip(parts, shares, strict=True)
            ]

        value = shifted(_VALUE)
        optimal = contract.surrender.behaviour == "optimal"
        split = Split(*apportioned(_BENEFITS, 0.0))
        cost, *income = apportioned(_INSURER, 1.0)
        fees, charges = (Estimate(0.0 - part.value, part.standard_error) for part in income)
        totals = (split.maturity, split.death, split.surrender, cost, fees, charges)
        money = [_scaled_to(self.flows[:, column], total.value) for column, total in enumerate(totals)]
        chances = (self.flows[:, column] / self.count for column in (IN_FORCE, SURRENDERED))
        used = self.blocks[1] > 0
        return Valuation(
            method="simulation",
            fee=contract.fee.rate + shift,
            value=estimate(value),
            upper=estimate(value - _VALUE + _UNIT[UPPER] if optimal else value),
            slope=estimate(derivative(_VALUE)).value,
            split=split,
            insurer=InsurerView(cost, fees, charges, estimate(value, -1.0)),
            surrendered_share=float(mean[SURRENDERED]),
            cash_flows=CashFlows(contract.times[1:], discount[1:], *chances, *money),
            test_paths=self.count,
            unhedged=estimate(value + _UNIT[HEDGE]),
            network_gain=estimate(_UNIT[-1]) if networks else None,
            floored_share=self.floored / (self.count * steps),
            block_means=tuple((contract.account * self.blocks[0, used] / self.blocks[1, used]).tolist()),
        )


def _scaled_to(flows: Array, total: float) -> Array:
    """The unhedged flows give the timing, and the hedged total gives the level."""
    return flows * (total / flows.sum()) if flows.sum() > 0.0 else flows
