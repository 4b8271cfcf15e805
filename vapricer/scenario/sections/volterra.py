"""Volterra mortality from its settings: what is given, what is read from the table, and what is fitted."""

import math

import numpy as np

from vapricer.errors import InputError
from vapricer.lifetables.table import LifeTable
from vapricer.models.calibration import CalibrationRequest
from vapricer.models.mortality import VolterraMortality
from vapricer.scenario import mortality_doubts
from vapricer.scenario.fits import Fits
from vapricer.scenario.grammar import Settings
from vapricer.scenario.origins import SettingError
from vapricer.scenario.sections.life_table import table_at

FITTED = ("hurst", "lambda", "sigma")
OVER_CONTRACT = "contract"
_BASE_TABLE = "us-male-1920"  # the shipped scenarios name it for other ages than their own
_FEWEST_FIT_YEARS = 5


def request_for(mortality: Settings, refit: bool, age: float, years: float) -> CalibrationRequest:
    table, ages = table_at(mortality, age), mortality["fit_ages"]
    if ages == OVER_CONTRACT:
        first = math.floor(age)
        step = max(after - before for before, after in zip(table.ages, table.ages[1:], strict=False))
        last = max(math.ceil(age + years - 1e-6), first + _FEWEST_FIT_YEARS * step)
        last = min(last, table.oldest)
        ages = (max(min(first, last - _FEWEST_FIT_YEARS * step), min(first, table.ages[0])), last)
    fit_mu0 = mortality["fit_ages"] == OVER_CONTRACT and (refit or not gives_mu0(mortality, age))
    hurst, growth, sigma = (None if refit else mortality.get(name) for name in FITTED)
    return CalibrationRequest(table, tuple(ages), hurst, growth, sigma, fit_mu0)


def build_volterra(
    mortality: Settings, age: float, years: float, fits: Fits, warnings: list[str]
) -> VolterraMortality:
    given = all(mortality[name] is not None for name in FITTED)
    try:
        table = table_at(mortality, age) if mortality["table"] else None
    except SettingError:
        if not (given and gives_mu0(mortality, age)):
            raise
        table = None  # it would only have been compared with, and `_unused` says so
    mu0 = _mu0(mortality, table, age)
    if given:
        model = VolterraMortality(mu0, mortality["lambda"], mortality["sigma"], mortality["hurst"])
        warnings += _unused(mortality, age)
    else:
        try:
            fit = fits.mortality(request := request_for(mortality, False, age, years))
        except InputError as error:
            raise SettingError("mortality.table", f"cannot be fitted: {error}") from None
        if request.fit_mu0:  # carried from the fit's first age to the exact age as the table moves
            mu0 *= fit.mu0 / request.table.hazard(fit.ages[0])
        model = VolterraMortality(mu0, fit.growth, fit.sigma, fit.hurst)
        warnings += fit.warnings
    try:
        model.survival(np.arange(1.0, math.ceil(years - 1e-9) + 1.0))
    except InputError as error:
        raise SettingError("mortality.lambda", f"does not suit this contract: {error}") from None
    if table:
        warnings += table.warnings
        warnings += mortality_doubts.about_volterra(model, table, age, years, _remedy(mortality, age))
    warnings += mortality_doubts.about_floor(model, years)
    return model


def _unused(mortality: Settings, age: float) -> list[str]:
    """What a scenario that gives hurst, lambda and sigma asks of a table in vain."""
    remedy = "To use it, set those to null, or set mortality.model to table."
    table, has_mu0 = mortality["table"], gives_mu0(mortality, age)
    if has_mu0 and table and (table["name"] != _BASE_TABLE or mortality["improvement"]):
        name = table["path"] or table["name"]
        return [
            f"The life table {name} plays no part in this valuation, because mortality gives mu0, "
            f"hurst, lambda and sigma. {remedy}"
        ]
    if mortality["improvement"]:
        return [
            "mortality.improvement sets only today's force of mortality, and none of the years to come, "
            f"because mortality gives hurst, lambda and sigma. {remedy}"
        ]
    return []


def _remedy(mortality: Settings, age: float) -> str:
    """What brings the model nearer to its table."""
    given = [name for name in FITTED if mortality[name] is not None] + ["mu0"] * gives_mu0(mortality, age)
    steps = [f"mortality.{name}: null" for name in given]
    steps += [f"mortality.fit_ages: {OVER_CONTRACT}"] * (mortality["fit_ages"] != OVER_CONTRACT)
    if not steps:
        return "Set mortality.model: table to follow the table exactly."
    return f"To fit it over the contract's ages, set {', '.join(steps)}; or set mortality.model: table."


def gives_mu0(mortality: Settings, age: float) -> bool:
    """Whether the settings state today's force of mortality at this age, so that no table is read for it."""
    return mortality.get("mu0") is not None and math.isclose(mortality["mu0_age"], age, abs_tol=1e-9)


def _mu0(mortality: Settings, table: LifeTable | None, age: float) -> float:
    if gives_mu0(mortality, age):
        return mortality["mu0"]
    if table is None:
        given = "is missing" if mortality["mu0"] is None else f"holds at age {mortality['mu0_age']:g} only"
        raise SettingError(
            "mortality.mu0",
            f"{given}, and the contract's age is {age:g}. Give mortality.table to read it from, or the "
            f"mu0 of that age with mortality.mu0_age: {age:g}.",
        )
    try:
        mu0 = table.hazard(age)
    except InputError as error:
        raise SettingError("contract.age", f"is {age:g}, where the table gives no mu0: {error}") from None
    if mu0 == 0.0:
        raise SettingError(
            "mortality.table",
            f"has no deaths at age {age:g} ({table.description}), and Volterra mortality that starts at zero "
            "stays there. Correct the table, give mortality.mu0, or set mortality.model: table.",
        )
    return mu0
