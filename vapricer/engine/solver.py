"""Learns a rule for a stopping problem: the regression of each regime, and then its networks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vapricer.engine.deep_signature import BandSamples, train_in_band
from vapricer.engine.features import Features
from vapricer.engine.induction import DateFit, fit_regime, training_course
from vapricer.engine.plain_signature import train_on_all_paths
from vapricer.engine.problem import FIRST, Stopping
from vapricer.engine.rule import Rule
from vapricer.learning.basis import FINE, FULL, Basis
from vapricer.learning.network import Networks
from vapricer.learning.regression import LocalRegression
from vapricer.learning.settings import PolicySettings
from vapricer.progress import SILENT, Progress

LEAST_PATHS = (512, 4096, 32768)  # for each tier of the basis after the first


@dataclass(frozen=True)
class Fit:
    """The regressions' rule, and by regime the paths near its boundary, for networks to learn from."""

    rule: Rule
    samples: dict[str, BandSamples]


def fit(
    problem: Stopping,
    training: Sequence[Any],
    policy: PolicySettings,
    progress: Progress = SILENT,
    label: str = "Fitting",
    tiers: int = FULL,
) -> Fit:
    """`training` has chunks of paths, each with a `count`; only the last may be smaller than the others."""
    count = sum(paths.count for paths in training)
    tiers = min(tiers, 1 + sum(count >= least for least in LEAST_PATHS))
    basis = Basis.of(problem.declared, tiers)
    regressions: dict[str, LocalRegression] = {}
    samples = {regime: BandSamples(policy) for regime in problem.regimes}
    leaving, deviation, bins = np.zeros((3, problem.periods))
    with progress.task(label, sum(len(problem.dates(regime)) for regime in problem.regimes)) as advance:
        for regime in problem.regimes:  # the first regime comes last, so its figures stand where it has any

            def listen(found: DateFit, regime: str = regime) -> None:
                deviation[found.date] = np.sqrt(found.residual @ found.residual / len(found.residual))
                leaving[found.date] = np.count_nonzero(found.margin < 0) / len(found.margin)
                if policy.learner == "deep-signature":
                    samples[regime](found)

            regression = fit_regime(
                problem, regime, regressions, training, basis, policy.bins, advance, listen, tiers == FINE
            )
            regressions[regime], dates = regression, list(problem.dates(regime))
            bins[dates] = 1 + np.isfinite(regression.edges[dates]).sum(axis=1)
    diagnostics = {"bins": bins.astype(int), "leaving_share": leaving, "residual_deviation": deviation}
    return Fit(Rule(regressions, {}, diagnostics), samples)


def with_networks(
    problem: Stopping,
    fitted: Fit,
    training: Sequence[Any],
    policy: PolicySettings,
    generator: np.random.Generator,
    progress: Progress = SILENT,
) -> Rule:
    """The rule with a network for each regime that leaves a choice."""
    in_band, trained = policy.learner == "deep-signature", {}
    if problem.switches and not in_band:
        raise ValueError("The plain learner knows no switches")
    regimes = problem.regimes if problem.may_exit else (FIRST,)
    dates = sum(len(fitted.samples[regime].by_date) for regime in regimes) if in_band else problem.periods - 1
    with progress.task("Training the network", dates) as advance:
        for regime in regimes:
            courses = [training_course(problem, regime, paths)[0] for paths in training]
            features = [Features(policy.signature, course) for course in courses]
            shape = (features[0].width, problem.periods)
            networks = trained[regime] = Networks.untrained(policy.signature, policy.network, *shape, in_band)
            if in_band:
                train_in_band(networks, fitted.samples[regime], features, policy, generator, advance)
            else:
                train_on_all_paths(networks, courses, features, policy, generator, advance)
    return Rule(
        fitted.rule.regressions, trained, {**fitted.rule.diagnostics, "network_band": trained[FIRST].band}
    )
