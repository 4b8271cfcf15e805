"""Rows that differ only in the contract's numbers share one checked scenario, which is their shape."""

import hashlib
import json
from collections.abc import Sequence
from functools import cache
from typing import Any

from vapricer.contract.terms import Contract
from vapricer.scenario.grammar import Settings
from vapricer.scenario.scenario import Scenario
from vapricer.scenario.schema import SCHEMA, VALIDATOR
from vapricer.scenario.sections import contract, simulation
from vapricer.scenario.values import Reader


@cache
def number_reader(key: str) -> Reader | None:
    """What checks a single number at this dotted key of the contract, if it is one."""
    node = SCHEMA
    for part in key.split("."):
        if part not in node.keys:
            return None
        node = node.keys[part]
    return node.read if key.startswith("contract.") else None


class Shape:
    """From the scenario of one row, whose numbers are at `keys`. `digest` stands for all else about it."""

    def __init__(self, scenario: Scenario, keys: Sequence[str]) -> None:
        self.lives, self._simulation = scenario.settings["mortality"], scenario.settings["simulation"]
        self._written = scenario.document.data["contract"]
        self._terms: Settings = VALIDATOR.validate_python(scenario.document.data)["contract"]
        self._places = [(*_split(key), number_reader(key) or float) for key in keys]
        self._holders = sorted(
            {holder[:n] for holder, _, _ in self._places for n in range(1, len(holder) + 1)}
        )
        self._shares_parts = contract.SHARED_KEYS.isdisjoint(key.split(".")[1] for key in keys)
        self._like: Contract | None = None
        blank = self._with([None] * len(keys), checked=False)
        self.lives_digest = _digest([self.lives, sorted(scenario.input_hashes.values())])
        self.digest = _digest([blank, keys, scenario.settings["policy"]]) + self.lives_digest

    def contract(self, numbers: Sequence[float], warnings: list[str]) -> Contract:
        """With the scenario's own checks. Raises ValueError or SettingError, which give no place."""
        terms = self._with(numbers)
        contract.check(terms, self._written, self.lives)
        simulation.check(self._simulation, terms)
        built = contract.build(terms, self.lives, warnings, self._like)
        if self._shares_parts:
            self._like = built
        return built

    def _with(self, numbers: Sequence[Any], checked: bool = True) -> Settings:
        copies: dict[tuple[str, ...], Settings] = {(): dict(self._terms)}
        for holder in self._holders:
            parent = copies[holder[:-1]]
            copies[holder] = parent[holder[-1]] = dict(parent[holder[-1]])
        for (holder, name, read), number in zip(self._places, numbers, strict=True):
            copies[holder][name] = read(number) if checked else number
        return copies[()]


def _split(key: str) -> tuple[tuple[str, ...], str]:
    _, *holder, name = key.split(".")
    return tuple(holder), name


def _digest(settings: object) -> bytes:
    return hashlib.blake2b(json.dumps(settings, sort_keys=True).encode(), digest_size=16).digest()
