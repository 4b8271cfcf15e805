"""The contract: its parts, its dates, and what follows from them together."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from vapricer.arrays import Array
from vapricer.contract.allocation import Allocation
from vapricer.contract.benefits import Benefit
from vapricer.contract.fee import Fee
from vapricer.contract.income import IncomeBenefit
from vapricer.contract.surrender import Behaviour, Surrender
from vapricer.contract.timeline import SLACK, Timeline
from vapricer.contract.withdrawal import WithdrawalBenefit
from vapricer.dates import Dates

_NEARLY_EMPTY = 0.01  # of the largest base


@dataclass(frozen=True)
class Contract:
    """A variable annuity seen on its valuation date, `elapsed` years into a term of `maturity` years.

    `age`, `account_value` and the guarantees are those of the valuation date. `maturity` is a whole
    number of periods, and the first period ends on the next date after today. Arrays run over dates
    0 (today) to `periods`.

    Today's ratchet and fee were settled on `opening_account`, which differs from the account only
    while that is bumped.
    """

    premium: float
    age: float
    maturity: float
    dates_per_year: int = 12
    maturity_benefit: Benefit | None = None
    death_benefit: Benefit | None = None
    fee: Fee = field(default_factory=Fee)
    surrender: Surrender = field(default_factory=Surrender)
    elapsed: float = 0.0
    account_value: float | None = None
    withdrawal_benefit: WithdrawalBenefit | None = None
    income_benefit: IncomeBenefit | None = None
    fund_charge: float = 0.0
    opening_account: float | None = None
    allocation: Allocation = field(default_factory=Allocation)

    @property
    def account(self) -> float:
        """The account today: the premium, unless the policy is already in force."""
        return self.premium if self.account_value is None else self.account_value

    @property
    def settled_account(self) -> float:
        return self.account if self.opening_account is None else self.opening_account

    @property
    def unit(self) -> float:
        """The amount that simulation counts in, and tolerances refer to: the account, unless it is empty."""
        bases = [max(each.guarantee, each.ratchet_base) for each in self.benefits]
        largest = max([*bases, self.withdrawal_benefit.guarantee if self.withdrawal_benefit else 0.0])
        return self.account if self.account > _NEARLY_EMPTY * largest else largest or self.premium

    @property
    def timeline(self) -> Timeline:
        return _timeline(self.dates_per_year, self.elapsed, self.maturity, self.age)

    @property
    def dates(self) -> Dates:
        return self.timeline.dates

    @property
    def period(self) -> float:
        """The length of a whole period."""
        return 1.0 / self.dates_per_year

    @property
    def periods(self) -> int:
        return self.dates.periods

    @property
    def times(self) -> Array:
        """Years from today to each date."""
        return self.timeline.times

    @property
    def benefits(self) -> tuple[Benefit, ...]:
        """The guarantees of one sum that there are, the lead first."""
        return tuple(
            each for each in (self.maturity_benefit, self.income_benefit, self.death_benefit) if each
        )

    @property
    def lead(self) -> str:
        """The rider whose base measures moneyness, and bears a fee on the base."""
        if self.withdrawal_benefit:
            return "withdrawal"
        named = {
            "maturity": self.maturity_benefit,
            "income": self.income_benefit,
            "death": self.death_benefit,
        }
        return next((name for name, each in named.items() if each and each.is_real), "maturity")

    @property
    def bases_follow_market(self) -> bool:
        ratchets = (each.will_ratchet(self.timeline) for each in self.benefits if each.ratchet)
        return self.withdrawal_benefit is not None or any(ratchets)

    @property
    def has_closed_form(self) -> bool:
        """As far as the terms decide it. `Problem.has_closed_form` asks the market too."""
        return self.fee.has_closed_form and self.surrender.has_closed_form and not self.bases_follow_market

    @property
    def fund_charges(self) -> Array:
        """By period: the yearly rate that the funds take from the account."""
        return self.fund_charge + self.allocation.charge(self.timeline.lengths)

    @property
    def falls_with_fee(self) -> bool:
        """Whether a higher fee is sure to lower the value. It need not where it can empty the account,
        which ends lapses, and the fee itself."""
        return self.fee.basis == "account" and self.withdrawal_benefit is None

    @property
    def income_starts(self) -> dict[int, float]:
        """The withdrawal rate by date, if the policyholder chooses when income starts; otherwise empty."""
        benefit, line = self.withdrawal_benefit, self.timeline
        return benefit.starts(line) if benefit and benefit.is_chosen(line) else {}

    @property
    def has_choice(self) -> bool:
        """Whether there is a rule to learn, and so two bounds."""
        return self.surrender.behaviour == "optimal" or bool(self.income_starts)

    @property
    def kinks(self) -> Array:
        """The dates on which the value, as a function of the account, gets a corner. Maturity is the last."""
        line = self.timeline
        found = np.zeros(self.periods + 1, bool)
        for each in self.benefits:
            found |= each.ratchet_dates(line)
        if self.withdrawal_benefit:
            found |= self.withdrawal_benefit.ratchet_dates(line)
        found[0], found[-1] = False, True
        return np.flatnonzero(found)

    @property
    def surrender_value(self) -> float:
        """What surrendering today pays."""
        return self.account * float(self.surrender_shares()[0])

    def surrender_shares(self) -> Array:
        """The part of the account that a surrender pays on each date."""
        return self.surrender.shares_paid(self.timeline)

    def simplest_form(self) -> "Contract":
        """The contract without its right to surrender, if using that right can never pay.

        Holding on returns at least the account less the fees still to come, so surrender is
        pointless when the charge is at least that much on every date, or the account is empty.
        """
        if self.surrender.behaviour == "optimal":
            after_fees = self.fee.least_left(self.times[-1] - self.times)
            if self.account == 0.0 or np.all(self.surrender_shares()[1:-1] <= after_fees[1:-1] + 1e-15):
                return self.with_behaviour("none")
        return self

    def with_fee(self, rate: float) -> "Contract":
        return replace(self, fee=replace(self.fee, rate=rate))

    def with_behaviour(self, behaviour: Behaviour) -> "Contract":
        return replace(self, surrender=replace(self.surrender, behaviour=behaviour))

    def with_account_bumped(self, change: float) -> "Contract":
        return replace(self, account_value=self.account + change, opening_account=self.settled_account)


@lru_cache(maxsize=256)
def _timeline(per_year: int, elapsed: float, maturity: float, age: float) -> Timeline:
    passed = math.floor(elapsed * per_year + SLACK)
    into = elapsed * per_year - passed
    dates = Dates(
        per_year, round(maturity * per_year) - passed, 1.0 if into < SLACK else round(1.0 - into, 12)
    )
    return Timeline(dates, passed, age)
