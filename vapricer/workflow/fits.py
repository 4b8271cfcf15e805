"""How the commands fit what a scenario leaves out."""

from contextlib import suppress
from functools import cache, partial

from vapricer.errors import InputError
from vapricer.models.calibration import Calibration, CalibrationRequest
from vapricer.models.market_fit import MarketFit
from vapricer.models.market_misfit import MarketRequest
from vapricer.scenario.fits import Fits
from vapricer.scenario.scenario import Scenario
from vapricer.store.store import Store
from vapricer.workflow.calibration import calibration_stage, case_calibration
from vapricer.workflow.market_fit import case_market_stage, market_stage


def fitting_for_scenario(store: Store, scenario: Scenario) -> Fits:
    """What to give `Scenario.problem`. Each distinct fit is looked up and reported once."""

    @cache
    def stored(request: CalibrationRequest) -> Calibration:
        return Calibration.from_dict(calibration_stage(store, scenario, request).record)

    @cache
    def stored_market(request: MarketRequest) -> MarketFit:
        return MarketFit.from_dict(market_stage(store, scenario, request).record)

    return Fits(mortality=stored, market=stored_market)


def fitting_for_cases(store: Store, scenario: Scenario) -> Fits:
    """For a sweep or a book. A market fit takes seconds, so each is stored, apart from the scenario's own."""

    @cache
    def stored_market(request: MarketRequest) -> MarketFit:
        stage = case_market_stage
        with suppress(InputError):  # the cases may settle what the scenario leaves open
            stage = market_stage if request == scenario.market_request() else stage
        return MarketFit.from_dict(stage(store, scenario, request).record)

    return Fits(mortality=cache(partial(case_calibration, store)), market=stored_market)
