"""Complete settings in, the frozen objects of the layers below out."""

import math
from collections.abc import Callable

from vapricer.contract.benefits import Benefit, Fee
from vapricer.contract.charges import Charge, ConstantCharge, CubicCharge, ExponentialCharge, ScheduleCharge
from vapricer.contract.surrender import Lapse, LapseMultiplier, Surrender
from vapricer.contract.terms import Contract
from vapricer.errors import InputError
from vapricer.learning.settings import NetworkSettings, PolicySettings, SignatureSettings
from vapricer.models.calibration import Calibration, CalibrationRequest
from vapricer.models.curve import ZeroCurve
from vapricer.models.markets import BlackScholes, Market, RoughHeston
from vapricer.models.mortality import Makeham, Mortality, NoMortality, TableMortality, VolterraMortality
from vapricer.scenario.inputs import curve_in_file, life_table
from vapricer.scenario.origins import SettingError
from vapricer.scenario.resolving import FITTED, Settings
from vapricer.simulation.settings import SimulationSettings
from vapricer.valuation.problem import Problem, SolverSettings

Calibrate = Callable[[CalibrationRequest], Calibration]

_SECTIONS = {
    "contract": "{premium: 100, age: 60, maturity: 10, maturity_benefit: {guarantee: 100}}",
    "market": "{model: black-scholes, rate: 3%, volatility: 20%}",
    "mortality": "{model: none}",
}
_CHARGES: dict[str, Callable[[float], Charge]] = {
    "exponential": ExponentialCharge,
    "cubic": CubicCharge,
    "constant": ConstantCharge,
}


def problem(settings: Settings, calibrate: Calibrate) -> Problem:
    for name, example in _SECTIONS.items():
        if settings[name] is None:
            raise SettingError(name, f"is missing, and a valuation needs it. For example, {name}: {example}")
    contract, policy, solver = _contract(settings["contract"]), settings["policy"], settings["solver"]
    parts = {
        "signature": SignatureSettings(**policy["signature"]),
        "network": NetworkSettings(**policy["network"]),
    }
    return Problem(
        contract,
        _market(settings["market"]),
        _mortality(settings["mortality"], contract, calibrate),
        SimulationSettings(**settings["simulation"]),
        PolicySettings(**policy | parts),
        SolverSettings(**solver | {"bracket": tuple(solver["bracket"])}),
    )


def calibration_request(mortality: Settings, refit: bool) -> CalibrationRequest:
    if not mortality.get("table"):
        raise SettingError(
            "mortality.table",
            "is missing: there is nothing to fit to. Write mortality: {model: volterra, table: {path: FILE}}",
        )
    fixed = (None if refit else mortality.get(name) for name in FITTED)
    return CalibrationRequest(life_table(mortality["table"]), tuple(mortality["fit_ages"]), *fixed)


def _contract(terms: Settings) -> Contract:
    parts = dict(terms)
    for name in ("maturity_benefit", "death_benefit"):
        parts[name] = terms[name] and Benefit(**terms[name])
    parts["fee"] = Fee(terms["fee"]["rate"] or 0.0, terms["fee"]["barrier"])
    parts["surrender"] = _surrender(terms["surrender"])
    parts["age"] = terms["age"] or 0.0  # it may be left out only where nobody dies
    return Contract(**parts)


def _surrender(surrender: Settings) -> Surrender:
    written, lapse = surrender["charge"], surrender["lapse"]
    if written["kind"] == "schedule":
        charge: Charge = ScheduleCharge(tuple(written["rates"]))
    else:
        charge = _CHARGES[written["kind"]](written["rate"])
    if lapse:
        multiplier = lapse["multiplier"] and LapseMultiplier(**lapse["multiplier"])
        lapse = Lapse(tuple(lapse["rates"] or [lapse["rate"]]), multiplier)
    return Surrender(surrender["behaviour"], charge, lapse)


def _market(market: Settings) -> Market:
    rate = market["rate"]
    if not isinstance(rate, dict):
        curve = ZeroCurve.flat(rate)
    elif "path" in rate:
        curve = curve_in_file(rate["path"])
    else:
        curve = ZeroCurve(tuple(map(float, rate)), tuple(rate.values()))
    parameters = {name: value for name, value in market.items() if name not in ("model", "rate")}
    return (BlackScholes if market["model"] == "black-scholes" else RoughHeston)(curve, **parameters)


def _mortality(mortality: Settings, contract: Contract, calibrate: Calibrate) -> Mortality:
    if mortality["model"] == "none":
        return NoMortality()
    if mortality["model"] == "makeham":
        return Makeham(mortality["a"], mortality["b"], mortality["c"], contract.age)
    if mortality["model"] == "table":
        model: Mortality = TableMortality(life_table(mortality["table"]), contract.age)
    else:
        model = _volterra(mortality, contract.age, calibrate)
    try:
        model.survival(contract.times)
    except InputError as error:
        key = "mortality.table" if mortality["model"] == "table" else "mortality.lambda"
        raise SettingError(key, f"does not suit this contract: {error}") from None
    return model


def _volterra(mortality: Settings, age: float, calibrate: Calibrate) -> VolterraMortality:
    mu0 = _mu0(mortality, age)
    if all(mortality[name] is not None for name in FITTED):
        return VolterraMortality(mu0, mortality["lambda"], mortality["sigma"], mortality["hurst"])
    request = calibration_request(mortality, refit=False)
    try:
        fit = calibrate(request)
    except InputError as error:
        raise SettingError("mortality.table", f"cannot be fitted: {error}") from None
    return VolterraMortality(mu0, fit.growth, fit.sigma, fit.hurst)


def gives_mu0(mortality: Settings, age: float) -> bool:
    """Whether the settings state today's force of mortality at this age, so that no table is read for it."""
    return mortality.get("mu0") is not None and math.isclose(mortality["mu0_age"], age, abs_tol=1e-9)


def _mu0(mortality: Settings, age: float) -> float:
    if gives_mu0(mortality, age):
        return mortality["mu0"]
    if mortality["table"] is None:
        given = "is missing" if mortality["mu0"] is None else f"holds at age {mortality['mu0_age']:g} only"
        raise SettingError(
            "mortality.mu0",
            f"{given}, and the contract's age is {age:g}. Give mortality.table to read it from, or the "
            f"mu0 of that age with mortality.mu0_age: {age:g}.",
        )
    table = life_table(mortality["table"])
    try:
        return table.hazard(age)
    except InputError as error:
        raise SettingError("contract.age", f"is {age:g}, where the table gives no mu0: {error}") from None
