"""A row of a policy file, laid over the scenario, as a contract and a life to value."""

import hashlib
from array import array
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from vapricer.books.funds import check_funds, settle_funds
from vapricer.books.layout import Layout
from vapricer.books.lives import Lives
from vapricer.books.policy_columns import (
    ACCOUNT,
    AGE,
    ALLOCATION,
    COUNT,
    FEE,
    IN_FUND,
    PREMIUM,
    PRODUCT,
    SEX,
    RowError,
    kind_of,
)
from vapricer.books.policy_file import Row
from vapricer.books.products import Product, Products
from vapricer.books.riders import BENEFITS, WITHDRAWALS, settle_riders
from vapricer.books.sexes import Sexes
from vapricer.books.shapes import Shape, number_reader
from vapricer.books.timing import settle_times
from vapricer.contract.terms import Contract
from vapricer.errors import InputError
from vapricer.models.mortality import Mortality
from vapricer.scenario import fund_checks
from vapricer.scenario.document import Change
from vapricer.scenario.fits import Fits
from vapricer.scenario.grammar import lookup
from vapricer.scenario.origins import SettingError
from vapricer.scenario.scenario import Scenario
from vapricer.scenario.sections import market, rate
from vapricer.valuation.problem import Problem

NO_ACCOUNT = "The row's account value is blank, so it is the scenario's."

_MOST_POLICIES = 1e12
_MOST_SHAPES = 4096
_WITHDRAWAL_BASE = f"contract.{WITHDRAWALS}.guarantee"


@dataclass(slots=True)
class Policy:
    """A row that can be valued. `common` has its market and numerical settings. Two policies of equal
    `content` have the same value."""

    count: float
    sex: str | None
    contract: Contract
    mortality: Mortality
    common: Problem
    content: bytes
    warnings: tuple[str, ...]

    @property
    def problem(self) -> Problem:
        return replace(self.common, contract=self.contract, mortality=self.mortality, warnings=())


def identity(policy_id: str) -> int:
    return int.from_bytes(hashlib.blake2b(policy_id.encode(errors="replace"), digest_size=8).digest()) >> 1


