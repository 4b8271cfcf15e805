"""Least-squares fits of Volterra mortality, and of Gompertz–Makeham beside it, to a life table.

With x the first age, mu0 is −ln(l[x+1]/l[x]) and the error is the mean of (p(s) − l[x+s]/l[x])² over
the table's later ages.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from vapricer.arrays import Array
from vapricer.errors import InputError
from vapricer.lifetables.table import LifeTable
from vapricer.models.box_search import BoxSearch
from vapricer.models.mortality import FLOOR_TOLERANCE, Makeham, VolterraMortality

_NAMES = ("hurst", "lambda", "sigma")
# The search runs over H, λ^(1/(H + ½)) and σ². The second is the rate at which mean mortality grows,
# which a table fixes whatever H is; in the third, survival has a slope at zero.
_BOUNDS = np.array([[0.01, 0.99], [0.0, 0.3], [0.0, 0.2**2]])
_SCALES = np.array([1.0, 0.1, 1e-4])
_HURST_STARTS = (0.55, 0.85, 0.2)
_LEVELS = (0.25, 2.0)  # of a fitted mu0, as multiples of the table's
_TABLE_PRECISION = 1e-5  # survivors are published per 100,000
_POOR_FIT = 0.01  # root mean squared error in survival


@dataclass(frozen=True)
class CalibrationRequest:
    """A parameter that is given is held fixed; `growth` is λ. With `fit_mu0`, mu0 is fitted too."""

    table: LifeTable
    fit_ages: tuple[int, int]
    hurst: float | None = None
    growth: float | None = None
    sigma: float | None = None
    fit_mu0: bool = False


@dataclass(frozen=True)
class Calibration:
    """`mu0` and the survival curves start from `ages[0]`. `fixed` uses the scenario's names."""

    hurst: float
    growth: float
    sigma: float
    mu0: float
    mse: float
    ages: tuple[int, ...]
    observed_survival: tuple[float, ...]
    fitted_survival: tuple[float, ...]
    makeham: Makeham
    makeham_survival: tuple[float, ...]
    makeham_mse: float
    fixed: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def model(self) -> VolterraMortality:
        """For a life of the fit's first age."""
        return VolterraMortality(self.mu0, self.growth, self.sigma, self.hurst)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, with `growth` under the name `lambda`."""
        values = ((item.name, getattr(self, item.name)) for item in fields(self))
        plain = {
            "lambda" if name == "growth" else name: list(value) if isinstance(value, tuple) else value
            for name, value in values
        }
        return plain | {"makeham": {"a": self.makeham.a, "b": self.makeham.b, "c": self.makeham.c}}

    @classmethod
    def from_dict(cls, plain: Mapping[str, Any]) -> "Calibration":
        values = {item.name: plain["lambda" if item.name == "growth" else item.name] for item in fields(cls)}
        values |= {name: tuple(value) for name, value in values.items() if isinstance(value, list)}
        values["makeham"] = Makeham(**plain["makeham"], age=float(plain["ages"][0]))
        return cls(**values)


def calibrate(request: CalibrationRequest) -> Calibration:
    """The best fit. One that fits mu0 is priced as it stands, so σ is kept to where the closed form holds."""
    fit = best = _best_fit(request)
    if not request.fit_mu0 or request.sigma is not None:
        return fit
    years = fit.ages[-1] - fit.ages[0]
    while fit.model.floor_matters(years) > FLOOR_TOLERANCE / 2:
        fit = _best_fit(replace(request, sigma=fit.sigma / 2.0 if fit.sigma > best.sigma / 6.0 else 0.0))
        if fit.sigma == 0.0:
            break
    if fit.sigma == best.sigma:
        return best
    held = (
        f"sigma was lowered from its best fit, {best.sigma:.3g}, to {fit.sigma:.3g}, to keep the force of "
        "mortality above zero. To choose it yourself, give mortality.sigma."
    )
    return replace(fit, fixed=best.fixed, warnings=(*fit.warnings, held))


def _best_fit(request: CalibrationRequest) -> Calibration:
    """The best of several fits, started across the range of the Hurst parameter."""
    given = (request.hurst, request.growth, request.sigma)
    free = np.array([value is None for value in given])
    ages, observed = _observations(request, int(free.sum()) + request.fit_mu0)
    times, mu0 = ages - ages[0], request.table.hazard(float(ages[0]))
    if mu0 == 0.0:
        raise InputError(
            f"Nobody in the table dies at age {ages[0]:g}, so the model's mortality would stay at zero. "
            "Start mortality.fit_ages at another age."
        )

    def model(point: Array) -> VolterraMortality:
        sigma = math.sqrt(point[2]) if request.sigma is None else request.sigma
        read = VolterraMortality(mu0, float(point[1]), sigma, float(point[0]))
        return replace(read, mu0=mu0 * _level(read.survival(times), observed)) if request.fit_mu0 else read

    def residuals(point: Array) -> Array:
        return (model(point).survival(times) - observed)[1:]

    def with_growth(searched: Array) -> Array:
        hurst, ageing, variance = searched
        return np.array([hurst, ageing ** (hurst + 0.5) if free[1] else request.growth, variance])

    makeham = _fit_makeham(float(ages[0]), times, observed, mu0)
    search = BoxSearch(lambda searched: residuals(with_growth(searched)), _BOUNDS, _SCALES, free)
    searched = search.best(_starts(request, math.log(makeham.c)))
    point, on_bound = with_growth(searched), free & (searched[:, None] == _BOUNDS).any(axis=1)
    best = model(point)
    fitted, makeham_survival = best.survival(times), makeham.survival(times)
    return Calibration(
        hurst=best.hurst,
        growth=best.growth,
        sigma=best.sigma,
        mu0=best.mu0,
        mse=float(np.mean((fitted - observed)[1:] ** 2)),
        ages=tuple(map(int, ages)),
        observed_survival=tuple(observed.tolist()),
        fitted_survival=tuple(fitted.tolist()),
        makeham=makeham,
        makeham_survival=tuple(makeham_survival.tolist()),
        makeham_mse=float(np.mean((makeham_survival - observed)[1:] ** 2)),
        fixed=tuple(name for name, value in zip(_NAMES, given, strict=True) if value is not None),
        warnings=tuple(_warnings(search._replace(residuals=residuals), point, on_bound)),
    )


def _observations(request: CalibrationRequest, unknowns: int) -> tuple[Array, Array]:
    """The first age of the fit and the table's own later ages, with survival to each."""
    first, last = request.fit_ages
    try:
        request.table.survival(first, np.array([float(last - first)]))
    except InputError as error:
        raise InputError(f"mortality.fit_ages [{first}, {last}] must lie within the table. {error}") from None
    ages = np.array([first, *(age for age in request.table.ages if first < age <= last)], dtype=float)
    if len(ages) - 1 < max(unknowns, 1):
        raise InputError(
            f"mortality.fit_ages [{first}, {last}] holds {len(ages) - 1} later ages of the table, "
            f"too few for {unknowns} parameters. Widen it, or give some of hurst, lambda and sigma."
        )
    return ages, request.table.survival(first, ages - first)


