"""When quotes cannot fix a market's parameters, and what to doubt in a fit."""

from collections.abc import Iterator

import numpy as np

from vapricer.errors import InputError
from vapricer.models.hull_white import HullWhite
from vapricer.models.market_misfit import BOUNDS, MarketRequest, Parameters

_POOR_FIT = 0.01
_NOTICEABLE = 0.0005


def check_determined(request: MarketRequest) -> None:
    free, surface = request.free, request.surface
    over_time = [name for name in free if name not in ("nu", "rho")]
    if len(surface.expiries) == 1 and len(over_time) > 1 + (request.view is not None):
        raise InputError(
            f"its quotes have one expiry, which cannot fix {len(free)} parameters: a smile gives one level, "
            f"nu and rho. Add expiries, lower market.quotes.min_expiry, or give all but one of "
            f"{', '.join(over_time)}."
        )
    if len(surface) <= len(free):
        raise InputError(
            f"{len(surface)} quotes are too few for {len(free)} parameters. Add quotes, widen "
            "market.quotes.deltas, or give some of the parameters."
        )


def error_warnings(rmse: float) -> Iterator[str]:
    if rmse > _POOR_FIT:
        yield (
            f"The market fit misses its quotes by {100 * rmse:.2f} volatility points. See where with "
            "calibrate-market, and check the quotes, the model and any parameter held fixed."
        )


def parameter_warnings(request: MarketRequest, parameters: Parameters) -> Iterator[str]:
    surface, free = request.surface, request.free
    for name in free:
        for side, bound in zip(("lower", "upper"), BOUNDS[name], strict=True):
            near = 0.001 if name in ("rho", "hurst") else max(0.01 * bound, 1e-5)
            if abs(parameters[name] - bound) <= near:
                yield (
                    f"The fitted market.{name} is on its {side} bound, {bound:g}: the quotes do not settle "
                    "it. Give it a value, or accept the bound."
                )
    if "rho" in free and parameters["rho"] > 0.0:
        yield (
            "The fitted market.rho is positive, so volatility rises with the strike, which is rare for an "
            "equity index. Check that moneyness is strike over spot, and not the reverse."
        )
    if len(surface.expiries) == 2 and len(free) > 4:
        yield f"Two expiries hardly fix {len(free)} parameters. Add expiries, or give market.gamma and hurst."
    if max(len(set(surface.strike[each])) for each in surface.expiries) < 3 and {"nu", "rho"} & set(free):
        yield "No expiry has three strikes, so no smile fixes market.nu and rho. Add strikes, or give both."


def rate_warnings(request: MarketRequest, interest: HullWhite | None) -> Iterator[str]:
    """The fit is at fixed rates, so random ones add their variance to what the quotes already hold."""
    if interest is None:
        return
    last = request.surface.expiries[-1]
    targets = {"the last expiry": (request.surface.time[last.start], request.surface.at_the_money(last))}
    if request.view:
        targets["market.view"] = (request.view.term, request.view.volatility)
    for name, (time, volatility) in targets.items():
        years = np.array([time])
        covariance = interest.correlation * volatility * interest.integral_covariance(years)
        added = float((interest.integral_variance(years) + 2.0 * covariance)[0]) / time
        if abs((priced := max(volatility**2 + added, 0.0) ** 0.5) - volatility) > _NOTICEABLE:
            yield (
                f"The market is fitted at fixed rates. With market.interest, the volatility priced at {name} "
                f"is about {priced:.2%}, not {volatility:.2%}."
            )
