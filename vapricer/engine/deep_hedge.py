"""Narrows a wide bracket with a hedge that one network gives on all dates.

The regression fits each date and bin alone, so where jumps are rare and large it follows the few that it saw.
The network pools them. Its increments are the declared ones, so both bounds stay true.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vapricer.arrays import Array
from vapricer.engine.hedge_inputs import HedgeInputs
from vapricer.engine.problem import FIRST, Stopping
from vapricer.engine.rule import Predictor, Rule
from vapricer.learning.hedge_network import HedgeNetwork, scaling_for
from vapricer.learning.settings import PolicySettings
from vapricer.progress import Progress
from vapricer.threads import across_threads, one_ahead

if TYPE_CHECKING:
    from vapricer.learning.hedge_training import Lesson

_SIGNATURE_LEVEL = 2
_STEP_SIZE, _LEAST_PATHS = 8192, 16  # periods times paths in one step of training, and paths
_SAMPLE = 512  # paths that set the scales
_SHARES = np.linspace(0.0, 1.0, 11)


class _Seen(NamedTuple):
    """A chunk, as in a Lesson. `regression` has that hedge's gains by period and path."""

    inputs: Array
    increments: Array
    payoffs: Array
    stops: Array
    regression: Array

    def paid_and_gap(self, gains: Array) -> tuple[Array, Array]:
        hedged = self.payoffs - np.cumsum(gains, axis=0)
        paid = hedged[self.stops, np.arange(len(self.stops))]
        return paid, hedged.max(axis=0) - paid


def with_hedge_network(
    problem: Stopping,
    rule: Rule,
    training: Sequence[Any],
    held_out: Sequence[Any],
    policy: PolicySettings,
    generator: np.random.Generator,
    progress: Progress,
) -> Rule:
    """`held_out` are fresh paths, which decide the network's share of the hedge. There must be no
    switches."""
    from vapricer.learning.hedge_training import Lesson, trained_layers

    declared, coordinate = problem.declared, rule.regressions[FIRST].basis.local[0]
    variables = tuple(dict.fromkeys((coordinate, *(each.name for each in declared.variables))))
    signature = replace(policy.signature, level=_SIGNATURE_LEVEL)
    network = HedgeNetwork(
        variables, tuple(each.name for each in declared.increments), signature, np.zeros(0)
    )

    first = _look(problem, rule, network, training[0])
    inputs, increments = (np.hstack(list(each[:, :, :_SAMPLE])) for each in first[:2])
    network, paid = replace(network, scaling=scaling_for(inputs)), first.paid_and_gap(first.regression)[0]
    value, noise = float(paid.mean()), max(float(paid.std()), 1e-9)
    mixing = _whitening(increments) * float(first.regression.std()) / 3.0
    del first

    def taught(paths: Any) -> _Seen:
        seen = _look(problem, rule, network, paths)
        for inputs in seen.inputs:
            inputs[:] = network.prepared(inputs)
        return seen._replace(payoffs=seen.payoffs - np.float32(value))

    def lessons() -> Iterator["Lesson"]:
        size, steps = max(_STEP_SIZE // problem.periods, _LEAST_PATHS), policy.hedge.steps
        whole = [paths for paths in training if paths.count >= size]
        chunks = list(islice(cycle(whole), 1 + steps // (min(paths.count for paths in whole) // size)))
        for seen in one_ahead(taught, chunks):
            for start in range(0, len(seen.stops) - size + 1, size):
                yield Lesson(*(each[..., start : start + size] for each in seen[:4]))

    with progress.task("Training the hedge", policy.hedge.steps) as advance:
        enough = islice(lessons(), policy.hedge.steps)
        layers = trained_layers(enough, mixing, len(inputs), noise, policy.hedge, generator, advance)
    network = replace(network, layers=layers)

    def gaps(paths: Any) -> list[float]:
        seen = _look(problem, rule, network, paths)
        own = np.array([network(*pair) for pair in zip(seen.inputs, seen.increments, strict=True)])
        return [
            seen.paid_and_gap(seen.regression + share * (own - seen.regression))[1].sum() for share in _SHARES
        ]

    totals = np.sum(across_threads(gaps, list(held_out)), axis=0)
    share = float(_SHARES[np.argmin(totals)]) if np.all(np.isfinite(totals)) else 0.0
    return replace(rule, hedge=replace(network, share=share)) if share else rule


def _look(problem: Stopping, rule: Rule, network: HedgeNetwork, paths: Any) -> _Seen:
    course, periods = problem.course(paths, None, False), problem.periods
    predict = Predictor(problem, rule.regressions[FIRST], paths.count)
    look = HedgeInputs(problem, network, course)
    payoffs, regression = np.empty((2, periods, paths.count), np.float32)
    stops, held = np.full(paths.count, periods - 1), np.zeros(paths.count)
    kept: list[Array] = []
    for date in range(periods):
        block, seen = course.block(date), course.observe(date)
        payment, exit, size = (rows[date - block.first] for rows in (block.payment, block.exit, block.size))
        margin = predict(date, seen)
        inputs, increments = look(date, seen, margin)
        kept = kept or [np.empty((periods, *each.shape), np.float32) for each in (inputs, increments)]
        kept[0][date], kept[1][date], regression[date] = inputs, size * increments, size * predict.hedge
        if date:
            payoffs[date - 1] = np.where(exit > 0, held + exit, -1e6)
            np.minimum(stops, date - 1, out=stops, where=(margin < 0) & (exit > 0))
        held += payment - seen.gain
    payoffs[-1] = held
    return _Seen(kept[0], kept[1], payoffs, stops, regression)


def _whitening(increments: Array) -> Array:
    """A matrix that leaves the rows nearly uncorrelated, and with a variance of at most 1."""
    sizes = np.sqrt(np.mean(np.square(increments, dtype=float), axis=1))
    gains = np.divide(1.0, sizes, out=np.zeros_like(sizes), where=sizes > 1e-20)
    scaled = increments * gains[:, None]
    variances, axes = np.linalg.eigh(scaled @ scaled.T / scaled.shape[1])
    return (axes / np.sqrt(variances + 0.01)) @ axes.T * gains
