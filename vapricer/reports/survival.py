"""Observed and fitted survival."""

import numpy as np

from vapricer.models.calibration import Calibration
from vapricer.reports.style import BLUE, GREY, INK, VERMILION, Target, drawing


def draw_survival(fit: Calibration, target: Target) -> None:
    """Both fitted curves over the table's points, and below them the errors, which the curves hide."""
    observed = 100 * np.array(fit.observed_survival)
    models = (
        (
            f"Volterra: H = {fit.hurst:.4f}, λ = {fit.growth:.5f}, σ = {fit.sigma:.5f}",
            fit.fitted_survival,
            BLUE,
            "-",
        ),
        ("Gompertz–Makeham", fit.makeham_survival, VERMILION, "--"),
    )
    # Fixed margins, because working them out draws the figure twice.
    with drawing(target, size=(8.0, 5.6), layout=None) as figure:
        margins = {"left": 0.12, "right": 0.97, "top": 0.93, "bottom": 0.09, "hspace": 0.1}
        curves, errors = figure.subplots(2, sharex=True, height_ratios=(2.2, 1), gridspec_kw=margins)
        curves.plot(fit.ages, observed, "o", color=INK, markersize=4, fillstyle="none", label="Life table")
        errors.axhline(0.0, color=GREY, linewidth=0.8)
        for label, survival, colour, dashes in models:
            fitted = 100 * np.array(survival)
            curves.plot(fit.ages, fitted, dashes, color=colour, label=label)
            errors.plot(fit.ages, fitted - observed, dashes, color=colour)
        curves.set(title=f"Survival from age {fit.ages[0]:g}, observed and fitted", ylabel="Still alive (%)")
        curves.legend(loc="best")
        errors.set(xlabel="Age (years)", ylabel="Fitted − observed\n(% points)")
        figure.align_ylabels()
