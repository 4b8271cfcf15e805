"""Each quote's forward and discount factor: from put–call parity, the file, or the user."""

import numpy as np

from vapricer.arrays import Array
from vapricer.marketdata.curve import ZeroCurve
from vapricer.marketdata.quotes.chain import Chain
from vapricer.marketdata.quotes.choice import key
from vapricer.marketdata.quotes.headings import CALL, PUT
from vapricer.marketdata.quotes.units import to_fractions

_NEAR = 0.1  # in log-moneyness
_FEWEST_PAIRS = 8  # taken, where there are so many, however far they lie
_RATES = (-0.05, 0.3)  # that a discount factor from parity may imply
_RATE_GAP = 0.045  # between the file's rates and the scenario's, beyond which their unit is in doubt
_DIVIDENDS = f"{key('dividend_yield')}, as in 1.5% (0 for a total-return index)"


def settle_forwards(chain: Chain, curve: ZeroCurve, dividend_yield: float | None) -> None:
    """Give the chain `forward` and `discount`, and turn moneyness into strikes."""
    chain["discount"] = _discounts(chain, curve)
    rates = next((chain.headings[name] for name in ("discount", "rate") if name in chain.headings), None)
    yields, dividends = _dividend_yields(chain, dividend_yield)
    carry = f"{rates or 'market.rate'} and {dividends}"
    growth = np.exp(-(0.0 if yields is None else yields) * chain["time"]) / chain["discount"]
    if chain.strikes != "strike":
        of_spot = _strikes_from_moneyness(chain, growth, known=yields is not None)
        if not of_spot:
            return _warn_unused(chain, dividend_yield, "its moneyness is on the forward")
    if chain.values == "prices" and _by_parity(chain, growth if yields is not None else None):
        return None
    if "forward" in chain:
        chain.drop(~(chain["forward"] > 0.0), "without a forward")
        discounts = f", and discounts from {rates or 'market.rate'}" if chain.values == "prices" else ""
        chain.notes.append(f"Forwards are from {chain.headings['forward']}{discounts}.")
        return _warn_unused(chain, dividend_yield, "it gives forwards")
    if chain.values == "prices" and yields is None and not rates:
        if "volatility" not in chain:
            spot = "" if "spot" in chain else f"{key('spot')} and "
            raise chain.fault(
                "has no call and put of one strike, and no forwards, so its prices do not fix volatilities. "
                f"Add the other side's quotes, or set {spot}{_DIVIDENDS}; forwards then grow at market.rate."
            )
        chain["mid"], chain["forward"], chain.values = chain["volatility"], growth, "volatilities"
        chain.drop(~(chain["mid"] > 0.0), "empty or zero")
        growth = chain["forward"]
        chain.notes.append(
            f"With no forward for the prices, its volatilities are used, as {to_fractions(chain)}."
        )
    if "spot" not in chain:
        raise chain.fault(
            f"gives strikes, but neither forwards nor the spot. Set {key('spot')}: to 100 if strikes are in "
            "percent of it."
        )
    chain["forward"] = chain["spot"] * growth
    chain.drop(~(chain["forward"] > 0.0), "without a spot")
    chain.notes.append(f"Forwards are from the spot, {carry}.")
    if yields is None:
        chain.warnings.append(
            f"{chain.source} gives no forwards, so they are taken from the spot, {carry}. Set {_DIVIDENDS}."
        )
    return None


def _dividend_yields(chain: Chain, given: float | None) -> tuple[Array | None, str]:
    """Each quote's, if any are known, and words for where they came from."""
    if given is not None:
        return np.full(len(chain), given), f"a dividend yield of {given:.2%}"
    if "dividend yield" in chain:
        return np.nan_to_num(chain["dividend yield"]), chain.headings["dividend yield"]
    return None, "no dividends"


def _warn_unused(chain: Chain, dividend_yield: float | None, because: str) -> None:
    if dividend_yield is not None:
        chain.warnings.append(f"{key('dividend_yield')} plays no part for {chain.source}: {because}.")


def _discounts(chain: Chain, curve: ZeroCurve) -> Array:
    discounts = curve.discount(chain["time"])
    if "rate" in chain:
        gaps = np.nan_to_num(chain["rate"] + np.log(discounts) / chain["time"])
        if np.abs(gaps).max() > _RATE_GAP:
            chain.warnings.append(
                f"{chain.source} has rates of up to {np.nanmax(chain['rate']):.2%}, far from market.rate. If "
                "they are small percentages, write them with %."
            )
        discounts = np.where(np.isnan(chain["rate"]), discounts, np.exp(-chain["rate"] * chain["time"]))
    if "discount" in chain:
        if np.any((chain["discount"] <= 0.1) | (chain["discount"] > 1.5)):
            raise chain.fault(f"has values in {chain.headings['discount']} that are no discount factors.")
        discounts = np.where(np.isnan(chain["discount"]), discounts, chain["discount"])
    return discounts


