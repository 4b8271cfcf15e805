"""An invented population whose survival is known in closed form, and ways to write it to files."""

import math

import numpy as np
import openpyxl
import pytest

from vapricer.lifetables.choice import TableChoice
from vapricer.lifetables.reading import read_life_table


class Population:
    """Makeham's law. Women die at 0.6 of men's rate, and all rates fall 2% a year from 2020."""

    def m(self, age, sex="male", year=2020):
        level = {"male": 1.0, "female": 0.6, "total": 0.8}[sex] * 0.98 ** (year - 2020)
        return level * (5e-4 + 3e-5 * 1.1**age * 0.1 / math.log(1.1))

    def survivors(self, age, sex="male", year=2020):
        return 1e5 * math.exp(-sum(self.m(x, sex, year) for x in range(age)))

    def q(self, age, sex="male", year=2020, width=1):
        return -math.expm1(-sum(self.m(age + t, sex, year) for t in range(width)))

    def person_years(self, age, sex="male", year=2020):
        return (self.survivors(age, sex, year) + self.survivors(age + 1, sex, year)) / 2

    def check(self, table, sex="male", year=2020, cohort=None):
        """Survival from 60 to 80, to the precision of survivors printed as whole numbers."""
        exact = math.exp(-sum(self.m(x, sex, cohort + x if cohort else year) for x in range(60, 80)))
        assert table.survival(60, np.array([20.0]))[0] == pytest.approx(exact, abs=2e-5)


@pytest.fixture
def people():
    return Population()


@pytest.fixture
def read(tmp_path):
    """Read lines of text, or a workbook given as rows by sheet name."""

    def write_and_read(content, encoding="utf-8", **choice):
        path = tmp_path / "table.dat"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_text(content if isinstance(content, str) else "\n".join(content), encoding=encoding)
        return read_life_table(path, TableChoice(**choice))

    return write_and_read
