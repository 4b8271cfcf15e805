"""Books of invented policies, all different, under the base scenario's rough Heston market.

One row, at any size:  python -m benchmarks.books lapse --size 19000
A smaller book gets a wider target, by the root of the ratio, so that each policy gets as many paths.
That holds from 15,000 policies on. Under optimal surrender a smaller book shares less, and costs more.
"""

import argparse
import datetime
import json
import math
import resource
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measuring import BASE, CONFIGS, SCRATCH, Run, process, table, unit
from vapricer import load_scenario

TODAY = datetime.date(2025, 12, 31)
_TARGET_ERROR = 5e-5
_RIDER_FEES = {
    **{"DBRP": 25, "DBRU": 35, "DBSU": 35, "ABRP": 50, "ABRU": 60, "ABSU": 60, "IBRP": 60, "IBRU": 70},
    **{"IBSU": 70, "MBRP": 50, "MBRU": 60, "MBSU": 60, "WBRP": 65, "WBRU": 75, "WBSU": 75, "DBAB": 75},
    **{"DBIB": 85, "DBMB": 75, "DBWB": 90},
}  # basis points, as in Gan and Valdez's book
_CHARGES = "charge: {kind: schedule, rates: [7%, 6%, 5%, 4%, 3%, 2%, 1%]}"
_RATES = "rates: [2%, 2%, 3%, 3%, 4%, 4%, 5%, 15%, 8%]"
_LAPSE = f"{{behaviour: lapse, {_CHARGES}, lapse: {{{_RATES}, multiplier: true}}}}"


class Row(NamedTuple):
    words: str
    size: int
    surrender: str
    target_units: int
    flags: tuple[str, ...] = ()


ROWS = {
    "lapse": Row("Dynamic lapse", 190_000, _LAPSE, 400),
    "greeks": Row("The same, with Greeks", 190_000, _LAPSE, 1600, ("--greeks",)),
    "optimal": Row("Optimal surrender", 100_000, f"{{behaviour: optimal, {_CHARGES}}}", 4000),
    "closed-form": Row("Closed form", 100_000, "{behaviour: none}", 40),
}


def write_book(path: Path, size: int, closed_form: bool = False) -> Path:
    """Gan and Valdez's 19 products in equal shares, with their ages, terms and fees, and dates on any day."""
    generator = np.random.default_rng(size)
    products = [
        name for name in _RIDER_FEES if not closed_form or (name[2:] in ("RP", "RU") and name[:2] != "WB")
    ]
    with path.open("w") as file:
        file.write("id,product,sex,birth date,issue date,maturity date,account value,guarantee,")
        file.write("roll-up,withdrawal rate,remaining limit,fee,fund charge\n")
        for number in range(size):
            product, term = products[number % len(products)], int(generator.integers(15, 31))
            born, issued = (
                TODAY - datetime.timedelta(int(days))
                for days in generator.integers((12600, 150), (23500, 5260))
            )
            issued -= datetime.timedelta(issued.month == 2 and issued.day == 29)
            years, premium = (TODAY - issued).days // 365, generator.uniform(5e4, 5e5)
            account = premium * generator.lognormal(-0.01 * years, 0.1 * math.sqrt(years + 0.5))
            roll_up = 0.05 * (product[2:] == "RU" and product[:2] != "WB")
            ratchets = product[2:] not in ("RP", "RU")
            base = (
                max(premium, account * generator.uniform(0.9, 1.3))
                if ratchets
                else premium * (1 + roll_up) ** years
            )
            rate = 0.05 * ("WB" in product)
            account, limit = (
                max(account - rate * years * premium, 0.0),
                base * (1 - rate * years) * (rate > 0),
            )
            file.write(
                f"P{number},{product},{'MF'[int(generator.random() < 0.4)]},{born},{issued},"
                f"{issued.replace(year=issued.year + term)},{account:.2f},{base:.2f},{roll_up},"
                f"{rate},{limit:.2f},{_RIDER_FEES[product] / 1e4},0.02\n"
            )
    return path


def write_scenario(name: str, size: int) -> Path:
    row, products = ROWS[name], load_scenario(CONFIGS / "gan-valdez.yaml").settings["portfolio"]["products"]
    target = _TARGET_ERROR * math.sqrt(row.size / size)
    (path := SCRATCH / f"{name}-{size}.yaml").write_text(
        f"extends: {json.dumps(str(BASE))}\n"
        f"contract: {{maturity_benefit: null, death_benefit: null, surrender: {row.surrender}}}\n"
        "mortality: {model: table, table: {name: us-2012-iam}}\n"
        f"portfolio: {{valuation_date: {TODAY}, target_error: {target}, products: {json.dumps(products)}}}\n"
    )
    return path


def books(names: tuple[str, ...] = tuple(ROWS), size: int | None = None) -> None:
    costs = ("Seconds", "CPU seconds", "Unit, s", "Units", "Target")
    show = table("Books", "Book", "Policies", *costs, "Error, % of account", "Bracket, %", "Peak GB")
    for name in names:
        row, output = ROWS[name], SCRATCH / name
        _value(name, 3, SCRATCH / "warm")
        before = unit()
        run, used = _value(name, size or row.size, output)
        now = min(before, unit())  # a shared machine's speed drifts, and a long run gets the stricter reading
        total = json.loads((output / "portfolio.manifest.json").read_text())["record"]["total"]
        spreads = (total["standard_error"], total["value_upper"] - total["value"])
        shares = (f"{100 * each / total['account_value']:.4f}" for each in spreads)
        times = (f"{run.seconds:.1f}", f"{used:.1f}", f"{now:.2f}", f"{run.seconds / now:.0f}")
        show(row.words, f"{size or row.size:,}", *times, row.target_units, *shares, f"{run.gigabytes:.2f}")


def _value(name: str, size: int, output: Path) -> tuple[Run, float]:
    """With the CPU seconds of all its processes."""
    book, before = write_book(SCRATCH / "book.csv", size, name == "closed-form"), _cpu_seconds()
    run = process(
        "portfolio", write_scenario(name, size), book, "--quiet", f"--output={output}", *ROWS[name].flags
    )
    return run, _cpu_seconds() - before


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.books", description=__doc__)
    parser.add_argument("row", choices=ROWS)
    parser.add_argument("--size", type=int, help="policies; by default the row's own")
    arguments = parser.parse_args()
    books((arguments.row,), arguments.size)
