"""What a rule sees of a policy: the account against its guarantees."""

from typing import NamedTuple

import numpy as np

from vapricer.arrays import Array
from vapricer.compilable import ONE, compilable, f32, log
from vapricer.contract.records import Fields, Record, numbers
from vapricer.contract.terms import Contract
from vapricer.declarations import Role, Variable

FIELDS = Fields(
    "state",
    numbers("lead_scale", "lead_weight", "death_weight", "locks_in", "covers"),
    shown=(
        *("size", "moneyness", "blended_moneyness", "account_share", "locked_in", "bases_apart"),
        *("death_cover", "maturity_cover", "account", "lead_base", "peak"),
    ),
)
_LEAST_BASE = f32(1e-3)
_OFFSET = f32(0.1)  # of a withdrawal base, added to the account so that an empty one has a logarithm


class Yardstick(NamedTuple):
    """By date: the price of 1 at maturity, and the chance of dying before then. It shapes what a rule
    sees, and no payment. A rule that was fitted to another policy sees the lead base times `lead_scale`."""

    to_maturity: Array
    death_chance: Array
    lead_scale: float = 1.0


def variables(contract: Contract) -> tuple[Variable, ...]:
    """Each is a field of `now`."""
    withdrawals, blends = contract.withdrawal_benefit, _blends(contract)
    found = [
        Variable("moneyness", Role.NAMED if blends else Role.COORDINATE, per_volatility=not withdrawals),
        Variable("account_share", Role.LEVEL),
    ]
    if blends:
        found.append(Variable("blended_moneyness", Role.COORDINATE, per_volatility=True))
        found.append(Variable("bases_apart", Role.SECONDARY))
    if withdrawals:
        wanted = {
            "death_cover": contract.death_benefit,
            "maturity_cover": contract.maturity_benefit or contract.income_benefit,
            "limit_left": withdrawals.limit is not None,
        }
        found += [Variable(name, Role.SECONDARY) for name, needed in wanted.items() if needed]
    elif any(each.ratchet for each in contract.benefits):
        matters = _locked_in_matters(contract, blends)
        found.append(Variable("locked_in", Role.SECONDARY if matters else Role.NAMED))
    return (*found, *contract.fee.state)


def amounts(contract: Contract) -> tuple[str, ...]:
    """The fields of `now` whose logarithms a network is given."""
    if contract.withdrawal_benefit:
        return "account", "lead_base"
    ratchets = any(each.ratchet_dates(contract.timeline)[1:].any() for each in contract.benefits)
    return ("account", "peak") if ratchets else ("account",)


def fill(terms: Array, contract: Contract, yardstick: Yardstick) -> None:
    terms["lead_scale"] = yardstick.lead_scale
    if contract.withdrawal_benefit:
        terms["lead_weight"], terms["covers"] = 0.5, bool(contract.benefits)
    else:
        terms["lead_weight"] = yardstick.to_maturity[:-1]
        terms["locks_in"] = any(each.ratchet for each in contract.benefits)
    if _blends(contract):
        terms["death_weight"] = np.maximum(yardstick.death_chance[:-1], 1e-6)


def _locked_in_matters(contract: Contract, blends: bool) -> bool:
    """How far a ratchet has come says nothing of the future, unless it has another base or a cap to meet."""
    followed = {each for each in contract.benefits if not (blends and each is contract.death_benefit)}
    meets = len(followed) > 1 or any(each.roll_up or each.cap is not None for each in followed)
    return meets and any(each.will_ratchet(contract.timeline) for each in followed)


def _blends(contract: Contract) -> bool:
    """Whether the death guarantee and the lead one can drift apart."""
    death, line = contract.death_benefit, contract.timeline
    if death is None or not death.is_real or contract.lead in ("withdrawal", "death"):
        return False
    lead = next(each for each in contract.benefits if each.is_real)
    return lead != death and (death.will_ratchet(line) or lead.will_ratchet(line))


@compilable
def observe(terms: Record, policy: Record, now: Record, base: Array, floor: float, count: int) -> None:
    """`base` is the lead's, and `floor` its roll-up base. `size` is the scale of what the policy is worth."""
    own = terms.state
    scale, lead_weight, death_weight = own.lead_scale, own.lead_weight, own.death_weight
    offset = _OFFSET * terms.withdrawal.held
    for p in range(count):
        account, lead = policy.account[p], max(scale * base[p], _LEAST_BASE)
        size = account + lead_weight * lead
        now.account[p], now.lead_base[p] = account, base[p]
        now.moneyness[p] = log(max(account / lead + offset, f32(1e-20)))
        now.account_share[p] = account / size
        now.size[p] = policy.alive[p] * policy.discount[p] * size
    if death_weight:
        for p in range(count):
            apart = log(max(base[p], _LEAST_BASE) / max(policy.death.base[p], _LEAST_BASE))
            now.blended_moneyness[p] = now.moneyness[p] + death_weight * apart
            now.bases_apart[p] = -apart
    if own.locks_in:
        for p in range(count):
            peak = max(policy.death.peak[p], policy.maturity.peak[p], policy.income.peak[p])
            now.peak[p], now.locked_in[p] = peak, log(max(peak / max(floor, _LEAST_BASE), ONE))
    if own.covers:
        for p in range(count):
            size = policy.account[p] + lead_weight * max(base[p], _LEAST_BASE)
            death, maturity = policy.death.base[p], max(policy.maturity.base[p], policy.income.base[p])
            now.death_cover[p], now.maturity_cover[p] = death / (death + size), maturity / (maturity + size)
