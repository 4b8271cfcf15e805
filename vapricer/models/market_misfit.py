"""How far rough Heston is from the quotes, in the coordinates that searches move in."""

import math
from dataclasses import dataclass

import numpy as np

from vapricer.arrays import Array
from vapricer.marketdata.quotes.surface import Surface
from vapricer.models.smiles import PARAMETERS, Mesh, Smiles

Parameters = dict[str, float]

BOUNDS = {
    "v0": (1e-4, 2.0),
    "theta": (0.0, 2.0),
    "gamma": (0.01, 50.0),
    "nu": (0.01, 5.0),
    "rho": (-0.999, 0.999),
    "hurst": (0.01, 0.5),
}
_VIEW_WEIGHT = 10.0  # against 1 for all the quotes together


@dataclass(frozen=True)
class View:
    """The user's belief about the implied volatility at the forward, `term` years out."""

    term: float
    volatility: float

    @property
    def surface(self) -> Surface:
        numbers = (self.term, 1.0, 1.0, self.volatility, math.nan, math.nan, 1.0)
        time, strike, forward, volatility, bid, ask, weight = (np.array([each]) for each in numbers)
        return Surface(time, strike, forward, volatility, bid, ask, weight)


@dataclass(frozen=True)
class MarketRequest:
    """What to fit, with the parameters held `fixed`."""

    surface: Surface
    model: str = "rough-heston"
    fixed: tuple[tuple[str, float], ...] = ()
    view: View | None = None

    @property
    def free(self) -> list[str]:
        """Rough Heston's parameters that are left to fit."""
        return [name for name in PARAMETERS if name not in dict(self.fixed)]


class Misfit:
    """Residuals whose norm is the weighted root mean squared error, with any view as one heavy quote more.

    A point has the parameters that are free, but gamma·theta for theta where both are. The quotes fix
    the variance's drift, gamma·(theta − V), so the valley of good fits is nearly straight in that.
    """

    def __init__(self, request: MarketRequest, mesh: Mesh) -> None:
        self._fixed = dict(request.fixed)
        self.free = request.free
        self._places = np.array([PARAMETERS.index(name) for name in self.free], int)
        self._by_drift = "theta" in self.free and "gamma" in self.free
        self.low, self.high = np.array([BOUNDS[name] for name in self.free]).reshape(-1, 2).T.copy()
        if self._by_drift:
            self._theta, self._gamma = self.free.index("theta"), self.free.index("gamma")
            self.high[self._theta] *= self.high[self._gamma]
        surfaces = [request.surface, *([request.view.surface] if request.view else [])]
        self._smiles = [Smiles(surface, mesh) for surface in surfaces]
        self._quoted = np.concatenate([surface.volatility for surface in surfaces])
        self._scales = np.append(np.sqrt(request.surface.weight), [_VIEW_WEIGHT] * (len(surfaces) - 1))

    def point(self, parameters: Parameters) -> Array:
        point = np.array([np.clip(parameters[name], *BOUNDS[name]) for name in self.free])
        if self._by_drift:
            point[self._theta] *= point[self._gamma]
        return point

    def parameters(self, point: Array) -> Parameters:
        """Where theta would pass its upper bound, gamma gives way and the drift is kept."""
        found = dict(zip(self.free, np.clip(point, self.low, self.high).tolist(), strict=True)) | self._fixed
        if self._by_drift:
            drift = found["theta"]
            found["gamma"] = max(found["gamma"], drift / BOUNDS["theta"][1])
            found["theta"] = drift / found["gamma"]
        return {name: found[name] for name in PARAMETERS}

    def volatilities(self, parameters: Parameters) -> Array:
        """The model's, for each quote and then the view."""
        values = np.array([parameters[name] for name in PARAMETERS])
        with np.errstate(all="ignore"):
            return np.concatenate([smiles.volatilities(values) for smiles in self._smiles])

    def residuals(self, point: Array) -> Array:
        return self._weighed(self.volatilities(self.parameters(point)))

    def linearised(self, point: Array) -> tuple[Array, Array]:
        """The residuals, and their derivatives in the point's coordinates."""
        values = self._values(point)
        with np.errstate(all="ignore"):
            parts = [smiles.with_derivatives(values, self._places) for smiles in self._smiles]
        volatilities, slopes = (np.concatenate(each) for each in zip(*parts, strict=True))
        chain = [
            (self._values(point + step) - values)[self._places] / step.sum()
            for step in self.steps(point, 1e-7)
        ]
        slopes = np.nan_to_num(slopes, posinf=0.0, neginf=0.0) @ np.array(chain).T
        return self._weighed(volatilities), self._scales[:, None] * slopes

    def steps(self, point: Array, size: float) -> Array:
        """A row for each coordinate: a small step along it that stays inside the bounds."""
        lengths = size * np.maximum(np.abs(point), 0.01)
        return np.diag(np.where(point + lengths > self.high, -lengths, lengths))

    def _values(self, point: Array) -> Array:
        return np.array(list(self.parameters(point).values()))

    def _weighed(self, volatilities: Array) -> Array:
        """A quote that cannot be priced counts as missed by a hundred points, so a search backs away."""
        return self._scales * np.nan_to_num(volatilities - self._quoted, nan=1.0, posinf=1.0, neginf=1.0)