def _level(survival: Array, observed: Array) -> float:
    """The multiple of mu0 that fits best, by Gauss–Newton steps: log survival is proportional to mu0."""
    logs, level = np.log(np.maximum(survival, 1e-300)), 1.0
    for _ in range(12):
        fitted = np.exp(level * logs)
        slopes = level * logs * fitted
        step = slopes @ (observed - fitted) / (slopes @ slopes + 1e-300)
        level = min(max(level * math.exp(min(max(step, -0.5), 0.5)), _LEVELS[0]), _LEVELS[1])
    return level


def _starts(request: CalibrationRequest, ageing: float) -> list[Array]:
    if request.hurst is None:
        return [np.array([hurst, ageing, 0.003**2]) for hurst in _HURST_STARTS]
    return [np.array([request.hurst, ageing, sigma**2]) for sigma in (0.0, 0.02)]


def _fit_makeham(age: float, times: Array, observed: Array, mu0: float) -> Makeham:
    """Searches over a, the log of the ageing part at `age`, and log c, which are nearly independent."""

    def model(point: Array) -> Makeham:
        return Makeham(float(point[0]), math.exp(point[1] - point[2] * age), math.exp(point[2]), age)

    search = BoxSearch(
        lambda point: (model(point).survival(times) - observed)[1:],
        bounds=np.array([[0.0, 1.0], [-30.0, 3.0], [0.0, 0.5]]),
        scales=np.array([0.01, 1.0, 0.1]),
        free=np.ones(3, dtype=bool),
    )
    return model(search.best(np.array([0.0, math.log(mu0), ageing]) for ageing in (0.08, 0.02)))


def _warnings(search: BoxSearch, point: Array, on_bound: Array) -> Iterator[str]:
    """A parameter is hardly determined if it can move far, the others following, before the error doubles."""
    errors = search.residuals(point)
    if (typical := math.sqrt(np.mean(errors**2))) > _POOR_FIT:
        yield (
            f"The model fits poorly: it misses survival by {typical:.3f} on average. It suits adult ages, "
            "where mortality rises steadily. Try other fit_ages, or mortality.model: table."
        )
    hurst, growth, variance = point
    slopes, noise = search.slopes(point, errors), max(typical, _TABLE_PRECISION) * math.sqrt(len(errors))
    far = ((0.25, "0.25 away"), (0.5 * growth, "half as large"), (variance, "of 0"))
    for index in np.flatnonzero(search.free):
        name, value = _NAMES[index], (hurst, growth, math.sqrt(variance))[index]
        remedy = f"Try other fit_ages, or give mortality.{name}."
        own, others = slopes[:, index], slopes[:, search.free & ~on_bound & (np.arange(3) != index)]
        unexplained = np.linalg.norm(own - others @ np.linalg.lstsq(others, own)[0])
        if on_bound[index]:
            yield f"{name} ended on the bound of its search, {value:g}. {remedy}"
        elif noise * search.scales[index] > far[index][0] * unexplained:
            yield (
                f"The table hardly determines {name} = {value:.4g}: a value {far[index][1]} would not double "
                f"the mean squared error. {remedy}"
            )
