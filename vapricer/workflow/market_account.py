"""All that `calibrate-market` and the report say of a scenario's quotes."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from vapricer.errors import InputError, NoAnswerError
from vapricer.models.market_fit import MarketFit, error_of
from vapricer.models.market_misfit import MarketRequest
from vapricer.scenario.scenario import Scenario
from vapricer.scenario.sections.market import given, left_out
from vapricer.store.plain import plain
from vapricer.store.store import Store
from vapricer.workflow.fits import fitting_for_scenario
from vapricer.workflow.market_fit import fee_range_stage, fit_summary, market_stage


@dataclass(frozen=True)
class MarketAccount:
    """`record` is what `--json` prints, but for the `files`."""

    request: MarketRequest
    fit: MarketFit
    record: dict[str, Any]
    files: list[Path]


def market_account(store: Store, scenario: Scenario) -> MarketAccount:
    """Where the scenario gives every parameter, all are fitted afresh, and its own are scored beside them."""
    market = scenario.settings["market"]
    refit = bool(market) and not left_out(market)
    request = scenario.market_request(refit)
    try:
        artefact = market_stage(store, scenario, request)
    except InputError as error:
        raise InputError(f"{request.surface.reading.source} cannot be fitted: {error}") from None
    fit, reading = MarketFit.from_dict(artefact.record), request.surface.reading
    own = given(market) | {"rmse": error_of(request.surface, given(market))} if refit else None
    record: dict[str, Any] = fit_summary(request, fit) | {
        "quotes": request.surface.description,
        "notes": reading.notes,
        "dropped": reading.dropped,
        "refit": refit,
        "scenario": own,
        "warnings": [*reading.warnings, *fit.warnings],
    }
    files = artefact.paths
    if scenario.settings["contract"]:
        try:
            fitted = scenario.with_settings({f"market.{name}": None for name in given(market) if refit})
            problem = fitted.problem(replace(fitting_for_scenario(store, scenario), market=lambda _: fit))
            stored = fee_range_stage(store, scenario, problem, request, fit)
        except (InputError, NoAnswerError) as error:
            record["fee_range"] = None
            record["warnings"].append(f"There is no range of fees. {error}")
        else:
            record |= _fees(stored.record)
            warnings = [*record["warnings"], *problem.warnings, *stored.record["warnings"]]
            record["warnings"], files = list(dict.fromkeys(warnings)), [*files, *stored.paths]
    return MarketAccount(request, fit, plain(record), files)


def _fees(found: dict[str, Any]) -> dict[str, Any]:
    return {
        "no_surrender_fee": found["best"]["fee"],
        "fee_range": [found["low"]["fee"], found["high"]["fee"]],
        "fee_range_method": "simulation" if found["simulated"] else "closed-form",
        "term": found["term"],
        "term_volatility": found["best"]["term_volatility"],
        "near_fits": {end: found[end] for end in ("low", "best", "high")},
    }
