"""The `plain-deep-signature` learner: the paper's induction, on all paths and with no hedge.

The target is the realised continuation value. It is taken relative to the surrender value and
to the contract's size, both known on the date, so that no few large accounts rule the loss.
"""

import numpy as np

from vapricer.arrays import Array
from vapricer.learning.network import Networks
from vapricer.learning.settings import PolicySettings
from vapricer.progress import Advance
from vapricer.simulation.paths import Paths
from vapricer.threads import across_threads
from vapricer.valuation.account import Account
from vapricer.valuation.features import Features
from vapricer.valuation.schedule import (
    DEATH_FLOOR,
    LEAD_FLOOR,
    MATURITY_FLOOR,
    PERIOD_DISCOUNT,
    SURRENDER_SHARE,
    TO_MATURITY,
)


def train_on_all_paths(
    networks: Networks,
    training: list[Paths],
    accounts: list[Account],
    features: list[Features],
    policy: PolicySettings,
    generator: np.random.Generator,
    advance: Advance,
) -> None:
    """Fill in `networks` from the last date to the first."""
    from vapricer.learning.training import Trainer

    terms, last = accounts[0].schedule.terms, accounts[0].schedule.periods

    def account_on(date: int) -> Array:
        return np.concatenate([account.values[date] for account in accounts])

    def base_on(date: int, floor: int) -> Array:
        return np.concatenate([account.base(date, floor) for account in accounts])

    trainer = Trainer(networks, policy.network, generator)
    value = np.maximum(account_on(last), base_on(last, MATURITY_FLOOR))
    histories = [chunk.backwards(last - 1) for chunk in features]
    numbers = [np.arange(paths.count) for paths in training]
    for date in range(last - 1, 0, -1):
        survival = np.exp(-np.concatenate([paths.hazard[date] for paths in training]))
        on_death = np.maximum(account_on(date + 1), base_on(date + 1, DEATH_FLOOR))
        continuation = terms[date, PERIOD_DISCOUNT] * (on_death + survival * (value - on_death))
        surrender = terms[date, SURRENDER_SHARE] * account_on(date)
        size = account_on(date) + terms[date, TO_MATURITY] * base_on(date, LEAD_FLOOR)
        inputs = across_threads(
            lambda chunk: next(histories[chunk]).of(numbers[chunk]), list(range(len(training)))
        )
        trainer.fit_until_stalled(date, np.concatenate(inputs), (continuation - surrender) / size)
        networks.band[date] = np.inf
        margin = np.concatenate(across_threads(lambda part, date=date: networks(date, part), inputs))  # type: ignore[misc]
        value = np.where(margin < 0, surrender, continuation)
        advance(1)
