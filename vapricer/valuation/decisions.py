"""What a surrender rule decides on test paths, with the state that it saw."""

from dataclasses import dataclass

import numpy as np

from vapricer.arrays import Array
from vapricer.simulation.streams import chunk_sizes
from vapricer.threads import in_threads
from vapricer.valuation.account import Account
from vapricer.valuation.engine import Engine
from vapricer.valuation.rule import Rule
from vapricer.valuation.schedule import LEAD_FLOOR

_MOST_PATHS = 65536
_MOST_DATES = 240


@dataclass(frozen=True)
class Decisions:
    """Arrays shaped (dates, paths). Every path decides on every date, as if it were still in force.

    `account` and `guarantee` are money. `expected_variance` is the yearly mean over the remaining term.
    """

    times: Array
    surrenders: Array
    account: Array
    guarantee: Array
    variance: Array
    mortality: Array
    expected_variance: Array


def sample_decisions(engine: Engine, rule: Rule) -> Decisions:
    """The rule's decisions at the fee it was fitted for, on evenly spaced surrender dates."""
    contract, settings = engine.problem.contract.with_fee(rule.fee), engine.problem.simulation
    simulator, schedule = engine.simulator, engine.schedule(contract)
    stride = -(-contract.periods // _MOST_DATES)
    dates = np.arange(stride, contract.periods, stride)
    to_come = np.cumsum(simulator.mean_variance[::-1])[::-1][dates]
    mean_variance = (to_come / (contract.times[-1] - contract.times[dates])).astype(np.float32)

    def decide(job: tuple[int, int]) -> tuple[Array, ...]:
        paths = simulator.chunk(settings.sample, *job)
        account = Account.project(schedule, paths)
        margins, _ = rule.margins_and_hedge(paths, account)
        margins = rule.corrected(margins, simulator, paths, account, everywhere=True)
        levels = np.array([simulator.levels(paths, date) for date in dates.tolist()])
        return (
            margins[dates] < 0,
            contract.account * account.values[dates],
            contract.account * np.array([account.base(date, LEAD_FLOOR) for date in dates.tolist()]),
            levels[:, 0],
            levels[:, 1],
            mean_variance[:, None] * (1 + paths.long_forecast[dates]),
        )

    sizes = chunk_sizes(min(settings.test_paths, _MOST_PATHS))
    return Decisions(
        contract.times[dates], *map(np.hstack, zip(*in_threads(decide, enumerate(sizes)), strict=True))
    )
