"""Books of invented policies, all different, under the base scenario's models."""

from pathlib import Path

import numpy as np

from benchmarks.measuring import BASE, REGRESSION, SCRATCH, process, table, warm_up

_OPTIMAL = (REGRESSION, "simulation.train_paths=16384", "simulation.test_paths=16384")


def _book(size: int) -> Path:
    generator, lines = np.random.default_rng(size), ["id,age,term,elapsed,account value,guarantee,fee"]
    for number in range(size):
        term = generator.integers(10, 21)
        age, elapsed = generator.integers(45, 76), generator.integers(0, 6 * term) / 12
        account, guarantee, fee = generator.uniform((70, 90, 0.005), (140, 110, 0.02))
        lines.append(f"P{number},{age},{term},{elapsed:.4f},{account:.2f},{guarantee:.2f},{fee:.5f}")
    path = SCRATCH / f"book-{size}.csv"
    path.write_text("\n".join(lines))
    return path


def books() -> None:
    warm_up()
    row = table("Books", "Policies", "Surrender", "Seconds", "Largest standard error per 100", "Peak GB")
    for size, behaviour, settings in (
        (1000, "none", ()),
        (10_000, "none", ()),
        (20, "optimal", _OPTIMAL),
        (100, "optimal", _OPTIMAL),
    ):
        options = (f"--set={each}" for each in (f"contract.surrender.behaviour={behaviour}", *settings))
        run = process("portfolio", BASE, _book(size), "--json", "--quiet", *options)
        error = max(100 * policy["standard_error"] / policy["value"] for policy in run.record["policies"])
        row(f"{size:,}", behaviour, f"{run.seconds:.1f}", f"{error:.4f}", f"{run.gigabytes:.2f}")
