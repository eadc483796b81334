"""What a worksheet holds, shows and hides. openpyxl reads it row by row."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from verification.inputs import limits
from verification.inputs.tables.cell_formats import formatted, formatted_text, overridden

_LEAST_SIZE = 0.5  # of a row in points, or a column in characters; less shows nothing
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|drawingml|officeDocument)/")


def as_transitional(archive: zipfile.ZipFile) -> bytes | None:
    """A Strict Open XML workbook in the usual namespaces; in its own, openpyxl finds no sheet."""
    parts = [name for name in archive.namelist() if name.endswith((".xml", ".rels"))]
    if not any(_STRICT.search(archive.read(name)) for name in parts if name.endswith(".rels")):
        return None
    usual = rb"http://schemas.openxmlformats.org/\1/2006/"
    with zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
        for name in parts:
            copy.writestr(name, _STRICT.sub(usual, archive.read(name)))
    return content.getvalue()


@dataclass(frozen=True)
class Layout:
    """Rows count from 1 and columns from 0. `rules` are conditional formats: cells and a code."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    rules: list[tuple[Any, str]] = field(default_factory=list)


def read_layout(sheet: Any) -> Layout:
    """From the sheet's XML, since openpyxl drops all this when it reads row by row.

    Hidden is also what is filtered out, collapsed, or squeezed to nothing.
    """
    from openpyxl.worksheet.cell_range import MultiCellRange

    layout, number, styles = Layout(), 0, sheet.parent._differential_styles.styles
    with sheet._get_source() as source:
        for _, element in ElementTree.iterparse(source):
            tag, get = element.tag.rpartition("}")[2], element.get
            size = float(get("ht", get("width", 1))) if tag in ("row", "col") else 1
            hidden = get("hidden") in ("1", "true") or size < _LEAST_SIZE
            if tag == "row":
                number = int(float(get("r", number + 1)))
                layout.hidden_rows.update([number] if hidden else [])
                element.clear()
            elif tag == "col" and hidden:
                last = min(int(get("max", 0)), limits.TABLE_COLUMNS)
                layout.hidden_columns.update(range(int(get("min", 1)) - 1, last))
            elif tag == "conditionalFormatting" and (cells := get("sqref")):
                used = {rule.get("dxfId") for rule in element}
                for index, style in enumerate(styles):
                    if str(index) in used and style.numFmt:
                        layout.rules.append((MultiCellRange(cells), style.numFmt.formatCode))
    return layout


def read_values(
    saved: Any, typed: Any, layout: Layout, uncalculated: bool
) -> Iterator[list[object]]:
    """A sheet's saved values. A formula that was never calculated stays its text.

    Some writers store 0 for such a formula, and mark the workbook as `uncalculated`.
    """

    def value(cell: Any, written: object) -> object:
        text = getattr(written, "text", written)  # an array formula is an object
        if cell.data_type == "s" and cell.value:
            return formatted_text(cell.value, cell.number_format)
        if cell.data_type != "n":
            return cell.value
        if cell.value is None or (uncalculated and cell.value == 0):
            return text
        number = formatted(cell.value, cell.number_format)
        codes = [code for cells, code in layout.rules if cell.coordinate in cells]
        return overridden(number, codes) if codes else number

    saved.reset_dimensions()
    typed.reset_dimensions()
    for cells, texts in zip(saved.iter_rows(), typed.iter_rows(values_only=True), strict=True):
        yield list(map(value, cells, texts))
