"""The calibration stage: a mortality fit, stored for as long as its life table and settings stand."""

import hashlib
from typing import Any

import numpy as np

from vapricer.models.calibration import Calibration, CalibrationRequest, calibrate
from vapricer.scenario.scenario import Scenario
from vapricer.store.formats import write_parquet
from vapricer.store.manifest import Artefact
from vapricer.store.plain import to_json
from vapricer.store.store import Store


def calibration_stage(store: Store, scenario: Scenario, request: CalibrationRequest) -> Artefact:
    """The artefact `calibration`, whose record is `Calibration.to_dict()`."""
    store.progress.note(f"Life table: {request.table.description}")
    inputs = _inputs(request)
    if found := store.find("calibration", inputs):
        return found
    fit = calibrate(request)
    curves = {
        "age": fit.ages,
        "observed_survival": fit.observed_survival,
        "fitted_survival": fit.fitted_survival,
        "makeham_survival": fit.makeham_survival,
    }
    with store.writing("calibration", inputs, scenario) as draft:
        draft.record = fit.to_dict()
        draft.path("calibration.json").write_text(to_json(draft.record), encoding="ascii")
        columns = {name: np.array(curve, float) for name, curve in curves.items()}
        write_parquet(draft.path("survival.parquet"), columns)
    return draft.artefact


def case_calibration(store: Store, request: CalibrationRequest) -> Calibration:
    """A fit for a case of a sweep or a book: the folder's own if it is that one, or else made in memory.

    A fit's last digits differ between machines, and a stored case is found by all of them.
    """
    stored = store.at_hand("calibration", _inputs(request))
    return Calibration.from_dict(stored.record) if stored else calibrate(request)


def _inputs(request: CalibrationRequest) -> dict[str, Any]:
    """The table counts by the numbers that were read, so that edits and choices are followed alike."""
    numbers = np.array([request.table.ages, request.table.survivors], float)
    return {
        "life_table": hashlib.sha256(numbers.tobytes()).hexdigest(),
        "mortality": {
            "fit_ages": request.fit_ages,
            "hurst": request.hurst,
            "lambda": request.growth,
            "sigma": request.sigma,
            **({"mu0": "fitted"} if request.fit_mu0 else {}),
        },
    }
