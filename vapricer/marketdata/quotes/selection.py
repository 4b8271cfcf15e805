"""From a chain to the Surface to fit: volatilities, filters and weights."""

import numpy as np

from vapricer.arrays import Array
from vapricer.marketdata.curve import ZeroCurve
from vapricer.marketdata.quotes.black import call_delta, implied_deviation
from vapricer.marketdata.quotes.chain import Chain
from vapricer.marketdata.quotes.choice import Selection, key
from vapricer.marketdata.quotes.forwards import settle_forwards
from vapricer.marketdata.quotes.headings import CALL, PUT
from vapricer.marketdata.quotes.strays import strays
from vapricer.marketdata.quotes.surface import Reading, Surface

_VOLATILITIES = (0.01, 3.0)
_SUSPECT_SHARE = 0.2  # of quotes dropped as wrong, above which the reading itself is in doubt
_UNPRICEABLE = "outside the bounds of a price"
_IMPLAUSIBLE = "with a volatility outside 1% to 300%"
_STRAY = "far off their smile"


def select(chain: Chain, selection: Selection, curve: ZeroCurve, dividend_yield: float | None) -> Surface:
    """The curve and the dividend yield are used only where the file gives no forwards or discounts."""
    chain = chain.copy()
    shortest = f"The longest is {chain['time'].max():.2f} years: lower {key('min_expiry')}."
    too_soon = chain["time"] < selection.min_expiry - 1e-9
    chain.drop(too_soon, f"expiring within {selection.min_expiry:g} years", shortest)
    settle_forwards(chain, curve, dividend_yield)
    chain["moneyness"] = np.log(chain["strike"] / chain["forward"])
    _keep_out_of_the_money(chain)
    if chain.values == "prices":
        _to_volatilities(chain)
    chain.drop((chain["mid"] < _VOLATILITIES[0]) | (chain["mid"] > _VOLATILITIES[1]), _IMPLAUSIBLE)
    _check_repeats(chain)
    delta = call_delta(chain["moneyness"], chain["mid"] * np.sqrt(chain["time"]))
    low, high = selection.deltas
    remedy = f"Check the spot or the forwards, or widen {key('deltas')}."
    chain.drop(
        (delta < low) | (delta > high), f"with a delta outside {100 * low:g}% to {100 * high:g}%", remedy
    )
    chain.drop(_lone(chain), "whose strike is quoted on one side only")
    chain.drop(strays(chain), _STRAY)
    wrong = sum(chain.dropped[reason] for reason in (_UNPRICEABLE, _IMPLAUSIBLE, _STRAY))
    if wrong > _SUSPECT_SHARE * (wrong + len(chain)):
        chain.warnings.append(
            f"{chain.source} has {wrong:,} quotes that cannot be right, against {len(chain):,} used. Check "
            "its units, its date and its forwards."
        )
    order = np.lexsort([chain["mid"], chain["strike"], chain["time"]])
    _, expiry, counts = np.unique(chain["time"][order], return_inverse=True, return_counts=True)
    weight = 1.0 / counts[expiry] if selection.weights == "by-expiry" else np.ones(len(order))
    reading = Reading(
        chain.source.rstrip(","), tuple(chain.notes), dict(chain.dropped), tuple(chain.warnings)
    )
    numbers = (chain[name][order] for name in ("time", "strike", "forward", "mid", "bid", "ask"))
    time, strike, forward, mid, bid, ask = numbers
    return Surface(time, strike, forward, mid, bid, ask, weight / weight.sum(), reading)


def _keep_out_of_the_money(chain: Chain) -> None:
    """Drop options in the money, except at an expiry that has only calls or only puts."""
    unwanted, paired = np.zeros((2, len(chain)), bool)
    for expiry in chain.groups("time"):
        sides, strikes = chain["side"][expiry], chain["strike"][expiry]
        if CALL in sides and PUT in sides:
            unwanted[expiry] = sides == np.where(chain["moneyness"][expiry] >= 0.0, PUT, CALL)
            paired[expiry] = np.isin(strikes, np.intersect1d(strikes[sides == CALL], strikes[sides == PUT]))
    chain["paired"] = paired
    chain.drop(unwanted, "in the money")


def _lone(chain: Chain) -> Array:
    """Where an expiry's strikes mostly have a market in both call and put, those that do not are thin."""
    lone = np.zeros(len(chain), bool)
    for expiry in chain.groups("time") if chain.values == "prices" else ():
        if chain["paired"][expiry].mean() > 0.6:
            lone[expiry] = ~chain["paired"][expiry]
    return lone


def _to_volatilities(chain: Chain) -> None:
    moneyness = chain["moneyness"]
    intrinsic = np.maximum(-chain["side"] * np.expm1(moneyness), 0.0)
    for name, unpriceable in (("mid", np.nan), ("bid", 0.0), ("ask", _VOLATILITIES[1])):
        prices = chain[name] / (chain["discount"] * chain["forward"]) - intrinsic
        volatilities = implied_deviation(moneyness, prices) / np.sqrt(chain["time"])
        chain[name] = np.where(np.isnan(volatilities) & ~np.isnan(prices), unpriceable, volatilities)
    chain.drop(np.isnan(chain["mid"]), _UNPRICEABLE, f"Check the forwards, and {key('values')}.")


def _check_repeats(chain: Chain) -> None:
    """Drop exact copies. Refuse a file whose repeated options disagree: it holds several surfaces."""
    order = np.concatenate(chain.groups("time", "root", "side"))
    names = [name for name in ("time", "root", "side", "strike") if name in chain]
    same = np.all([chain[name][order[1:]] == chain[name][order[:-1]] for name in names], axis=0)
    first, second = order[:-1][same], order[1:][same]
    gaps = np.abs(chain["mid"][first] - chain["mid"][second])
    if len(gaps) > 0.1 * len(chain) and np.median(gaps) > 0.005:
        lines = " and ".join(str(chain["line"][each[gaps.argmax()]]) for each in (first, second))
        raise chain.fault(
            f"quotes the same options more than once, at different levels, as on lines {lines}. Keep one "
            f"date and one underlying, or name the column that tells them apart in {key('columns')}: date, "
            "root or type."
        )
    chain.drop(np.isin(np.arange(len(chain)), second[gaps == 0.0]), "repeated")
