"""What a curve's numbers are: from the user, the file or its producer, or else assumed aloud."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from vapricer.errors import InputError
from vapricer.marketdata.curves import vocabulary as words
from vapricer.marketdata.curves.choice import CurveChoice
from vapricer.marketdata.curves.producers import HOUSE_STYLES, SERIES_CODES, Producer, recognised
from vapricer.marketdata.curves.selection import Selection
from vapricer.marketdata.curves.table import Table

TOLD, ASSUMED = "as set", "assumed"
_PLAIN_WORDS = {"rate", "rates", "r", "interest", "in", "percent", "bp", "bps"}
_KIND_NAMES = {"swap": "par", "instantaneous": "forward"}


@dataclass(frozen=True)
class Finding:
    value: str
    source: str


class Evidence:
    """The texts about one curve, from the nearest to the farthest, and the producer that they point to."""

    def __init__(
        self, table: Table, selection: Selection, other_sheets: str, file_name: str, fractions: bool
    ) -> None:
        quotes = selection.quotes
        self.headings = "\n".join(dict.fromkeys(quote.column.about for quote in quotes))
        self.rows = "\n".join(dict.fromkeys(line for quote in quotes for line in quote.row.about.split("\n")))
        self.texts = {
            "its headings": self.headings,
            "its rows": self.rows,
            "its notes": table.notes,
            "its sheet's name": table.sheet.name,
        }
        self.whole = "\n".join(self.texts.values())
        self.other_sheets, self.file_name, self.simple = other_sheets, file_name, table.simple
        # A list of fractions headed `rate`, or not at all, is our own format: nothing about it is assumed.
        other_words = set(words.plain(self.headings).split()) - _PLAIN_WORDS
        unit_known = fractions or bool(words.units(self.headings))
        self.plain = table.simple and unit_known and not other_words
        codes = recognised(SERIES_CODES, f"{self.headings}\n{self.rows}")
        styles = recognised(HOUSE_STYLES, self.whole)
        if not styles and not table.simple:
            styles = recognised(HOUSE_STYLES, file_name)
        self.coded = bool(codes)
        self.producer: Producer | None = next(iter(codes or styles), None)

    def stated(self, read: Callable[[str], set[str]], key: str) -> Finding | None:
        """What the nearest text that speaks says. A series' code outranks all but the headings."""
        for source, text in self.texts.items():
            found = read(text)
            if self.coded and (source != "its headings" or len(found) > 1):
                return None
            if len(found) > 1:
                names = " and ".join(sorted({_KIND_NAMES.get(name, name) for name in found}))
                raise InputError(f"{source} speak of both {names}. Set `{key}` to the one that holds.")
            if found:
                return Finding(found.pop(), f"from {source}")
        return None

    def customary(self, value: str | None) -> Finding | None:
        return Finding(value, f"{self.producer.name} convention") if self.producer and value else None


def find_kind(evidence: Evidence, choice: CurveChoice, factors: bool, doubts: list[str]) -> Finding:
    """zero, par, forward, instantaneous or discount. `factors` is whether the numbers could be the last."""

    def read(text: str) -> set[str]:
        found = words.kinds(text, factors) - (set() if factors or text is evidence.headings else {"discount"})
        if evidence.coded:  # a code may name the swaps that its zero rates were made from
            return found - {"swap"}
        return {"par"} if found == {"swap"} else found - ({"swap"} if "forward" not in found else set())

    producer = evidence.producer
    customary = evidence.customary(producer.kind if producer else None)
    if choice.kind:
        found = _quietly(lambda: evidence.stated(read, "kind")) or customary
        if found and _KIND_NAMES.get(found.value, found.value) == choice.kind:
            return Finding(found.value, TOLD)
        if found and (found is not customary or (producer and producer.sure)):
            doubts.append(
                f"`kind` is {choice.kind}, though the file suggests {found.value} ({found.source})."
            )
        return Finding(choice.kind, TOLD)
    found = evidence.stated(read, "kind") or customary
    if producer and found is customary and found and not producer.sure and not evidence.coded:
        doubts.append(
            f"it is taken to hold {found.value} rates, {found.source}. Set `kind` to confirm or correct."
        )
    if found and found.value == "discount" and not re.search("discount|df|zero|zc", evidence.whole.lower()):
        doubts.append("its numbers are taken as discount factors. Set `kind` to confirm or correct.")
    named = read(evidence.file_name)
    if found is None and len(named) == 1 and not evidence.simple:
        found = Finding(named.pop(), "from the file's name")
        doubts.append(
            f"only the file's name says that the rates are {found.value}. Set `kind` to confirm or correct."
        )
    if found is None and not evidence.plain:
        doubts.append(
            "it does not say whether its rates are zero, par or forward rates, and they are read as zero "
            "rates. Set `kind`: quoted bond yields and swap rates are par."
        )
    found = found or Finding("zero", ASSUMED)
    if found.value == "zero" and not (producer and producer.sure):
        texts = evidence.texts | {"the file's name": evidence.file_name}
        for source, text in texts.items():
            said = words.kinds(text)
            if other := sorted(said - {"zero", "discount"}):
                doubts.append(
                    f"it is read as zero rates, though {other[0]} is in {source}. "
                    "Set `kind` to confirm or correct."
                )
                break
    return found


