"""The closed form for many policies at once. Arrays are (policies, periods), padded with nothing to pay.

It is `valuation.closed_form` with a policy to each row, and a test holds the two together.
"""

from dataclasses import replace

import numpy as np

from vapricer.arrays import Array
from vapricer.models.markets import Market
from vapricer.models.puts import put_strip
from vapricer.valuation.closed_form import lapsing_shares
from vapricer.valuation.holdings import as_one_asset
from vapricer.valuation.life_annuity import annuity_price
from vapricer.valuation.many.batch import FLOWS, GREEKS, SPLIT, Batch, Figures, surrender_values
from vapricer.valuation.many.bumps import Bumps
from vapricer.valuation.many.lives import survivals
from vapricer.valuation.many.put_table import put_table
from vapricer.valuation.problem import Problem

_AT_ONCE = 128  # policies
_SMALL_BUMPS = 0.1  # with no noise to rise above, smaller ones are more exact
_SMALL_MOVES = 0.3  # but gamma divides the table's error by the square of these


def exact(batch: Batch, tabulated: bool) -> Figures:
    """`tabulated` reads puts from a table, which repays its making after a few hundred policies."""
    figures = Figures(len(batch.members))
    starts = range(0, figures.size, _AT_ONCE)
    parts = [
        _valued(replace(batch, members=batch.members[n : n + _AT_ONCE]), tabulated, figures) for n in starts
    ]
    figures.values = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return figures


def _valued(batch: Batch, tabulated: bool, figures: Figures) -> dict[str, Array]:
    policies, market = _Policies(batch, tabulated), batch.common.market
    puts = policies.puts(market)
    flows = policies.flows(puts, policies.own_lapsing)
    found = {name: flow.sum(axis=1) for name, flow in flows.items()}
    found["value"] = found["value_upper"] = value = _value(flows)
    found["net_liability"] = found["guarantee_cost"] - found["fee_income"] - found["surrender_charges"]
    for name, rates in (("no_surrender_value", 0.0 * policies.lapsing), ("lapse_value", policies.lapsing)):
        found[name] = (
            value if np.array_equal(rates, policies.own_lapsing) else _value(policies.flows(puts, rates))
        )
    if batch.greeks:
        bumps = Bumps.of(market, _SMALL_BUMPS)
        move = _SMALL_MOVES * np.array([bumps.move(member.contract) for member in batch.members])
        changes = [(market, 1.0 + sign * move[:, None]) for sign in (-1, 1)] + [
            (each, 1.0) for each in bumps.markets
        ]
        bumped = [
            _value(policies.flows(policies.puts(*each), policies.own_lapsing, each[1])) for each in changes
        ]
        found |= dict(zip(GREEKS, bumps.greeks(value, np.array(bumped), move), strict=True))
    counts = np.array([[member.count] for member in batch.members])
    present, failed = np.array([counts * flows[name] for name in FLOWS]), ~np.isfinite(value)
    present[:, failed], counts[failed] = 0.0, 0.0
    discount = market.curve.discount(policies.times)
    figures.flows.add(policies.times, discount, present, counts * flows["in_force"])
    del found["in_force"]
    found["surrender_value"] = surrender_values(batch.members)
    return found


def _value(flows: dict[str, Array]) -> Array:
    return np.sum([flows[name].sum(axis=1) for name in SPLIT], axis=0)