def _strikes_from_moneyness(chain: Chain, growth: Array, known: bool) -> bool:
    """Whether moneyness is on the spot, which is 1 unless given. If not, forwards are settled here."""
    stated = chain.strikes != "moneyness"
    of_spot = chain.strikes == "spot moneyness" if stated else known or "rate" in chain
    if chain.values == "prices" and "spot" not in chain and "forward" not in chain:
        raise chain.fault(f"has prices by moneyness, but no spot. Set {key('spot')}.")
    if of_spot:
        if "spot" not in chain and "forward" in chain:
            raise chain.fault(
                f"has forwards, and moneyness on a spot that it does not give. Set {key('spot')}."
            )
        chain["spot"] = chain.arrays.get("spot", 1.0)
        chain["strike"] = chain["strike"] * chain["spot"]
        chain.notes.append("Moneyness is strike over spot.")
        return True
    if chain.values == "prices" and "forward" not in chain:
        raise chain.fault(f"has prices by moneyness, but no forwards. Set {_DIVIDENDS}.")
    if "forward" not in chain:
        chain["forward"] = chain.arrays.get("spot", 1.0)
    chain["strike"] = chain["strike"] * chain["forward"]
    chain.drop(~(chain["forward"] > 0.0), "without a forward")
    chain.notes.append("Moneyness is strike over forward.")
    if not stated:
        chain.warnings.append(
            f"{chain.source} does not say whether its moneyness is on the spot or the forward, and it is "
            f"taken on the forward. If it is on the spot, set {_DIVIDENDS}."
        )
    return False


def _by_parity(chain: Chain, growth: Array | None) -> bool:
    """Whether any expiry has calls and puts to give its forward. Each root's is found apart."""
    forward, discount = np.full(len(chain), np.nan), chain["discount"].copy()
    for expiry in chain.groups("time"):
        found = []
        for series in _series(chain, expiry):
            if parity := _parity(chain, series):
                forward[series], discount[series] = parity
                found.append(parity[0])
        if found and max(found) > 1.03 * min(found):
            raise chain.fault(
                f"has forwards of {min(found):,.1f} and {max(found):,.1f} for one expiry, so it mixes "
                f"underlyings. Pick one with {key('root')}."
            )
    missing = np.isnan(forward)
    if missing.all():
        return False
    if "forward" in chain:
        forward = np.where(missing, chain["forward"], forward)
    elif growth is not None and "spot" in chain:
        forward = np.where(missing, chain["spot"] * growth, forward)
    chain["forward"], chain["discount"] = forward, discount
    chain.drop(~(forward > 0.0), "at expiries without a forward")
    chain.notes.append("Forwards and discounts are from put–call parity.")
    return True


def _series(chain: Chain, expiry: Array) -> list[Array]:
    """An expiry's quotes by root, unless its roots only share out the strikes, as they did until 2010."""
    options = np.unique(chain["strike"][expiry] * chain["side"][expiry])
    if "root" not in chain or len(options) == len(expiry):
        return [expiry]
    return [expiry[chain["root"][expiry] == root] for root in np.unique(chain["root"][expiry])]


def _parity(chain: Chain, series: Array) -> tuple[float, float] | None:
    """Forward and discount from call − put = discount·(forward − strike), near the money."""
    calls, puts = (series[chain["side"][series] == side] for side in (CALL, PUT))
    strikes, call, put = np.intersect1d(chain["strike"][calls], chain["strike"][puts], return_indices=True)
    if not len(strikes):
        return None
    gaps = chain["mid"][calls[call]] - chain["mid"][puts[put]]
    time, discount = chain["time"][series[0]], float(chain["discount"][series[0]])
    rough = np.median((strikes + gaps / discount)[np.argsort(np.abs(gaps))[:5]])
    distance = np.abs(strikes / rough - 1.0)
    near = distance <= max(_NEAR, np.sort(distance)[:_FEWEST_PAIRS][-1])
    strikes, gaps = strikes[near], gaps[near]
    if len(strikes) >= 3:
        # The median of slopes finds the line that most pairs lie on, whatever stale ones there are.
        first, second = np.triu_indices(len(strikes), 1)
        slope = np.median((gaps[second] - gaps[first]) / (strikes[second] - strikes[first]))
        misses = np.abs((offsets := gaps - slope * strikes) - np.median(offsets))
        kept = misses <= 6.0 * np.median(misses) + 1e-5 * rough
        strikes, gaps = strikes[kept], gaps[kept]
        slope = np.polyfit(strikes - strikes.mean(), gaps, 1)[0]
        if np.exp(-_RATES[1] * time) - 0.02 < -slope < np.exp(-_RATES[0] * time) + 0.02:
            return float(np.mean(strikes - gaps / slope)), float(-slope)
        if not 0.5 < -slope / discount < 2.0:
            raise chain.fault(
                f"breaks put–call parity at {time:.2f} years: call less put moves by {slope:.3g} for each "
                "unit of strike, not by about −1. Check that calls and puts are marked so, in the strikes' "
                "units."
            )
    return float(np.median(strikes + gaps / discount)), discount
