"""Like policies that leave a choice. They share rules and hedges, and each is valued on paths of its own.

Any rule gives a lower bound and any hedge an upper one, so both are each policy's own, and their distance
shows what the sharing costs. A rule is fitted for the whole group and tried on its policies. Those that it
serves badly get another, until each has one that serves or one of its own.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from vapricer.arrays import Array
from vapricer.contract.terms import Contract
from vapricer.engine import solver
from vapricer.errors import InputError
from vapricer.progress import SILENT
from vapricer.simulation.streams import CHUNK, chunk_sizes
from vapricer.valuation.life_annuity import base_worth
from vapricer.valuation.many.batch import Batch, Figures, Member
from vapricer.valuation.many.bounded import Bounded, Lent
from vapricer.valuation.many.draws import BookDraws
from vapricer.valuation.many.likeness import halves, lead_base, place
from vapricer.valuation.many.milestones import matching_dates, milestones
from vapricer.valuation.many.sampling import Sampler, sampled
from vapricer.valuation.monte_carlo import MonteCarlo
from vapricer.valuation.stopping import stopping

_TRAINING = 8.192  # training paths, times the bracket asked for
_HARDER = 4  # times as many for a policy that even its own rule serves badly
_TRIED_FIRST, _FEW, _BESIDE_MODEL = 10, 24, 2.0
_AIM = 0.9  # of the bracket asked for
_WIDEST = 5.0  # times that bracket, which no single policy need put up with
_ACCOUNTS, _BASES = 0.05, 0.025  # how far training scatters these, in their logarithms


def shared_rule(batch: Batch, bracket: float) -> Figures:
    """`bracket` is the distance between the bounds to aim for, on average, per unit of a policy's size."""
    most = batch.common.simulation.train_paths
    policy = replace(batch.common.policy, learner="local-regression")
    paths = min(most, CHUNK * max(round(_TRAINING / bracket / CHUNK), 1))
    settings = replace(batch.common.simulation, train_paths=paths)
    batch = replace(batch, common=replace(batch.common, simulation=settings, policy=policy))
    samplers: dict[int, Sampler] = {}
    waiting, slack = [[Bounded(batch, member) for member in batch.members]], 0.0
    while waiting:
        group = waiting.pop()
        members = [each.member for each in group]
        model = _model(members)
        scales = _scales(group, base_worth(batch.problem(model)))
        fitted = _fit(batch, model, members, scales, paths)
        if len(group) == 1:
            if paths < most and group[0].trial_gap(fitted) > _BESIDE_MODEL * bracket:
                fitted = _fit(batch, model, members, scales, min(most, _HARDER * paths))
            samplers[model.identity] = partial(group[0].sample, fitted)
            continue
        matches = [matching_dates(each.contract, model.contract) for each in members]
        rules = list(map(fitted.to, matches, scales))
        aim = _AIM * bracket
        if len(group) <= _FEW:  # rules of their own would be little closer than this one is for its model
            aim = max(aim, _BESIDE_MODEL * Bounded(batch, model).trial_gap(fitted))
        gaps = _gaps(group, rules, model, aim)
        order = np.argsort(gaps, kind="stable")
        sizes = np.array([each.count * each.contract.unit for each in members])
        spare = slack + np.cumsum((sizes * (aim - gaps))[order])
        served = int(np.count_nonzero((spare >= 0.0) & (gaps[order] <= _WIDEST * aim)))
        slack = float(spare[served - 1]) if served else slack
        samplers |= {members[n].identity: partial(group[n].sample, rules[n]) for n in order[:served]}
        rest = np.sort(order[served:])
        if len(rest) > 1 and 2 * len(rest) > len(group):
            places = np.array([place(members[n].contract, members[n].mortality) for n in rest])
            waiting += [[group[n] for n in rest[half]] for half in halves(places)]
        elif len(rest):
            waiting.append([group[n] for n in rest])
    return sampled(batch, lambda member: samplers[member.identity], CHUNK)