class PolicyBuilder:
    """The first row of each shape goes through the whole scenario, and so does any row that is at fault."""

    def __init__(self, scenario: Scenario, layout: Layout, fits: Fits) -> None:
        self._fits_made: dict[Any, Any] = {}
        fits = Fits(*(partial(_noting, each, self._fits_made) for each in (fits.mortality, fits.market)))
        self._scenario, self._layout, self._fits = scenario, layout, fits
        self._products, self._sexes, self._lives = Products(scenario), Sexes(), Lives(fits)
        self._shapes: dict[tuple[Any, ...], tuple[Shape, Problem]] = {}
        self._nested = [
            (outer, inner)
            for outer in layout.columns
            for inner in layout.columns
            if inner.startswith(f"{outer}.")
        ]
        self._dotted = [key for key in layout.columns if kind_of(key) == "setting"]
        self._fitted = bool(market.left_out(scenario.settings["market"]))
        self._funds = [key for key in layout.columns if key.startswith(IN_FUND)]
        self._has_accounts = ACCOUNT in layout.columns or bool(self._funds)
        self._of_market = list(check_funds(scenario, layout))
        try:
            market.build(scenario.settings["market"], fits, self._of_market)
        except SettingError as fault:
            raise scenario.document.origins.error(fault) from None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy in another process knows the fits made so far. It raises KeyError if it needs another,
        since only this process can tell whether one is stored."""
        known = self._fits_made.__getitem__
        return PolicyBuilder, (self._scenario, self._layout, Fits(known, known))

    def __call__(self, row: Row) -> Policy | str:
        """The policy, or else why there is none, with its line."""
        if row.fault:
            return row.fault
        try:
            return self._policy(row)
        except RowError as fault:
            return f"{self._layout.place(row.line, fault.key)}: {fault.complaint}"
        except InputError as error:
            place, message = self._layout.place(row.line), str(error)
            return message if place in message else f"{place}: {message}"

    def _policy(self, row: Row) -> Policy:
        values = dict(row.values)
        product = self._products(values.pop(PRODUCT, None))
        count, sex = values.pop(COUNT, 1.0) or 0.0, values.pop(SEX, None)
        if not 0.0 <= count <= _MOST_POLICIES:
            raise RowError(COUNT, f"the count is {count:g}, but must be from 0 to {_MOST_POLICIES:g}.")
        self._check_nested(values)
        for key in self._dotted:
            if values.get(key) is not None:
                values[key] = _as_read(key, values[key])
        shares = settle_funds(values, self._funds) if self._funds else {}
        warnings = [
            *settle_times(values, product.terms, self._layout.today),
            *settle_riders(values, product.terms),
        ]
        if self._has_accounts and not values.keys() & {ACCOUNT, PREMIUM}:
            warnings.append(NO_ACCOUNT)
        if values.get(_WITHDRAWAL_BASE) and values.get(ACCOUNT) is not None:
            # An account that withdrawals have drained is not on another scale.
            values.setdefault(PREMIUM, values[_WITHDRAWAL_BASE])

        numbers = {
            key: value for key, value in values.items() if type(value) in (float, int) and number_reader(key)
        }
        others = [
            (key, repr(value))
            for key, value in values.items()
            if key not in numbers and not (shares and key == ALLOCATION)
        ]
        numbers |= shares
        name = (product.code, sex, *numbers, *others, _age_of_mu0(values, product))
        if name not in self._shapes:
            scenario = self._laid_over(product, values, sex, row.line)
            if len(self._shapes) >= _MOST_SHAPES:
                self._shapes.clear()
            self._shapes[name] = Shape(scenario, list(numbers)), scenario.problem(self._fits)
        shape, common = self._shapes[name]
        try:
            contract = shape.contract(list(numbers.values()), warnings)
            life = self._lives(shape, contract, warnings)
            rate.check_reach(common.market.curve, contract.maturity - contract.elapsed, warnings)
            if common.market.interest or common.market.funds:
                problem = replace(common, contract=contract, mortality=life, warnings=())
                warnings += fund_checks.checked(problem, self._fitted).warnings
        except (ValueError, SettingError):
            self._laid_over(product, values, sex, row.line).problem(self._fits)
            raise
        content = shape.digest + array("d", numbers.values()).tobytes()
        return Policy(count, sex, contract, life, common, content, (*warnings, *self._of_market))

    def _check_nested(self, values: dict[str, Any]) -> None:
        """A column may give a mapping, and another a key that the mapping leaves out."""
        for outer, inner in self._nested:
            if outer in values and inner in values:
                rest = tuple(inner.removeprefix(f"{outer}.").split("."))
                if not isinstance(values[outer], dict) or lookup(values[outer], rest) is not None:
                    other = self._layout.columns[inner].heading
                    raise RowError(outer, f"this and column {other!r} both give {inner}. Keep one.")

    def _laid_over(self, product: Product, values: dict[str, Any], sex: str | None, line: int) -> Scenario:
        """Mappings come before the keys inside them."""
        changes = [Change(key, value, self._layout.place(line, key)) for key, value in values.items()]
        changes.sort(key=lambda change: change.key.count("."))
        scenario = replace(self._scenario, document=product.document.changed(changes))
        if not scenario.has_fee:
            raise RowError(FEE, "there is no fee. Give one here, or contract.fee.rate in the scenario.")
        return self._sexes(scenario, sex, self._layout.place(line, SEX)) if sex else scenario


def _noting(fit: Callable[[Any], Any], made: dict[Any, Any], request: Any) -> Any:
    made[request] = fit(request)
    return made[request]


def _as_read(key: str, value: Any) -> Any:
    """A dotted key's cell as a number or a flag if it is one, which the other columns can then rely on."""
    if key.removeprefix("contract.") in BENEFITS and not isinstance(value, dict):
        raise RowError(key, f"{key} must be null, or a mapping such as {{guarantee: 100}}.")
    try:
        found = value if isinstance(value, list) or not (read := number_reader(key)) else read(value)
    except ValueError as error:
        raise RowError(key, f"{key} {error}") from None
    return found if type(found) in (float, int, bool) else value


def _age_of_mu0(values: dict[str, Any], product: Product) -> float | None:
    """The row's age, if mu0 is given for it. That changes what its mortality and its sex mean."""
    age = values.get(AGE, product.terms["age"])
    has_own = "mortality.mu0" in values or "mortality" in values or "mortality.mu0_age" in values
    return age if has_own or age == product.mu0_age else None
