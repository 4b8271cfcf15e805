"""YAML text to plain data, with the line of every key.

The data is built from PyYAML's events, because its loaders follow YAML 1.1 (`no` is false, `010` is 8,
`1:30` is 90, `1e-4` is text), keep the last of two equal keys, and expand aliases without limit.
Here only null, true, false and plainly written numbers are converted; the rest stays text for the
key's own reader to judge. Keys are always text.
"""

import math
import re
from collections.abc import Iterator
from typing import Any, NoReturn

import yaml

from vapricer.errors import InputError
from vapricer.scenario.origins import Key, dotted

MAX_VALUES = 50_000
MAX_DEPTH = 20

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"-?(0|[1-9][0-9]{0,29})")
_DECIMAL = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")}


def parse_yaml(text: str, source: str, *, numbered: bool = True) -> tuple[Any, dict[Key, str]]:
    """The one document in `text`, and for each key its place: `source` and, if `numbered`, the line."""
    builder = _Builder(_plain_spaces(text), source, numbered)
    try:
        return builder.document(), builder.places
    except yaml.MarkedYAMLError as error:
        _refuse_syntax(builder, error, text.splitlines())
    except (yaml.reader.ReaderError, UnicodeError) as error:
        line = text.encode(errors="replace")[: getattr(error, "position", 0)].count(b"\n")
        builder.refuse(line, "there is a character that YAML does not allow. Save it as plain UTF-8 text.")


def _plain_spaces(text: str) -> str:
    """Spaces for the no-break spaces of pasted text, and for tabs where they alone indent the file."""
    text = re.sub(r"(?m)(?:^|(?<=[:,]))[ \xa0]+", lambda blanks: " " * len(blanks[0]), text)
    if re.search(r"(?m)^\t* [ \t]*[^\s#]", text):
        return text
    return re.sub(r"(?m)^\t+", lambda tabs: "  " * len(tabs[0]), text)


def _refuse_syntax(builder: "_Builder", error: yaml.MarkedYAMLError, lines: list[str]) -> NoReturn:
    marks = [mark.line for mark in (error.context_mark, error.problem_mark) if mark] or [0]
    quoted = lines[marks[-1]] if marks[-1] < len(lines) else ""
    if re.match(r" *\t", quoted):
        builder.refuse(marks[-1], "this line is indented with a tab, and others with spaces. Use spaces.")
    remedy = "Check the indentation, brackets and quotes, and that a space follows each colon."
    if "escape" in str(error.problem) or "hexdecimal" in str(error.problem):
        remedy = "Put a path with backslashes in single quotes."
    elif quoted.startswith("```"):
        remedy = "Remove the ``` lines, which belong to the page that the text was copied from."
    start = f" {error.context} from line {marks[0] + 1}" if marks[0] != marks[-1] else ""
    builder.refuse(marks[-1], f"this is not valid YAML ({error.problem}{start}). {remedy}")


def _scalar(event: yaml.ScalarEvent) -> Any:
    if event.style or (event.tag or "").endswith(":str"):
        return event.value
    if event.value.lower() in _WORDS:
        return _WORDS[event.value.lower()]
    if _INTEGER.fullmatch(event.value):
        return int(event.value)
    if _DECIMAL.fullmatch(event.value) and math.isfinite(float(event.value)):
        return float(event.value)
    return event.value


class _Builder:
    def __init__(self, text: str, source: str, numbered: bool) -> None:
        self.events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self.source, self.numbered = source, numbered
        self.places: dict[Key, str] = {(): source}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0

    def place(self, line: int) -> str:
        return f"{self.source}, line {line + 1}" if self.numbered else self.source

    def refuse(self, line: int, complaint: str) -> NoReturn:
        raise InputError(f"{self.place(line)}: {complaint}") from None

    def document(self) -> Any:
        found = None
        for event in self.events:
            line = event.start_mark.line
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), ())
                if found is not None and value is not None:
                    self.refuse(line, "a second document starts here. Remove the `---`.")
                found = found if value is None else value
        return found

    def value(self, event: Any, key: Key) -> Any:
        line, before = event.start_mark.line, self.count
        self.count += 1
        if len(key) > MAX_DEPTH:
            self.refuse(line, f"this is nested over {MAX_DEPTH} deep, which no scenario needs.")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self.refuse(line, f"*{event.anchor} needs a complete &{event.anchor} before it.")
            value, size = self.anchors[event.anchor]
            self.count += size
        elif event.tag and event.tag not in _PLAIN_TAGS:
            self.refuse(line, f"the tag {event.tag!r} is not read. Write a plain value.")
        elif isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        else:
            value = self.mapping(key) if isinstance(event, yaml.MappingStartEvent) else self.sequence(key)
        if self.count > MAX_VALUES:
            self.refuse(line, f"this makes over {MAX_VALUES:,} values once aliases are expanded. Use fewer.")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.count - before
        return value

    def sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.places[(*key, len(items))] = self.place(event.start_mark.line)
            items.append(self.value(event, (*key, len(items))))
        return items

    def mapping(self, key: Key) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        lines: dict[str, int] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            line = event.start_mark.line
            if not isinstance(event, yaml.ScalarEvent):
                self.refuse(line, "a key must be a plain word. Check the brackets.")
            name = event.value.strip()
            if name in lines:
                twice = f"{dotted((*key, name))} is given twice, first on line {lines[name] + 1}"
                self.refuse(line, f"{twice}. Remove the duplicate.")
            lines[name] = line
            self.places[(*key, name)] = self.place(line)
            entries[name] = self.value(next(self.events), (*key, name))
        merged = entries.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                self.refuse(lines["<<"], "<< takes a mapping, or a list of mappings.")
            entries = other | entries
        return entries
