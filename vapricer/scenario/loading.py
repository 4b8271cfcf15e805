"""Scenario files and `--set` texts in, a checked Scenario out."""

from collections.abc import Sequence
from pathlib import Path

from vapricer.errors import InputError
from vapricer.scenario.document import Change, Document, absolute, anchored
from vapricer.scenario.inputs import require_file
from vapricer.scenario.origins import Layer, SettingError
from vapricer.scenario.parsing import parse_yaml
from vapricer.scenario.scenario import Scenario
from vapricer.scenario.values import shown
from vapricer.tabular.text import read_text

MAX_BYTES = 2**20
MAX_FILES = 32


def load_scenario(path: str | Path, overrides: Sequence[str] = ()) -> Scenario:
    """The scenario in a YAML file, after each `dotted.key=value` of `overrides`."""
    file = Path(path)
    try:
        require_file(file)
    except ValueError as error:
        raise InputError(f"The scenario {error} `vapricer init` writes examples to start from.") from None
    document = _read(file, ()).changed([_parse_override(text) for text in overrides])
    scenario = Scenario(file.stem, file.absolute(), document)
    for key, named in scenario.input_files.items():
        try:
            require_file(named)
        except ValueError as error:
            raise document.origins.error(SettingError(key, f"cannot be used: {error}")) from None
    return scenario


def _read(file: Path, children: tuple[Path, ...]) -> Document:
    data, places = parse_yaml(read_text(file, MAX_BYTES), str(file))
    if not isinstance(data, dict):
        raise InputError(
            f"{file} is {'empty' if data is None else 'not a scenario'}. A scenario is YAML with the "
            "sections contract, market and mortality; `vapricer init` writes examples."
        )
    real, base = file.resolve(), Document()
    if (parent := data.pop("extends", None)) is not None:
        lineage = (*children, real)
        base = _read(_parent(parent, lineage, places[("extends",)]), lineage)
    return base.extended(anchored(data, "", real.parent), Layer(places))


def _parent(written: object, lineage: tuple[Path, ...], place: str) -> Path:
    if not isinstance(written, str):
        raise InputError(f"{place}: extends is {shown(written)}, but must be the name of one file.")
    parent = absolute(written, lineage[-1].parent)
    if parent in lineage:
        cycle = " → ".join(file.name for file in (*lineage, parent))
        raise InputError(f"{place}: extends makes a cycle: {cycle}. Remove one of these links.")
    if len(lineage) >= MAX_FILES:
        raise InputError(f"{place}: extends chains over {MAX_FILES} files. Merge some of them.")
    try:
        require_file(parent)
    except ValueError as error:
        raise InputError(f"{place}: extends cannot be used: {error}") from None
    return parent


def _parse_override(text: str) -> Change:
    place = f"--set {text if text.isprintable() and len(text) <= 200 else shown(text)}"
    key, _, written = text.partition("=")
    if not (key.strip() and written.strip()):
        raise InputError(
            f"{place}: write dotted.key=value, as in market.rate=3%. The value null unsets a key."
        )
    return Change(key.strip(), parse_yaml(written, place, numbered=False)[0], place)
