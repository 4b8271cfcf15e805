"""Simulation, signatures and the put strip against other libraries, each on one core."""

from collections.abc import Callable

import iisignature
import numpy as np
import pyfeng
import pysiglib
import QuantLib as ql
from threadpoolctl import threadpool_limits

from benchmarks.measuring import BASE, table, timed
from vapricer import load_scenario
from vapricer.arrays import Array
from vapricer.learning.signature import NativeSignatures
from vapricer.models.markets import RoughHeston
from vapricer.models.puts import PutStrip
from vapricer.simulation.ivi import Ivi
from vapricer.simulation.streams import CHUNK, stream

TIMES = np.arange(1, 241) / 12


def peers() -> None:
    market = load_scenario(BASE).problem().market
    assert isinstance(market, RoughHeston)
    with threadpool_limits(1):
        _simulation(market)
        _signatures()
        _puts(market)


class _FlooredMaWu(pyfeng.RoughHestonMcMaWu2022):
    """As published, the simulator takes the root of a negative variance and gives NaN on these parameters."""

    def g(self, V_s: Array) -> Array:
        return super().g(np.maximum(V_s, 0.0))


def _simulation(market: RoughHeston, chunks: int = 8) -> None:
    def ours(chunk: int) -> tuple[Array, Array]:
        drawn = Ivi(market.variance, 1 / 12, 240, market.rho).draw(stream(1, "test", chunk=chunk), CHUNK)
        return drawn.move, drawn.integral

    def theirs(chunk: int) -> tuple[Array, Array]:
        model = _FlooredMaWu(market.v0, market.nu, market.rho, market.gamma, market.theta, 0.5 - market.hurst)
        shocks, moves = model.configure(20.0, n_ts=240, n_path=CHUNK, rn_seed=chunk).random_normals()
        variance = np.maximum(model.Fast(shocks)[:-1], 0.0) / 12
        return np.sqrt(variance) * moves, variance

    strikes = 100 * market.curve.discount(TIMES)
    exact, dates = PutStrip(market, TIMES)(np.full(240, 100.0), strikes), [11, 239]
    row = table(
        f"Simulating {chunks * CHUNK:,} paths of 240 steps",
        "",
        "Seconds",
        "Ratio",
        "Put error, 1 year",
        "20 years",
    )
    ours(0)
    fastest = 0.0
    for label, draw in (("vapricer", ours), ("PyFENG, variance floored", theirs)):
        drawn: list[tuple[Array, Array]] = []
        seconds = timed(lambda draw=draw, drawn=drawn: drawn.extend(map(draw, range(chunks))), repeats=1)
        fund = 100 * np.hstack(
            [np.exp(np.cumsum(move - variance / 2, axis=0)[dates]) for move, variance in drawn]
        )
        puts, fastest = np.maximum(strikes[dates, None] - fund, 0), fastest or seconds
        errors = zip(puts.mean(axis=1) - exact[dates], puts.std(axis=1) / np.sqrt(puts.shape[1]), strict=True)
        row(
            label,
            f"{seconds:.2f}",
            f"{seconds / fastest:.0f}",
            *(f"{bias:+.2f} ± {error:.2f}" for bias, error in errors),
        )


def _signatures() -> None:
    steps = np.random.default_rng(0).normal(0, 0.1, (240, 3, CHUNK)).astype(np.float32)
    by_path = np.ascontiguousarray(steps.transpose(0, 2, 1))
    points = np.cumsum(np.concatenate([0 * by_path[:1], by_path]), axis=0).transpose(1, 0, 2).copy()

    def ours() -> Array:
        signatures, everyone = NativeSignatures(3, CHUNK), np.arange(CHUNK)
        for step in steps:
            signatures.extend(step)
            terms = signatures.take(everyone)
        return terms

    def joined(join: Callable[[Array, Array], Array]) -> Array:
        terms = np.zeros((CHUNK, 39), np.float32)
        for step in by_path:
            terms = join(terms, step.copy())
        return terms

    row = table(
        f"Level-3 signatures of {CHUNK:,} paths on each of 240 dates",
        "",
        "Seconds",
        "Ratio",
        "Largest difference",
    )
    expected, fastest = ours(), timed(ours)
    for label, work in (
        ("vapricer", ours),
        ("iisignature, `sig` of every prefix", lambda: iisignature.sig(points, 3, 2)[:, -1]),
        ("iisignature, `sigjoin`", lambda: joined(lambda terms, step: iisignature.sigjoin(terms, step, 3))),
        ("pySigLib, `sig_join`", lambda: joined(lambda terms, step: pysiglib.sig_join(terms, step, 3, 3))),
    ):
        seconds = fastest if work is ours else timed(work)
        row(label, f"{seconds:.3f}", f"{seconds / fastest:.1f}", f"{np.abs(work() - expected).max():.0e}")


def _puts(market: RoughHeston, fee: float = 0.0055) -> None:
    today = ql.Settings.instance().evaluationDate = ql.Date(1, 1, 2001)
    curves = [
        ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual360()))
        for rate in (market.curve.rates[0], fee)
    ]
    spot = ql.QuoteHandle(ql.SimpleQuote(100.0))
    process = ql.HestonProcess(*curves, spot, market.v0, market.gamma, market.theta, market.nu, market.rho)

    def theirs(steps: int, months: range) -> Array:
        engine = ql.AnalyticRoughHestonEngine(ql.RoughHestonModel(process, market.hurst), 128, steps)
        options = [
            ql.VanillaOption(
                ql.PlainVanillaPayoff(ql.Option.Put, 100.0), ql.EuropeanExercise(today + 30 * month)
            )
            for month in months
        ]
        for option in options:
            option.setPricingEngine(engine)
        return np.array([option.NPV() for option in options])

    def ours() -> Array:
        return PutStrip(market, TIMES)(100 * np.exp(-fee * TIMES), 100 * market.curve.discount(TIMES))

    checked = range(12, 241, 57)
    reference, fastest = theirs(4096, checked), timed(ours)
    row = table(
        "A strip of 240 puts", "", "Seconds", "Ratio", "Largest gap to QuantLib at 4,096 steps, on five"
    )
    row("vapricer", f"{fastest:.3f}", "1", f"{np.abs(ours()[np.array(checked) - 1] - reference).max():.0e}")
    for steps in (256, 1024):
        seconds = timed(lambda steps=steps: theirs(steps, range(1, 241)), repeats=1)
        gap = np.abs(theirs(steps, checked) - reference).max()
        row(f"QuantLib, {steps:,} steps", f"{seconds:.1f}", f"{seconds / fastest:.0f}", f"{gap:.0e}")
