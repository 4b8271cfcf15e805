"""The Society of Actuaries' two export formats, XTbML and its csv form, read into one record."""

from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from vapricer.lifetables.series import TableError
from vapricer.tabular.grid import Cell, Sheet, cell_text


@dataclass
class SoaPart:
    """One table of a file: cells keyed by their place on the axes, to be divided by 10^scaling."""

    description: str = ""
    axes: list[str] = field(default_factory=list)
    scaling: str = "0"
    cells: dict[tuple[int, ...], Cell] = field(default_factory=dict)

    def put(self, place: tuple[str | None, ...], cell: Cell) -> None:
        try:
            key = tuple(int(step or "") for step in place)
        except ValueError:
            raise TableError(
                f"a value is placed at {place}, not at whole numbers. Download it again."
            ) from None
        if key in self.cells:
            raise TableError(f"there are two values for age {key[0]}. Keep one.")
        if cell != "":
            self.cells[key] = cell


@dataclass
class SoaFile:
    name: str
    content_type: str
    parts: list[SoaPart]


def parse_xtbml(text: str) -> SoaFile:
    try:
        root: Element = fromstring(text.lstrip())
    except DefusedXmlException:
        raise TableError(
            "the XML declares entities, which are not expanded. Use the file as published."
        ) from None
    except ParseError as error:
        raise TableError(f"the XML is damaged or incomplete ({error}). Download it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    parts = []
    for table in root.iter("Table"):
        part = SoaPart(
            _text(table, "TableDescription"), [axis.get("id", "") for axis in table.iter("AxisDef")]
        )
        part.scaling = _text(table, "ScalingFactor") or "0"
        for outer in table.iterfind("Values/Axis"):
            place = (outer.get("t"),) if "t" in outer.attrib else ()
            for value in outer.iter("Y"):
                part.put((*place, value.get("t")), (value.text or "").strip())
        parts.append(part)
    return SoaFile(_text(root, "TableName"), _text(root, "ContentType"), parts)


def is_soa_sheet(sheet: Sheet) -> bool:
    return any(cell_text(row[0]).casefold() == "row\\column" for row in sheet.rows[:60])


def parse_soa_sheet(sheet: Sheet) -> SoaFile:
    file = SoaFile("", "", [])
    part = SoaPart()
    columns: list[str] = []
    for row in sheet.rows:
        label, rest = cell_text(row[0]).casefold(), [cell_text(cell) for cell in row[1:] if cell != ""]
        if label.startswith("table #"):
            part, columns = SoaPart(), []
        elif label == "row\\column":
            columns = rest
            part.axes = part.axes or ["Age", "Duration"][: len(columns)]
            file.parts.append(part)
        elif columns and label.isdigit():
            if len(rest) > len(columns):
                raise TableError(
                    f"age {label} has more values than there are columns. Download the file again."
                )
            for column, cell in zip(columns, row[1:], strict=False):
                part.put((label, column) if len(columns) > 1 else (label,), cell)
        elif label == "table name:":
            file.name = " ".join(rest)
        elif label == "content type:":
            file.content_type = " ".join(rest)
        elif label == "table description:":
            part.description = " ".join(rest)
        elif label == "scaling factor:":
            part.scaling = " ".join(rest) or "0"
        elif label.endswith("->id:"):
            part.axes = rest
    return file


def _text(element: Element, tag: str) -> str:
    return " ".join((element.findtext(f".//{tag}") or "").split())
