"""Chunks of joint market and mortality paths, with the state that sums up their past."""

import math
from dataclasses import dataclass

import numpy as np

from vapricer.arrays import Array
from vapricer.dates import Dates
from vapricer.models.markets import Market
from vapricer.models.mortality import Mortality, VolterraMortality
from vapricer.models.volterra import VolterraProcess
from vapricer.simulation.draws import Draws, Recipe, scheme_for
from vapricer.simulation.forecast import Expectations, Forecast
from vapricer.simulation.grid import Grid
from vapricer.simulation.rates_and_funds import RatePaths, RatesAndFunds
from vapricer.simulation.settings import SimulationSettings
from vapricer.simulation.steps import MORTALITY_STEPS_A_YEAR, substeps_for
from vapricer.simulation.streams import Purpose

_MEDIUM_TERM_YEARS = 2
_HAZARD_YEARS = 5


@dataclass(frozen=True)
class Paths:
    """float32 arrays shaped (periods, paths). Row n is the period from date n to date n + 1.

    The forecasts are known on date n. Each is a multiple of its value at the start, less one:
    variance over two years and over the remaining term, and the hazard over five years.
    `outlook`, the next period's expected variance, is in the units of `variance`.
    `floored` counts the variance's floored steps. `rates` and `funds` are there if the market has them.
    """

    move: Array
    shock: Array
    variance: Array
    outlook: Array
    hazard: Array
    hazard_shock: Array
    medium_forecast: Array
    long_forecast: Array
    hazard_forecast: Array
    floored: int
    rates: RatePaths | None = None
    funds: Array | None = None

    @property
    def count(self) -> int:
        return self.move.shape[1]


class Simulator:
    """Draws the models on a contract's dates. `period` is a whole period's length; the first may be less."""

    def __init__(
        self,
        market: Market,
        mortality: Mortality,
        settings: SimulationSettings,
        dates: Dates,
        draws: Draws,
        forecasts: bool = True,
    ) -> None:
        """Only a rule looks at `forecasts` of the variance. Without them, they are zero."""
        self.dates, self.substeps = dates, substeps_for(market, mortality, dates, settings)
        per_year, periods = dates.per_year, dates.periods

        def recipe(process: VolterraProcess, rho: float | None, substeps: int) -> Recipe:
            numerics = (substeps, settings.scheme, settings.kernel_tolerance, settings.seed)
            return Recipe(process, rho, per_year, periods, *numerics, dates.first)

        self.period, self._draws = 1.0 / per_year, draws
        self.market = recipe(market.variance, market.rho, self.substeps)
        self.others = RatesAndFunds(market.rho, market.random_rates, market.funds, dates, settings.seed)
        self.mortality = None
        if isinstance(mortality, VolterraMortality) and mortality.sigma > 0.0:
            most = math.ceil(MORTALITY_STEPS_A_YEAR / per_year)
            self.mortality = recipe(mortality.process, None, min(self.substeps, most))
            scheme_for(self.mortality)
            hazard = Expectations.of(mortality.process, self.mortality.grid)
            self.mean_hazard, self._hazard_forecast = hazard.mean, Forecast(hazard, _HAZARD_YEARS * per_year)
        else:
            times = Grid(self.period, periods, 1, dates.first).edges * self.period
            self.mean_hazard = -np.diff(np.log(np.maximum(mortality.survival(times), 1e-300)))
        draws.scheme(self.market)  # refuses a step that is too long before any work starts
        windows = (_MEDIUM_TERM_YEARS * per_year, periods) if forecasts and self.random_variance else ()
        self.mean_variance, self._forecasts = draws.outlook(self.market, windows)

    @property
    def random_variance(self) -> bool:
        return self.market.process.noise > 0.0

    def chunk(self, purpose: Purpose, index: int, paths: int) -> Paths:
        market = self._draws.chunk(self.market, purpose, index, paths)
        assert market.move is not None and market.outlook is not None
        zeros = np.zeros(market.move.shape, np.float32)  # untouched pages cost no memory
        if self.mortality:
            mortality = self._draws.chunk(self.mortality, purpose, index, paths)
            hazard, hazard_shock = mortality.integral, mortality.shock
        else:
            hazard, hazard_shock = np.repeat(self.mean_hazard.astype(np.float32)[:, None], paths, 1), zeros
        medium, long = [forecast(market.shock) for forecast in self._forecasts] or (zeros, zeros)
        hazard_forecast = self._hazard_forecast(hazard_shock) if self.mortality else zeros
        drawn = (market.move, market.shock, market.integral, market.outlook, hazard, hazard_shock)
        return Paths(
            *drawn, medium, long, hazard_forecast, market.floored, *self.others.draw(market, purpose, index)
        )

    def levels(self, paths: Paths, date: int) -> tuple[Array, Array]:
        """The variance V and the force of mortality μ as seen on `date`: means over the period just ended.

        With one substep the fast-euler scheme keeps V on the date itself, and that is used.
        """
        length = self.period * (self.dates.first if date <= 1 else 1.0)
        if date == 0:
            mu0 = self.mortality.process.start if self.mortality else self.mean_hazard[0] / length
            starts = np.array([self.market.process.start, mu0], np.float32)
            return np.full(paths.count, starts[0]), np.full(paths.count, starts[1])
        force = paths.hazard[date - 1] / np.float32(length)
        if self.market.scheme == "fast-euler" and self.substeps == 1 and date < len(paths.outlook):
            return paths.outlook[date] / np.float32(self.period), force
        return paths.variance[date - 1] / np.float32(length), force
