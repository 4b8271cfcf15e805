"""Names and figures as a reader sees them, in the terminal and on a page alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Record = Mapping[str, Any]

BEHAVIOURS = {"none": "No surrender", "lapse": "Lapse", "optimal": "Optimal surrender"}
_GREEKS = {
    "delta": ("Delta", "unit of account"),
    "gamma": ("Gamma", "unit of account, squared"),
    "vega": ("Vega", "unit of volatility (1 = 100 points)"),
    "rho": ("Rho", "unit of interest rate (1 = 100 points)"),
    "mortality": ("Mortality", "unit of its multiple (1 = doubled)"),
    "market_hurst": ("Market Hurst", "unit of H"),
    "mortality_hurst": ("Mortality Hurst", "unit of H"),
    "rate_volatility": ("Rate volatility", "unit of volatility (1 = 100 points)"),
}
_CHECKS = {
    "discounted_fund": "Discounted fund (martingale)",
    "survival": "Survival",
    "put": "Put struck at 100",
    "discount": "Discount factor × 100",
    "discounted_bond": "Discounted bond (martingale)",
}


@dataclass(frozen=True)
class TextTable:
    """The first `labels` columns are words, and the rest figures. The row numbered `main` stands out."""

    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    main: int | None = None


def fee_text(fee: float | None) -> str:
    """In percent."""
    return "none found" if fee is None else f"{100 * fee:.4f}"


def fee_error_text(error: float) -> str:
    return f"{1e4 * error:.3f} bp" if error else "exact"


def money_text(amount: float, places: int = 4) -> str:
    return f"{round(amount, places) + 0.0:,.{places}f}"


def money_error_text(error: float, places: int = 4) -> str:
    return money_text(error, places) if error else "exact"


def files_text(files: Sequence[Path], opening: str = "In") -> str:
    """The files of one folder."""
    return f"{opening} {files[0].parent}: {', '.join(file.name for file in files)}"


def greek_label(name: str) -> tuple[str, str]:
    """With its unit. Names beyond _GREEKS are a kind, and then a fund or a tenor."""
    kind, _, part = name.partition("_")
    units = {"delta": "unit in that fund", "duration": "year of its duration"}
    return _GREEKS.get(name) or (f"{kind.title()}, {part}", units.get(kind) or _GREEKS[kind][1])


def check_label(name: str) -> str:
    return _CHECKS.get(name) or f"Discounted fund: {name.removeprefix('fund_').removesuffix('_discounted')}"


def check_text(name: str, figure: float) -> str:
    """Survival is out of 1, and the other checks out of 100."""
    return f"{figure:.{6 if name == 'survival' else 4}f}"
