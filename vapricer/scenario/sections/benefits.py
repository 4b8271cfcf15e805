"""The guarantees of the section `contract`."""

import math
from collections.abc import Mapping
from typing import Any

from vapricer.contract.benefits import Benefit
from vapricer.contract.income import IncomeBenefit
from vapricer.contract.terms import Contract
from vapricer.contract.withdrawal import WithdrawalBenefit
from vapricer.scenario.grammar import Node, Settings, fields_of, open_mapping, optional, section
from vapricer.scenario.origins import SettingError
from vapricer.scenario.values import (
    AGE,
    SHARE,
    Number,
    Reader,
    accepts,
    choice,
    flag,
    json_schema,
    shown,
    whole,
)

AMOUNT = Number(0.0, 1e15)
NAMES = ("maturity_benefit", "death_benefit", "income_benefit", "withdrawal_benefit")

_YEARS = whole(0, 130)
_WITHDRAWALS = ("contract", "withdrawal_benefit")
_APART = 20.0  # amounts of one policy that differ by more are probably in different units
_YOUNG, _OLD = 30.0, 100.0  # no benefit's terms are likely to turn on an age outside these


@accepts(SHARE, {"type": "object", "additionalProperties": json_schema(SHARE), "minProperties": 1})
def _rates(value: Any) -> float | dict[str, float]:
    """One rate, or a rate for each age."""
    if not isinstance(value, dict):
        return SHARE(value)
    try:
        rates = sorted((AGE(age), SHARE(rate)) for age, rate in value.items())
    except ValueError as error:
        raise ValueError(f"has an age or a rate that {error}") from None
    if not rates or len(dict(rates)) < len(rates):
        raise ValueError("must give each age once, as in {60: 5%, 70: 6%}.")
    return {f"{age:g}": rate for age, rate in rates}


@accepts(_YEARS, choice("optimal"))
def _start(value: Any) -> int | str:
    try:
        return "optimal" if str(value).strip().lower() == "optimal" else _YEARS(value)
    except ValueError:
        raise ValueError(f"is {shown(value)}, but must be optimal, or whole years from issue.") from None


_BASE: dict[str, Node | Reader] = fields_of(
    Benefit,
    guarantee=AMOUNT,
    roll_up=Number(-0.2, 0.5, fraction=True),
    ratchet=flag,
    ratchet_base=AMOUNT,
    roll_up_until_age=AGE,
    ratchet_until_age=AGE,
    cap=AMOUNT,
)

KEYS: Mapping[str, Node] = {
    "maturity_benefit": optional(section(_BASE)),
    "death_benefit": optional(section(_BASE)),
    "income_benefit": optional(section(_BASE | {"rate": SHARE})),
    "withdrawal_benefit": optional(
        section(
            {
                "guarantee": AMOUNT,
                "rate": open_mapping(_rates),
                "per_year": optional(whole(1, 365), WithdrawalBenefit.per_year),
                "start": optional(_start, WithdrawalBenefit.start),
                "latest_start": optional(_YEARS, WithdrawalBenefit.latest_start),
                "bonus": optional(Number(0, 0.5, fraction=True), WithdrawalBenefit.bonus),
                "bonus_years": optional(_YEARS, WithdrawalBenefit.bonus_years),
                "ratchet": optional(flag, WithdrawalBenefit.ratchet),
                "limit": optional(AMOUNT),
                "ratchet_until_age": optional(AGE),
                "cap": optional(AMOUNT),
            }
        )
    ),
}


def check(contract: Settings) -> None:
    withdrawals = contract["withdrawal_benefit"]
    by_age = [
        f"{name}.{key}"
        for name in NAMES
        for key, value in (contract[name] or {}).items()
        if (key.endswith("_age") and value is not None) or isinstance(value, dict)
    ] + ["income_benefit"] * bool(contract["income_benefit"])
    if by_age and contract["age"] is None:
        raise SettingError(
            "contract.age", f"is missing, and contract.{by_age[0]} needs it. Give today's age."
        )
    if withdrawals and contract["dates_per_year"] % withdrawals["per_year"]:
        raise SettingError(
            (*_WITHDRAWALS, "per_year"),
            f"is {withdrawals['per_year']}, so some withdrawals would fall between the "
            f"{contract['dates_per_year']} dates of a year. Make contract.dates_per_year a multiple of it.",
        )


