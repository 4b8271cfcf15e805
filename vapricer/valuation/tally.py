"""Running moments of the test paths' totals, and the valuation they add up to."""

import math
from dataclasses import dataclass

import numpy as np

from vapricer.arrays import Array
from vapricer.contract.period import ACCOUNTS, PAYMENTS
from vapricer.contract.terms import Contract
from vapricer.engine.bounds import Bounds, Outcome
from vapricer.errors import NoAnswerError
from vapricer.valuation.results import BLOCKS, CashFlows, Estimate, InsurerView, Split, Valuation

_INCOME = ("fee_income", "surrender_charges")
_TOTALS = (*PAYMENTS, "guarantee_cost", *_INCOME, "surrendered", "paid", "hedge")
_CHANCES = ("in_force", "surrendered", "income_started", "account_empty")
_UNIT = np.eye(len(_TOTALS) + 1)  # a quantity is a weighted sum of the totals and the network's gain
_ROW, _NETWORK_GAIN = dict(zip(_TOTALS, _UNIT, strict=False)), _UNIT[-1]
_VALUE = _ROW["paid"] - _ROW["hedge"]


@dataclass(frozen=True)
class Moments:
    """Of some rows of numbers, over `count` paths."""

    count: int
    sums: Array
    products: Array

    @classmethod
    def of(cls, rows: Array) -> "Moments":
        return cls(rows.shape[1], rows.sum(axis=1), rows @ rows.T)

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(self.count + other.count, self.sums + other.sums, self.products + other.products)

    @property
    def mean(self) -> Array:
        return self.sums / self.count

    @property
    def covariance(self) -> Array:
        return (self.products - np.outer(self.sums, self.mean)) / (self.count - 1)


@dataclass(frozen=True)
class Tally:
    """Sums over paths, in the contract's unit. Tallies of different chunks add.

    `gap` has the value, and the upper bound less it, on those paths on which that bound was worked out.
    `slopes` has the totals' derivatives in the fee, likewise.
    """

    totals: Moments
    gap: Moments
    slopes: Moments
    flows: Array
    blocks: Array
    floored: int

    @classmethod
    def of(cls, found: Bounds, fee_bump: float, periods: int, floored: int) -> "Tally":
        """The variant, if there is one, is the contract at a fee higher by `fee_bump`."""
        value, totals, flows = found.lower.value, _totals(found.lower), found.lower.flows
        slopes = (_totals(found.variants[0]) - totals) / fee_bump if found.variants else totals[:, :0]
        block = np.arange(len(value)) % BLOCKS
        return cls(
            Moments.of(np.vstack([totals, value - found.without_networks])),
            Moments.of(np.zeros((2, 0)) if found.upper is None else np.array([value, found.upper - value])),
            Moments.of(slopes),
            np.array([flows.get(name, np.zeros(periods)) for name in ACCOUNTS]),
            np.array([np.bincount(block, weights, BLOCKS) for weights in (value, None)]),
            floored,
        )

    @property
    def count(self) -> int:
        return self.totals.count

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(**{name: part + vars(other)[name] for name, part in vars(self).items()})

    def valuation(
        self, contract: Contract, discount: Array, steps: int, networks: bool, shift: float = 0.0
    ) -> Valuation:
        """The valuation of `contract`, or, to first order, of that contract at a fee higher by `shift`."""
        if not (np.all(np.isfinite(self.totals.products)) and np.all(np.isfinite(self.gap.products))):
            raise NoAnswerError(
                "The simulation overflowed. Check the market and mortality parameters, "
                "or raise simulation.substeps and simulation.train_paths."
            )
        slopes, covariance, unit = np.append(self.slopes.mean, 0.0), self.totals.covariance, contract.unit
        mean = self.totals.mean + shift * slopes
        account, of_slopes = contract.account / unit, self.slopes.covariance / self.slopes.count

        def estimate(weights: Array, offset: float = 0.0) -> Estimate:
            error = math.sqrt(max(float(weights @ covariance @ weights), 0.0) / self.count)
            return Estimate(unit * float(weights @ mean + offset) + 0.0, unit * error)

        def apportioned(signs: dict[str, float], constant: float) -> dict[str, Estimate]:
            """Parts that add up, with `constant`, to the value: each sheds its share of the noise."""
            parts = np.array([sign * _ROW[name] for name, sign in signs.items()])
            noise = parts.sum(axis=0) - _VALUE
            loadings = parts @ covariance @ noise
            shares = loadings / loadings.sum() if abs(loadings.sum()) > 1e-14 else np.zeros(len(parts))
            return {
                name: estimate(sign * (part - share * noise), -sign * share * constant)
                for (name, sign), part, share in zip(signs.items(), parts, shares, strict=True)
            }

        split = apportioned(dict.fromkeys(PAYMENTS, 1.0), 0.0)
        insurer = apportioned({"guarantee_cost": 1.0} | dict.fromkeys(_INCOME, -1.0), account)
        used = self.blocks[1] > 0
        return Valuation(
            method="simulation",
            fee=contract.fee.rate + shift,
            value=estimate(_VALUE),
            upper=self._upper(estimate(_VALUE), unit),
            slope=unit * float(_VALUE @ slopes),
            slope_error=unit * math.sqrt(max(float(_VALUE[:-1] @ of_slopes @ _VALUE[:-1]), 0.0)),
            split=Split(**split),
            insurer=InsurerView(**insurer, net_liability=estimate(_VALUE, -account)),
            surrendered_share=float(_ROW["surrendered"] @ mean),
            cash_flows=CashFlows(contract.times[1:], discount[1:], **self._flows(split | insurer)),
            test_paths=self.count,
            unhedged=estimate(_VALUE + _ROW["hedge"]),
            network_gain=estimate(_NETWORK_GAIN) if networks else None,
            floored_share=self.floored / (self.count * steps),
            block_means=tuple((unit * self.blocks[0, used] / self.blocks[1, used]).tolist()),
        )

    def _upper(self, value: Estimate, unit: float) -> Estimate:
        if not self.gap.count:
            return value
        (_, both), (_, own) = unit**2 * self.gap.covariance
        variance = value.standard_error**2 + own / self.gap.count + 2.0 * both / self.count
        return Estimate(value.value + unit * float(self.gap.mean[1]), math.sqrt(max(variance, 0.0)))

    def _flows(self, totals: dict[str, Estimate]) -> dict[str, Array]:
        """The unhedged flows give the timing, and the hedged totals the level."""
        raw = dict(zip(ACCOUNTS, self.flows, strict=True))
        gains = {
            name: each.value / raw[name].sum() if raw[name].any() else 0.0 for name, each in totals.items()
        }
        gains |= {"insurer_withdrawal": gains["guarantee_cost"]} | dict.fromkeys(_CHANCES, 1.0 / self.count)
        flows = {name: gain * raw[name] for name, gain in gains.items()}
        # Withdrawals are levelled by their source, or the insurer's part could come to exceed the whole.
        from_account = np.maximum(raw["withdrawal"] - raw["insurer_withdrawal"], 0.0)
        rest = totals["withdrawal"].value - flows["insurer_withdrawal"].sum()
        if rest > 0.0 and from_account.any():
            flows["withdrawal"] = flows["insurer_withdrawal"] + rest * from_account / from_account.sum()
        flows["insurer_withdrawal"] = np.minimum(flows["insurer_withdrawal"], flows["withdrawal"])
        return flows


def _totals(outcome: Outcome) -> Array:
    found = outcome.totals | {"paid": outcome.paid, "hedge": outcome.hedge}
    return np.array([found.get(name, np.zeros(len(outcome.hedge))) for name in _TOTALS])
