"""Whole commands against their targets."""

import math

from benchmarks.measuring import (
    BASE,
    CONFIGS,
    REGRESSION,
    SCRATCH,
    WILD,
    Run,
    command,
    process,
    table,
    unit,
    warm_up,
)


def commands() -> None:
    warm_up()
    row = table("Whole commands", "Run", "Seconds", "Unit, s", "Units", "Peak GB")

    def show(label: str, run: Run) -> None:
        now = unit()  # beside each run, because a shared machine's speed drifts
        row(label, f"{run.seconds:.2f}", f"{now:.2f}", f"{run.seconds / now:.1f}", f"{run.gigabytes:.2f}")

    show("`--help`", sorted((process("--help") for _ in range(5)), key=lambda run: run.seconds)[2])
    show("Closed-form fee", command("fair-fee", BASE, "contract.surrender.behaviour=none", repeats=5))
    show("Base fee, `local-regression`", command("fair-fee", BASE, REGRESSION, repeats=5))
    show("Base fee, default learner", command("fair-fee", BASE, repeats=3))
    show("The same, cold compiled cache", command("fair-fee", BASE, NUMBA_CACHE_DIR=str(SCRATCH / "cold")))
    show("Ten-case Hurst sweep, default learner", command("sensitivity", BASE))


def brackets() -> None:
    row = table(
        "Brackets", "Scenario", "Fee, %", "Upper, %", "Width, bp", "Standard error, bp", "Seconds", "Peak GB"
    )
    for label, scenario, settings in (
        ("`base.yaml`", BASE, ()),
        ("`precise.yaml`", CONFIGS / "precise.yaml", ()),
        ("ν = 0.4, ten years", BASE, WILD),
    ):
        run = command("fair-fee", scenario, *settings)
        fee, upper, error = (run.record[name] for name in ("fair_fee", "fair_fee_upper", "standard_error"))
        figures = (
            f"{100 * fee:.4f}",
            f"{100 * upper:.4f}",
            f"{1e4 * (upper - fee):.2f}",
            f"{1e4 * error:.3f}",
        )
        row(label, *figures, f"{run.seconds:.0f}", f"{run.gigabytes:.2f}")


def recipe() -> None:
    """One full-size price by the paper's recipe, times the halvings from a bracket of 2% to 1 bp."""
    warm_up()
    steps = math.ceil(math.log2(0.02 / 1e-4))
    paper = command("price", CONFIGS / "paper.yaml")
    row = table("Against the paper's recipe", "Fair fee by", "Seconds", "Times faster", "Peak GB")
    label = f"The paper's recipe: one price of {paper.seconds:.0f} s, times {steps} bisection steps"
    row(label, f"{steps * paper.seconds:.0f}", "1", f"{paper.gigabytes:.2f}")
    for label, settings in (("Default learner", ()), ("`local-regression`", (REGRESSION,))):
        run = command("fair-fee", BASE, *settings, repeats=3)
        row(label, f"{run.seconds:.1f}", f"{steps * paper.seconds / run.seconds:.0f}", f"{run.gigabytes:.2f}")
