"""The section `contract`."""

import math
from typing import Any

from vapricer.contract.fee import Fee
from vapricer.contract.terms import Contract
from vapricer.scenario.grammar import Settings, fields_of, optional, section
from vapricer.scenario.origins import SettingError
from vapricer.scenario.sections import benefits, funds, mortality, surrender
from vapricer.scenario.sections.benefits import AMOUNT
from vapricer.scenario.sections.mortality import OLDEST_AGE
from vapricer.scenario.values import AGE, FEE, Number, accepts, choice, whole

LIFETIME = "lifetime"
SHARED_KEYS = frozenset({"surrender", *funds.CONTRACT_KEYS})
_PERIOD_TOLERANCE = 1e-3  # 0.0833 is a month, and 0.08 is not
_TERM = Number(0, 120, above_low=True)


def is_lifetime(maturity: Any) -> bool:
    return str(maturity).strip().lower() == LIFETIME


@accepts(_TERM, choice(LIFETIME))
def _maturity(value: Any) -> float | str:
    if is_lifetime(value):
        return LIFETIME
    try:
        return _TERM(value)
    except ValueError as error:
        raise ValueError(f"{error} For life, write {LIFETIME}.") from None


_FEE = fields_of(Fee, rate=optional(FEE), barrier=AMOUNT, volatility_loading=Number(0, 5, fraction=True))

KEYS = section(
    {
        "premium": Number(0.0, 1e15, above_low=True),
        "age": optional(AGE),
        "maturity": _maturity,
        "dates_per_year": optional(whole(1, 365), Contract.dates_per_year),
        **benefits.KEYS,
        "fee": optional(section(_FEE), {}),
        "fund_charge": optional(FEE, Contract.fund_charge),
        **funds.CONTRACT_KEYS,
        "surrender": optional(surrender.KEYS, {}),
        "elapsed": optional(Number(0, 100), Contract.elapsed),
        "account_value": optional(AMOUNT),
    }
)


def check(contract: Settings, written: Settings, lives: Settings | None, products: bool = False) -> None:
    """Also turns `lifetime` into years. `lives` is the section `mortality`.

    A book's `products` may be what brings the guarantees. Each is checked in its turn.
    """
    _count_periods(contract, lives)
    benefits.check(contract)
    has_guarantee = products or any(contract[name] for name in benefits.NAMES)
    surrender.check(contract["surrender"], written, has_guarantee)
    has_base = products or any(
        each["guarantee"] or each["ratchet"] or each.get("ratchet_base")
        for name in benefits.NAMES
        if (each := contract[name])
    )
    if contract["fee"]["basis"] == "base" and not has_base:
        raise SettingError(
            "contract.fee.basis", "is base, but no guarantee has one. Add one, or write account."
        )
    if contract["account_value"] == 0.0 and not has_guarantee:
        raise SettingError(
            "contract.account_value",
            "is 0, and there is no guarantee, so there is nothing to value. Give either.",
        )


def _count_periods(contract: Settings, lives: Settings | None) -> None:
    dates = contract["dates_per_year"]
    if abs(contract["elapsed"] * dates - round(contract["elapsed"] * dates)) <= _PERIOD_TOLERANCE:
        contract["elapsed"] = round(contract["elapsed"] * dates) / dates
    if contract["maturity"] == LIFETIME:
        contract["maturity"] = _lifetime(contract, lives)
    periods = contract["maturity"] * dates
    if abs(periods - round(periods)) > _PERIOD_TOLERANCE:
        raise SettingError(
            "contract.maturity",
            f"is {contract['maturity']:g} years, not a whole number of periods at {dates} dates a year. "
            f"Write {max(round(periods), 1) / dates:.9g}, or change contract.dates_per_year.",
        )
    contract["maturity"] = round(periods) / dates
    if contract["maturity"] <= contract["elapsed"]:
        raise SettingError(
            "contract.elapsed" if contract["elapsed"] else "contract.maturity",
            f"leaves no period to value: {contract['elapsed']:g} of the term's {contract['maturity']:g} "
            "years have elapsed. contract.maturity is the whole term from issue, and must be the greater.",
        )


def _lifetime(contract: Settings, lives: Settings | None) -> float:
    """The term from issue: to the last date by age 120, or to the first after a closed table's end."""
    if contract["age"] is None:
        raise SettingError(
            "contract.age", f"is missing, and maturity: {LIFETIME} needs it. Give today's age."
        )
    end, dates = _last_age(lives), contract["dates_per_year"]
    periods = (contract["elapsed"] + end - contract["age"]) * dates
    if end >= OLDEST_AGE:
        periods = math.floor(periods + _PERIOD_TOLERANCE)
    else:
        periods = math.ceil(periods - _PERIOD_TOLERANCE)
    if periods / dates <= contract["elapsed"]:
        raise SettingError(
            "contract.age", f"is {contract['age']:g}, and a lifetime ends at {end:g}. Lower it."
        )
    return float(periods / dates)


def _last_age(lives: Settings | None, for_annuity: bool = False) -> float:
    return (lives and mortality.last_age(lives, for_annuity)) or OLDEST_AGE


def build(terms: Settings, lives: Settings, warnings: list[str], like: Contract | None = None) -> Contract:
    """`like` lends its parts for the SHARED_KEYS, in which it must not differ."""
    last_age = _last_age(lives, for_annuity=True) if terms["income_benefit"] else OLDEST_AGE
    parts = terms | benefits.build(terms, last_age)
    parts["fee"] = Fee(**terms["fee"] | {"rate": terms["fee"]["rate"] or 0.0})
    parts["surrender"] = like.surrender if like else surrender.build(terms["surrender"])
    parts["age"] = terms["age"] or 0.0  # it may be left out only where nothing depends on it
    parts["allocation"] = like.allocation if like else funds.allocation(terms)
    del parts["charge_by_fund"]
    contract = Contract(**parts)
    benefits.check_start(contract)
    warnings += benefits.on_another_scale(terms) + benefits.ages_or_years(terms)
    return contract
