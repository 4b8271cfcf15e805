"""Cash flows along test paths, given who leaves when and what the hedge gains.

The same pass finds Rogers' dual bound: the best hedged payoff over all surrender dates, in hindsight.
"""

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import ONE, ZERO, exp32, f32, kernel
from vapricer.simulation.streams import CHUNK
from vapricer.valuation.account import Account
from vapricer.valuation.schedule import (
    BARRIER,
    DEATH_FLOOR,
    DEATH_RATCHET,
    DISCOUNT,
    MATURITY_FLOOR,
    MATURITY_RATCHET,
    PERIOD_FEE,
    SURRENDER_SHARE,
)

# Totals by path, in present values. The first FLOWS are also summed over paths by period.
MATURITY, DEATH, SURRENDER, GUARANTEE, FEES, CHARGES, SURRENDERED, IN_FORCE, HEDGE, UPPER = range(10)
FLOWS, TOTALS = 8, 10
_ACTIVE, _ALIVE, _HELD = range(TOTALS, TOTALS + 3)  # in force; alive; hedged payments had nobody left
_ROW = CHUNK + 16


def settle(
    account: Account, hazard: Array, choices: Array, optimal: bool, gains: Array
) -> tuple[Array, Array]:
    """Totals shaped (TOTALS, paths), and flows shaped (periods, FLOWS).

    `choices` is (periods, paths): margins if `optimal`, so that a negative one surrenders, or else the
    shares that lapse. Row 0 is ignored, for nobody leaves on the valuation date.
    """
    schedule = account.schedule
    state = np.zeros((_HELD + 1, _ROW), f32)
    state[[_ACTIVE, _ALIVE]], state[UPPER] = 1.0, -np.inf
    flows = np.zeros((schedule.periods, FLOWS))
    ratchets = (account.peaks, schedule.anniversaries_passed)
    _settle(
        schedule.terms, account.values, *ratchets, hazard, choices, optimal, gains, state.reshape(-1), flows
    )
    return state[:TOTALS, : hazard.shape[1]].astype(float), flows


@kernel
def _settle(
    terms: Array,
    values: Array,
    peaks: Array,
    passed: Array,
    hazard: Array,
    choices: Array,
    optimal: bool,
    gains: Array,
    state: Array,
    flows: Array,
) -> None:
    periods, count = hazard.shape
    for n in range(periods):
        now, then, last = terms[n], terms[n + 1], n == periods - 1
        discount, fee, barrier = now[DISCOUNT], f32(-np.expm1(-np.float64(now[PERIOD_FEE]))), now[BARRIER]
        in_force = fees = ZERO
        for p in range(count):
            active, account, gain = state[_ACTIVE * _ROW + p], values[n, p], discount * gains[n, p]
            paid = active * discount * fee * account if account < barrier else ZERO
            state[FEES * _ROW + p] += paid
            state[HEDGE * _ROW + p] += active * gain
            state[_HELD * _ROW + p] -= state[_ALIVE * _ROW + p] * gain
            in_force, fees = in_force + active, fees + paid

        discount, peak = then[DISCOUNT], peaks[passed[n + 1]]
        floor, ratchet = then[DEATH_FLOOR], then[DEATH_RATCHET]
        deaths = guarantees = ZERO
        for p in range(count):
            survival, account = exp32(-hazard[n, p]), values[n + 1, p]
            benefit, dying = max(account, floor, ratchet * peak[p]), discount * (ONE - survival)
            active, alive = state[_ACTIVE * _ROW + p], state[_ALIVE * _ROW + p]
            paid, topped_up = active * dying * benefit, active * dying * (benefit - account)
            state[DEATH * _ROW + p] += paid
            state[GUARANTEE * _ROW + p] += topped_up
            state[_HELD * _ROW + p] += alive * dying * benefit
            state[_ACTIVE * _ROW + p], state[_ALIVE * _ROW + p] = active * survival, alive * survival
            deaths, guarantees = deaths + paid, guarantees + topped_up

        exits = left = charges = ZERO
        if last:
            floor, ratchet = then[MATURITY_FLOOR], then[MATURITY_RATCHET]
            for p in range(count):
                account, active = discount * values[n + 1, p], state[_ACTIVE * _ROW + p]
                benefit = max(account, discount * floor, discount * ratchet * peak[p])
                state[MATURITY * _ROW + p] = active * benefit
                state[GUARANTEE * _ROW + p] += active * (benefit - account)
                held = state[_HELD * _ROW + p] + state[_ALIVE * _ROW + p] * benefit
                state[UPPER * _ROW + p] = max(state[UPPER * _ROW + p], held)
                exits, guarantees = exits + active * benefit, guarantees + active * (benefit - account)
        else:
            share = then[SURRENDER_SHARE]
            for p in range(count):
                choice, account = choices[n + 1, p], discount * values[n + 1, p]
                leaving = state[_ACTIVE * _ROW + p] * (
                    (ONE if choice < ZERO else ZERO) if optimal else choice
                )
                paid, withheld = leaving * account * share, leaving * account * (ONE - share)
                state[_ACTIVE * _ROW + p] -= leaving
                state[SURRENDERED * _ROW + p] += leaving
                state[SURRENDER * _ROW + p] += paid
                state[CHARGES * _ROW + p] += withheld
                held = state[_HELD * _ROW + p] + state[_ALIVE * _ROW + p] * account * share
                state[UPPER * _ROW + p] = max(state[UPPER * _ROW + p], held)
                exits, left, charges = exits + paid, left + leaving, charges + withheld
        flows[n, MATURITY if last else SURRENDER], flows[n, DEATH], flows[n, GUARANTEE] = (
            exits,
            deaths,
            guarantees,
        )
        flows[n, FEES], flows[n, CHARGES], flows[n, SURRENDERED], flows[n, IN_FORCE] = (
            fees,
            charges,
            left,
            in_force,
        )
