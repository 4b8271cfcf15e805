"""How time and memory grow with paths and dates."""

from benchmarks.measuring import BASE, REGRESSION, command, table, warm_up


def growth() -> None:
    warm_up()
    row = table("Growth of a `local-regression` fair fee", "Ten times the", "Seconds", "Ratio", "Peak GB")
    for label, common, small, large in (
        ("Test paths, from 65,536", (), "simulation.test_paths=65536", "simulation.test_paths=655360"),
        ("Training paths, from 32,768", (), "simulation.train_paths=32768", "simulation.train_paths=327680"),
        (
            "Dates, from 240, at 16,384 paths",
            ("simulation.train_paths=16384", "simulation.test_paths=16384"),
            "contract.dates_per_year=12",
            "contract.dates_per_year=120",
        ),
    ):
        before, after = (command("fair-fee", BASE, REGRESSION, *common, size) for size in (small, large))
        times = f"{before.seconds:.1f} to {after.seconds:.1f}"
        row(
            label,
            times,
            f"{after.seconds / before.seconds:.1f}",
            f"{before.gigabytes:.2f} to {after.gigabytes:.2f}",
        )
