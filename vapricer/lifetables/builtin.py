"""Life tables that ship with the package. Each file's first lines give its source."""

from functools import cache
from pathlib import Path

from vapricer.errors import InputError
from vapricer.lifetables.table import LifeTable

_TABLES = {"us-male-1920": ("male", "US Social Security death probabilities q, male, cohort 1920")}

BUILTIN_NAMES = tuple(_TABLES)


@cache
def builtin_table(name: str) -> LifeTable:
    if name not in _TABLES:
        raise InputError(
            f"mortality.table.name: there is no built-in table {name!r}. Choose from "
            f"{', '.join(BUILTIN_NAMES)}, or give a file with mortality.table.path."
        )
    lines = (Path(__file__).parent / "data" / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    rows = [line.split(",") for line in lines if line[:1].isdigit()]
    ages, survivors = [int(rows[0][0])], [100_000.0]
    for age, dying in rows:
        ages.append(int(age) + 1)
        survivors.append(survivors[-1] * (1.0 - float(dying)))
    sex, about = _TABLES[name]
    description = f"built-in {name}: {about}, ages {ages[0]} to {ages[-1]}"
    return LifeTable(tuple(ages), tuple(survivors), description, sex)
