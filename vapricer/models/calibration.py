"""Least-squares fits of Volterra mortality, and of Gompertz–Makeham beside it, to a life table.

With x the first age, mu0 is −ln(l[x+1]/l[x]) and the error is the mean of (p(s) − l[x+s]/l[x])² over
the table's later ages. The minimiser is a few lines of NumPy because importing SciPy's takes several
times as long as the whole fit; a test holds the two together.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from vapricer.arrays import Array
from vapricer.errors import InputError
from vapricer.lifetables.table import LifeTable
from vapricer.models.mortality import Makeham, VolterraMortality

_NAMES = ("hurst", "lambda", "sigma")
# The search runs over sigma², in which survival has a slope at zero.
_BOUNDS = np.array([[0.01, 0.99], [0.0, 0.3], [0.0, 0.2**2]])
_SCALES = np.array([1.0, 0.1, 1e-4])
_HURST_STARTS = (0.55, 0.85, 0.2)
_TABLE_PRECISION = 1e-5  # survivors are published per 100,000


@dataclass(frozen=True)
class CalibrationRequest:
    """A parameter that is given is held fixed; `growth` is λ."""

    table: LifeTable
    fit_ages: tuple[int, int]
    hurst: float | None = None
    growth: float | None = None
    sigma: float | None = None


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
    """The best of several fits, started across the range of the Hurst parameter."""
    given = (request.hurst, request.growth, request.sigma)
    free = np.array([value is None for value in given])
    ages, observed = _observations(request, int(free.sum()))
    times, mu0 = ages - ages[0], request.table.hazard(float(ages[0]))
    if mu0 == 0.0:
        raise InputError(
            f"Nobody in the table dies at age {ages[0]:g}, so the model's mortality would stay at zero. "
            "Start mortality.fit_ages at another age."
        )

    def model(point: Array) -> VolterraMortality:
        sigma = math.sqrt(point[2]) if request.sigma is None else request.sigma
        return VolterraMortality(mu0, float(point[1]), sigma, float(point[0]))

    makeham = _fit_makeham(float(ages[0]), times, observed, mu0)
    fit = _best_fit(
        lambda point: (model(point).survival(times) - observed)[1:],
        _starts(request, math.log(makeham.c)),
        _BOUNDS,
        _SCALES,
        free,
    )
    best = model(fit.point)
    fitted, makeham_survival = best.survival(times), makeham.survival(times)
    return Calibration(
        hurst=best.hurst,
        growth=best.growth,
        sigma=best.sigma,
        mu0=mu0,
        mse=float(np.mean((fitted - observed)[1:] ** 2)),
        ages=tuple(map(int, ages)),
        observed_survival=tuple(observed.tolist()),
        fitted_survival=tuple(fitted.tolist()),
        makeham=makeham,
        makeham_survival=tuple(makeham_survival.tolist()),
        makeham_mse=float(np.mean((makeham_survival - observed)[1:] ** 2)),
        fixed=tuple(name for name, value in zip(_NAMES, given, strict=True) if value is not None),
        warnings=_warnings(fit, free),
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


def _starts(request: CalibrationRequest, ageing: float) -> Iterable[Array]:
    """Mean mortality grows at the rate λ^(1/(H + ½)), so each start matches that to `ageing`."""
    if request.hurst is None:
        pairs = [(hurst, 0.003) for hurst in _HURST_STARTS]
    else:
        pairs = [(request.hurst, 0.0), (request.hurst, 0.02)]
    for hurst, sigma in pairs:
        growth = min(ageing, 0.15) ** (hurst + 0.5) if request.growth is None else request.growth
        yield np.array([hurst, growth, sigma**2])


def _fit_makeham(age: float, times: Array, observed: Array, mu0: float) -> Makeham:
    """Searches over a, the log of the ageing part at `age`, and log c, which are nearly independent."""

    def model(point: Array) -> Makeham:
        return Makeham(float(point[0]), math.exp(point[1] - point[2] * age), math.exp(point[2]), age)

    fit = _best_fit(
        lambda point: (model(point).survival(times) - observed)[1:],
        [np.array([0.0, math.log(mu0), ageing]) for ageing in (0.08, 0.02)],
        np.array([[0.0, 1.0], [-30.0, 3.0], [0.0, 0.5]]),
        np.array([0.01, 1.0, 0.1]),
        np.ones(3, dtype=bool),
    )
    return model(fit.point)


class _Fit(NamedTuple):
    """`slopes` are the residuals' derivatives per unit of each parameter's scale."""

    point: Array
    squares: float
    slopes: Array


def _best_fit(
    residuals: Callable[[Array], Array], starts: Iterable[Array], bounds: Array, scales: Array, free: Array
) -> _Fit:
    fits = (_descend(residuals, start, bounds, scales, free) for start in starts)
    return min(fits, key=lambda fit: fit.squares)


def _descend(
    residuals: Callable[[Array], Array], point: Array, bounds: Array, scales: Array, free: Array
) -> _Fit:
    """Levenberg–Marquardt; a parameter that presses against a bound is held there for the step."""
    low, high = np.where(free, bounds.T, point)
    point = np.clip(point, low, high)
    errors, damping = residuals(point), 1e-2
    slopes = np.zeros((len(errors), len(point)))
    for _ in range(60):
        for index in np.flatnonzero(free):
            slopes[:, index] = (residuals(point + 1e-6 * np.diag(scales)[index]) - errors) / 1e-6
        gradient, squares = slopes.T @ errors, errors @ errors
        moving = ~(((point <= low) & (gradient >= 0.0)) | ((point >= high) & (gradient <= 0.0)))
        normal = slopes[:, moving].T @ slopes[:, moving]
        while moving.any() and damping < 1e6:
            step = np.zeros(len(point))
            step[moving] = np.linalg.solve(normal + damping * np.eye(len(normal)), -gradient[moving])
            trial = np.clip(point + step * scales, low, high)
            if (trial_errors := residuals(trial)) @ trial_errors < squares:
                point, errors, damping = trial, trial_errors, max(damping / 10.0, 1e-12)
                break
            damping *= 10.0
        if squares - errors @ errors <= 1e-7 * squares + 1e-20:
            break
    return _Fit(point, float(errors @ errors), slopes)


def _warnings(fit: _Fit, free: Array) -> tuple[str, ...]:
    """A parameter is hardly determined if it can move far, the others following, before the error doubles."""
    hurst, growth, variance = fit.point
    on_bound = free & (fit.point[:, None] == _BOUNDS).any(axis=1)
    noise = math.sqrt(max(fit.squares, len(fit.slopes) * _TABLE_PRECISION**2))
    warnings = []
    for index in np.flatnonzero(free):
        name, value = _NAMES[index], (hurst, growth, math.sqrt(variance))[index]
        remedy = f"Try other fit_ages, or give mortality.{name}."
        if on_bound[index]:
            warnings.append(f"{name} ended on the bound of its search, {value:g}. {remedy}")
            continue
        own, others = fit.slopes[:, index], fit.slopes[:, free & ~on_bound & (np.arange(3) != index)]
        unexplained = np.linalg.norm(own - others @ np.linalg.lstsq(others, own)[0])
        if noise * _SCALES[index] > (0.15, 0.5 * growth, variance)[index] * unexplained:
            far = ("0.15 away", "half as large", "of 0")[index]
            warnings.append(
                f"The table hardly determines {name} = {value:.4g}: a value {far} would not double the "
                f"mean squared error. {remedy}"
            )
    return tuple(warnings)