def find_compounding(evidence: Evidence, choice: CurveChoice, kind: str, doubts: list[str]) -> Finding:
    par, producer = kind == "par", evidence.producer

    def read(text: str) -> set[str]:
        return words.compoundings(text, par)

    # A producer of zero rates says nothing of the coupons of par rates, nor the reverse.
    fits = producer and (producer.kind == "par") == par
    customary = evidence.customary(producer.compounding if producer and fits else None)
    if choice.compounding:
        found = _quietly(lambda: evidence.stated(read, "compounding"))
        found = found or (customary if producer and producer.sure else None)
        if found and found.value != choice.compounding:
            doubts.append(
                f"`compounding` is {choice.compounding}, though the file suggests {found.value} "
                f"({found.source})."
            )
        return Finding(choice.compounding, TOLD)
    found = evidence.stated(read, "compounding")
    if found and found.value == "continuous" and not evidence.coded:
        for source, text in evidence.texts.items():
            if (other := read(text)) and "continuous" not in other:
                doubts.append(
                    f"it is read as continuous, though {min(other)} is in {source}. Set `compounding`."
                )
    if found:
        return found
    if customary and producer and (producer.sure or (par and not evidence.coded)):
        return customary
    if kind == "instantaneous":
        return Finding("continuous", "by definition")
    elsewhere = read(evidence.other_sheets)
    if words.hints_at_annual(evidence.whole):
        found = Finding("annual", "from the word annual")
    elif customary:
        found = customary
    elif len(elsewhere) == 1:
        found = Finding(elsewhere.pop(), "from another sheet")
    elif par:
        found = Finding("annual" if words.says(words.ANNUAL_SWAPS, evidence.whole) else "semiannual", ASSUMED)
    else:
        found = Finding("continuous", ASSUMED)
    named = read(evidence.file_name) or ({"annual"} if words.hints_at_annual(evidence.file_name) else set())
    if any(each.name == "EIOPA's" for each in recognised(HOUSE_STYLES, evidence.file_name)):
        named = named or {"annual"}
    plain = evidence.plain and "compound" not in evidence.whole.lower()
    if named - {found.value} or found != Finding("continuous", ASSUMED) or not plain:
        what = "how often coupons are paid" if par else "how its rates are compounded"
        source = "" if found.source == ASSUMED else f" ({found.source})"
        hint = f", though the file's name suggests {min(named)}" if named - {found.value} else ""
        doubts.append(f"it does not state {what}: {found.value} is assumed{source}{hint}. Set `compounding`.")
    return found


def counts_360_days(evidence: Evidence, kind: str, doubts: list[str]) -> bool:
    """Whether par coupons accrue by actual days over 360, which makes them 365/360 times the rate."""
    text = words.fixed_leg(evidence.whole)
    if words.ACTUAL_360.search(text):
        if kind == "par" and not words.OTHER_DAY_COUNT.search(text):
            return True
        if kind != "discount":
            doubts.append(
                "it mentions the day count actual/360, which is not applied: rates are per calendar year."
            )
        return False
    return kind == "par" and evidence.producer is not None and evidence.producer.actual_360


def _quietly(find: Callable[[], Finding | None]) -> Finding | None:
    try:
        return find()
    except InputError:
        return None
