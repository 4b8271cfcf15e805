"""Control variates that need no training: the gains of a few rough hedges, each with a mean of exactly zero.

A path's gains are weighted by a regression on the policy's other paths. So the weights are independent of
that path, and the estimate has no bias however few paths there are.
"""

from typing import NamedTuple

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import ONE, exp32, f32, inlined, log32
from vapricer.contract.records import Record
from vapricer.contract.terms import Contract

HEDGES = 6

_RIDGE = 1e-3  # as if a path had shown no gain from each hedge; it keeps a rare gain from being extrapolated
_PROBIT = 1.7  # 1/(1 + exp(−1.7x)) is close to the normal distribution function


class Hedges(NamedTuple):
    """`put` is from `outlook`. The shocks are by period and path: the variance's, and the short rate's, which
    has no rows unless rates are random. `gains` is added to, and is shaped (HEDGES, paths)."""

    put: Array
    shock: Array
    rate_shock: Array
    gains: Array


def outlook(contract: Contract, discount: Array, mean_variance: Array, annuity: float) -> Array:
    """By period, for a put that stands in for the lead guarantee: the slope and offset that take log(account
    over base) to 1.7 times Black's d1, and the share of the term that is left."""
    times, line = contract.times, contract.timeline
    left, variance = times[-1] - times[:-1], np.cumsum(mean_variance[::-1])[::-1]
    if withdrawals := contract.withdrawal_benefit:
        income = (
            withdrawals.rates[-1][1] * np.cumsum((discount[1:] * line.lengths)[::-1])[::-1] / discount[:-1]
        )
        most = np.inf if withdrawals.limit is None else withdrawals.limit / max(withdrawals.guarantee, 1e-300)
        strike, variance = np.minimum(income, most), 0.5 * variance
    else:
        strike = discount[-1] / discount[:-1]
        if lead := getattr(contract, f"{contract.lead}_benefit"):
            worth = lead.rate * annuity if contract.lead == "income" else 1.0
            strike = strike * (1.0 + lead.roll_up) ** left * worth
    deviation = np.sqrt(variance + 1e-6)
    drift = -np.log(np.maximum(strike, 1e-6)) - (contract.fee.rate + contract.fund_charge) * left
    return np.array(
        [_PROBIT / deviation, _PROBIT * (drift / deviation + 0.5 * deviation), left / times[-1]], f32
    )


@inlined
def add_gains(
    policy: Record, now: Record, base: Array, hedges: Hedges, n: int, first: int, count: int
) -> None:
    """As period `n` begins, for the `count` paths from `first` on. `base` is the lead guarantee's."""
    slope, offset, left = hedges.put[0, n], hedges.put[1, n], hedges.put[2, n]
    delta, gain = now.moneyness, now.size  # free, since no rule looks on
    for p in range(count):
        ratio = max(policy.account[p], f32(1e-10)) / max(base[p], f32(1e-10))
        delta[p] = ONE / (ONE + exp32(slope * log32(ratio) + offset))
    for p in range(count):
        held = policy.alive[p] * policy.account[p]
        gain[p] = held * (exp32(now.log_return[p]) * now.discount[p] - policy.discount[p])
    gains = hedges.gains
    linear, put, early, steep = gains[0, first:], gains[1, first:], gains[2, first:], gains[3, first:]
    for p in range(count):
        linear[p] += gain[p] * left
        put[p] += gain[p] * delta[p]
    for p in range(count):
        early[p] += gain[p] * delta[p] * left
        steep[p] += gain[p] * delta[p] * delta[p]
    vega, shock = gains[4, first:], hedges.shock[n, first:]
    for p in range(count):
        held = policy.alive[p] * policy.account[p] * policy.discount[p]
        vega[p] += held * delta[p] * (ONE - delta[p]) * left * shock[p]
    if len(hedges.rate_shock):
        rho, shock = gains[5, first:], hedges.rate_shock[n, first:]
        for p in range(count):
            exposure = policy.alive[p] * policy.discount[p] * base[p]
            rho[p] += f32(0.1) * exposure * delta[p] * left * shock[p]


class Hedged:
    """Takes the controls' noise out of anything that is known on the same paths.

    `controls` is shaped (controls, paths), after any axis of policies. The first is taken out in full
    wherever it appears, so that identities which hold but for it hold exactly.
    """

    def __init__(self, controls: Array) -> None:
        design = self._design = np.concatenate([np.ones_like(controls[..., :1, :]), controls], axis=-2)
        ridge = np.diag([0.0, 1e-9, *[_RIDGE] * (controls.shape[-2] - 1)])
        solved = np.linalg.inv(design @ design.swapaxes(-1, -2) + ridge) @ design
        # Leaving a path out moves the coefficients by its column of `solved`, times residual/(1 − leverage).
        from_controls = np.einsum("...kp,...kp->...p", controls, solved[..., 1:, :])[..., None, :]
        self._scale = 1.0 + from_controls / np.maximum(1.0 - from_controls - solved[..., :1, :], 1e-12)
        self._solved = solved

    def __call__(self, amounts: Array) -> Array:
        """Shaped like the controls, with any number of rows. The means keep their expectations."""
        coefficients = amounts @ self._solved.swapaxes(-1, -2)
        return coefficients[..., :1] + (amounts - coefficients @ self._design) * self._scale

    @property
    def weights(self) -> Array:
        """A column, by path: `amounts @ weights` is the sum over paths of the hedged amounts."""
        scale, solved = self._scale, self._solved
        found = scale.shape[-1] * solved[..., :1, :] + scale - scale @ self._design.swapaxes(-1, -2) @ solved
        return found.swapaxes(-1, -2)