def build(contract: Settings, last_age: float) -> dict[str, Any]:
    """The contract's fields for them. An annuity is paid up to `last_age`."""
    maturity, death, income, withdrawals = (contract[name] for name in NAMES)
    if withdrawals:
        rest, rate = {key: each for key, each in withdrawals.items() if key != "rate"}, withdrawals["rate"]
        by_age = rate.items() if isinstance(rate, dict) else [(-1000.0, rate)]
        withdrawals = WithdrawalBenefit(rates=tuple((float(age), each) for age, each in by_age), **rest)
    return {
        "maturity_benefit": maturity and Benefit(**maturity),
        "death_benefit": death and Benefit(**death),
        "income_benefit": income and IncomeBenefit(**income, last_age=last_age),
        "withdrawal_benefit": withdrawals,
    }


def check_start(contract: Contract) -> None:
    """Refuse an income that can never start, unless the policyholder has let the last chance pass."""
    benefit = contract.withdrawal_benefit
    if benefit is None or benefit.starts(line := contract.timeline):
        return
    in_last_year = contract.elapsed > 0.0 and math.ceil(contract.elapsed) >= contract.maturity
    if benefit.start == "optimal" and in_last_year and not benefit.must_start(line):
        return
    name, year = (
        ("latest_start", benefit.latest_start) if benefit.start == "optimal" else ("start", benefit.start)
    )
    if benefit.start == "optimal" and year < contract.elapsed:
        complaint = (
            f"is {year}, and {contract.elapsed:g} years have elapsed, so income has started. "
            "Set start to the year from issue in which it did."
        )
    elif benefit.rate_at(line.age_in(year)) is None:
        complaint = (
            f"is {year} years from issue, at age {line.age_in(year):g}, but the first rate is for age "
            f"{benefit.rates[0][0]:g}. Add a rate for that age, or start later."
        )
    else:
        complaint = (
            f"leaves no date on which income can start before maturity, {contract.maturity:g} years from "
            "issue. It counts years from issue, and is not an age. Start earlier, add a rate for a younger "
            "age, or lengthen the term."
        )
    raise SettingError((*_WITHDRAWALS, name), complaint)


def on_another_scale(contract: Settings) -> list[str]:
    """A warning if some amount looks like a flag or a percentage, or is in other units than the account."""
    account = contract["premium"] if contract["account_value"] is None else contract["account_value"]
    highest = max(account, contract["premium"]) if contract["withdrawal_benefit"] or not account else account
    amounts = {
        f"contract.{name}.{key}": value
        for name in (*NAMES, "fee")
        for key, value in (contract[name] or {}).items()
        if key in ("guarantee", "ratchet_base", "cap", "barrier", "limit") and value
    }
    odd = [
        key
        for key, value in amounts.items()
        if value > _APART * highest or (value < account / _APART and not key.endswith("limit"))
    ]
    if not odd:
        return []
    return [
        f"{' and '.join(odd)} {'differ' if len(odd) > 1 else 'differs'} from the account by a factor of over "
        f"{_APART:g}. Guarantees, caps, limits and barriers are amounts of money on the account's scale, "
        "not percentages or flags. Check their units, and those of contract.premium and "
        "contract.account_value."
    ]


def ages_or_years(contract: Settings) -> list[str]:
    """Warnings where an age looks like a number of years from issue, or the other way round."""
    if contract["age"] is None:
        return []
    at_issue, withdrawals = contract["age"] - contract["elapsed"], contract["withdrawal_benefit"] or {}
    ages = {
        f"{name}.{key}": value
        for name in NAMES
        for key, value in (contract[name] or {}).items()
        if key.endswith("_age") and value is not None
    }
    if isinstance(rates := withdrawals.get("rate"), dict) and len(rates) > 1:
        ages["withdrawal_benefit.rate"] = max(map(float, rates))
    found = [
        f"contract.{key} goes by age, and its age {age:g} was past at issue, at {at_issue:g}. If years from "
        "issue were meant, add the age at issue."
        for key, age in ages.items()
        if age < at_issue and age <= _YOUNG
    ]
    key = "latest_start" if withdrawals.get("start") == "optimal" else "start"
    years = withdrawals.get(key, 0)
    if at_issue <= years < _OLD < at_issue + years:
        found.append(
            f"contract.withdrawal_benefit.{key} counts years from issue, so {years} means age "
            f"{at_issue + years:g}. If age {years} was meant, write {math.ceil(years - at_issue)}."
        )
    return found
