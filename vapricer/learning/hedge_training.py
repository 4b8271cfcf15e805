"""Trains a hedge network on the upper bound itself: the best hedged payoff over all dates, in hindsight.

A second term, the spread of what the rule is paid, steers it while the hedge is still far off.
"""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from vapricer.arrays import Array
from vapricer.learning.adam import Adam, own_settings, tensor
from vapricer.learning.settings import HedgeSettings
from vapricer.progress import Advance

_HIDDEN_LAYERS = 2
_RATE, _WARM_UP = 0.01, 10
_SPREAD_WEIGHT = 0.3
_SOFTNESS = 0.1  # of the best-in-hindsight, in deviations of the regression's hedged value


class Lesson(NamedTuple):
    """Whole paths. `inputs` and `increments` are (periods, rows, paths), the latter in money.

    `payoffs` is (periods, paths): what leaving at each period's end brings without this hedge, less the
    value. `stops` numbers the period at whose end the rule leaves.
    """

    inputs: Array
    increments: Array
    payoffs: Array
    stops: Array


@own_settings()
def trained_layers(
    lessons: Iterable[Lesson],
    mixing: Array,
    inputs: int,
    noise: float,
    settings: HedgeSettings,
    generator: np.random.Generator,
    advance: Advance,
) -> tuple[Array, ...]:
    """One Adam step for each lesson. The last layer works on `mixing` times the increments, which should be
    uncorrelated and of the size of the hedge. `noise` is the deviation of a well-hedged path's value."""
    weights = []
    for before, after in pairwise((inputs, *[settings.width] * _HIDDEN_LAYERS, len(mixing))):
        bound = 1.0 / math.sqrt(before)
        weights += [tensor(generator.uniform(-bound, bound, (after, width))) for width in (before, 1)]
    for last in weights[-2:]:
        last.zero_()
    adam, mix = Adam(weights, second_moment=0.99), tensor(mixing).T
    for step, lesson in enumerate(lessons):
        periods, _, paths = lesson.inputs.shape
        values, increments = (
            torch.from_numpy(each).transpose(0, 1).reshape(-1, periods * paths) for each in lesson[:2]
        )
        for weight, bias in zip(weights[:-2:2], weights[1:-2:2], strict=True):
            values = functional.silu(torch.addmm(bias, weight, values))
        gains = (torch.addmm(mix @ weights[-1], mix @ weights[-2], values) * increments).sum(dim=0)
        hedged = (torch.from_numpy(lesson.payoffs) - gains.view(periods, paths).cumsum(dim=0)) / noise
        paid = hedged.gather(0, torch.from_numpy(lesson.stops)[None])
        gap = _SOFTNESS * torch.logsumexp((hedged - paid) / _SOFTNESS, dim=0)
        loss = (gap + _SPREAD_WEIGHT * torch.sqrt(paid * paid + 1 / 16)).mean()
        rate = _RATE * min((step + 1) / _WARM_UP, 1.0, 1.5 * (1.0 - step / settings.steps))
        adam.step(loss, rate, longest=3.0)
        advance(1)
    layers = [torch.hstack(pair).detach() for pair in zip(weights[::2], weights[1::2], strict=True)]
    return tuple(each.numpy() for each in (*layers[:-1], mix @ layers[-1]))