class _Policies:
    def __init__(self, batch: Batch, tabulated: bool) -> None:
        self._batch, self._tabulated = batch, tabulated
        contracts = self._contracts = [member.contract for member in batch.members]
        lines = [contract.timeline for contract in contracts]
        periods = np.array([line.dates.periods for line in lines])
        arrays = np.zeros((6, len(contracts), periods.max()))
        self.times, by_fund, self._death_floor, self._shares, self.lapsing, self.own_lapsing = arrays
        self._maturity_floor = np.zeros(len(contracts))
        for row, (contract, line, end) in enumerate(zip(contracts, lines, periods.tolist(), strict=True)):
            self.times[row, :end], self.times[row, end:] = line.times[1:], line.times[-1]
            if contract.allocation.is_charged:
                by_fund[row, :end] = contract.allocation.charge(line.lengths)
            if contract.death_benefit:
                self._death_floor[row, :end] = contract.death_benefit.floor(line, contract.account)[1:]
            if contract.maturity_benefit:
                self._maturity_floor[row] = contract.maturity_benefit.floor(line, contract.account)[-1]
            if contract.surrender.lapse and contract.surrender.lapse.has_closed_form:
                acts = contract.surrender.behaviour == "lapse"
                self._shares[row, :end] = contract.surrender_shares()[1:]
                self.lapsing[row, :end] = lapsing_shares(
                    contract if acts else contract.with_behaviour("lapse")
                )
                self.own_lapsing[row] = self.lapsing[row] * acts
        self._last = np.arange(len(contracts)), periods - 1
        running = np.arange(periods.max()) < periods[:, None]
        self._after = survivals([member.mortality for member in batch.members], self.times) * running
        self._before = np.hstack([np.ones((len(contracts), 1)), self._after[:, :-1]]) * running
        numbers = np.array([(each.account, each.fee.rate, each.fund_charge) for each in contracts])
        account, self._fee, charge = numbers.T[..., None]
        self._charge = charge + by_fund
        force, lengths = self._fee + self._charge, np.diff(self.times, prepend=0.0)
        self._account = account * np.exp(-np.cumsum(force * lengths, axis=1))  # in present value
        self._taken = np.expm1(force * lengths) / np.maximum(force, 1e-300)
        self._in_index = np.array([contract.allocation.is_index for contract in contracts])[:, None]

    def puts(self, market: Market, moved: Array | float = 1.0) -> tuple[Array, Array]:
        """On the death guarantee, and on what is guaranteed at maturity, with the account times `moved`."""
        at_maturity, discount = np.zeros(self.times.shape), market.curve.discount(self.times)
        at_maturity[self._last] = self._maturity_floor
        for row, member in enumerate(self._batch.members):
            if income := (contract := member.contract).income_benefit:
                annuity = annuity_price(Problem(contract, market, member.mortality))
                worth = income.worth(contract.timeline, contract.account, annuity)
                at_maturity[row, contract.periods - 1] = max(self._maturity_floor[row], worth)
        on_death = self._death_floor * (self._before > self._after)
        death, maturity = (
            self._puts(market, moved * self._account, each * discount) for each in (on_death, at_maturity)
        )
        return death, maturity

    def _puts(self, market: Market, forwards: Array, strikes: Array) -> Array:
        found, wanted = np.zeros(strikes.shape), strikes > 0.0
        if self._tabulated and (wanted & self._in_index).any():
            table = put_table(market)
            read = wanted & self._in_index & (self.times >= table.shortest) & (self.times <= table.longest)
            moneyness = np.log(np.maximum(forwards[read] / strikes[read], 1e-100))
            found[read] = strikes[read] * table(self.times[read], moneyness)
            wanted &= ~read
        for row in np.flatnonzero(wanted.any(axis=1)):
            first, last = np.flatnonzero(wanted[row])[[0, -1]]
            at = row, slice(first, last + 1)
            strip = put_strip(as_one_asset(self._contracts[row], market), self._contracts[row].dates)
            found[at] = strip(forwards[at], strikes[at], first)
        return found

    def flows(
        self, puts: tuple[Array, Array], lapsing: Array, moved: Array | float = 1.0
    ) -> dict[str, Array]:
        not_lapsed, maturing = np.ones(lapsing.shape), np.zeros(lapsing.shape)
        np.cumprod(1.0 - lapsing[:, :-1], axis=1, out=not_lapsed[:, 1:])
        in_force, surviving, account = (
            self._before * not_lapsed,
            self._after * not_lapsed,
            moved * self._account,
        )
        dying, leaving, taken = in_force - surviving, surviving * lapsing, in_force * account * self._taken
        maturing[self._last] = surviving[self._last]
        on_death, on_maturity = dying * puts[0], maturing * puts[1]
        return {
            "in_force": in_force,
            "surrendered_share": leaving,
            "maturity": maturing * account + on_maturity,
            "death": dying * account + on_death,
            "surrender": leaving * account * self._shares,
            "withdrawal": np.zeros(lapsing.shape),
            "fund_charges": taken * self._charge,
            "guarantee_cost": on_death + on_maturity,
            "fee_income": taken * self._fee,
            "surrender_charges": leaving * account * (1.0 - self._shares),
        }