def _scales(group: list[Bounded], model_worth: float) -> list[float]:
    """An income base serves as a larger or smaller one of the model's, by the annuity that it buys.

    But a ratchet ties the account to whatever else the rule sees of the bases, and scaling would undo that.
    """

    def tied(contract: Contract) -> bool:
        bases = {(each.ratchet, max(each.guarantee, each.ratchet_base)) for each in contract.benefits}
        moving = any(each.roll_up or each.cap is not None for each in contract.benefits)
        return any(ratchet for ratchet, _ in bases) and (len(bases) > 1 or moving)

    if any(tied(each.member.contract) for each in group):
        return [1.0] * len(group)
    return [each.base_worth / model_worth for each in group]


def _gaps(group: list[Bounded], rules: list[Lent], model: Member, aim: float) -> Array:
    """Those least like the model are tried first. If the rule serves them well, they stand for the others."""
    places = np.array([place(each.member.contract, each.member.mortality) for each in group])
    distances = np.square(places - place(model.contract, model.mortality)).sum(axis=1)
    first, others = np.split(np.argsort(-distances, kind="stable"), [_TRIED_FIRST])
    gaps = np.zeros(len(group))
    gaps[first] = [group[n].trial_gap(rules[n]) for n in first]
    if gaps[first].mean() <= aim and gaps.max() <= _WIDEST * aim:
        gaps[others] = gaps[first].mean()
    else:
        gaps[others] = [group[n].trial_gap(rules[n]) for n in others]
    return gaps


def _model(members: Sequence[Member]) -> Member:
    """The member furthest from its first milestone, with the middle one's fee and life.

    On every matching date its paths have then spread at least as far as any other member's.
    """
    places = np.array([place(each.contract, each.mortality) for each in members])
    off_centre = np.square(places - places.mean(axis=0)).sum(axis=1)
    waits = np.array([each.contract.times[min(milestones(each.contract).values())] for each in members])
    earliest, middle = members[np.lexsort((off_centre, -waits))[0]], members[int(off_centre.argmin())]
    model = replace(earliest, contract=earliest.contract.with_fee(middle.contract.fee.rate))
    with suppress(InputError):
        middle.mortality.survival(model.contract.times)
        return replace(model, mortality=middle.mortality)
    return model


def _fit(batch: Batch, model: Member, members: Sequence[Member], scales: Sequence[float], paths: int) -> Lent:
    problem = batch.problem(model)
    engine, streams = MonteCarlo(problem, SILENT, BookDraws()), enumerate(chunk_sizes(paths))
    training = [
        engine.simulator.chunk("train", batch.stream(model, number), count) for number, count in streams
    ]
    scatter = partial(_scatter, model.contract, members, scales, batch.stream(model, 0))
    models = (engine.economies, engine.signals, engine.yardstick)
    scattered = stopping(model.contract, *models, scatter if members[1:] else None)
    return Lent(solver.fit(scattered, training, problem.policy).rule, engine.yardstick)


def _scatter(
    model: Contract, members: Sequence[Member], scales: Sequence[float], seed: int, policies: Array
) -> None:
    """Start from the accounts of all the members. Whatever else a rule looks at must vary too: a rule is wild
    outside the states that it has seen."""
    generator, shape = np.random.default_rng(seed), policies["account"].shape
    ratios = np.divide([each.contract.account / lead_base(each.contract) for each in members], scales)
    accounts = generator.choice(ratios, shape) * generator.lognormal(0.0, _ACCOUNTS, shape)
    policies["account"] = accounts * lead_base(model) / model.unit
    for name in {"death", "maturity", "income"} - {model.lead}:
        factors = np.random.default_rng([seed, len(name)]).lognormal(0.0, _BASES, shape)
        for part in ("base", "kept", "peak") if _apart(model, members, name) else ():
            policies[name][part] *= factors
    benefit = model.withdrawal_benefit
    if benefit and benefit.limit is not None and (benefit.ratchet or benefit.bonus):
        policies["withdrawal"]["left"] *= generator.lognormal(0.0, _BASES, shape)


def _apart(model: Contract, members: Sequence[Member], name: str) -> bool:
    """Whether this benefit's base may stand to the lead's otherwise than it does in the model."""
    if getattr(model, f"{name}_benefit") is None:
        return False
    ratios = [
        getattr(each.contract, f"{name}_benefit").guarantee / lead_base(each.contract) for each in members
    ]
    return model.withdrawal_benefit is not None or np.ptp(ratios) > 0.01
