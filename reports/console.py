"""Tables for a terminal."""

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from reports.table import Cell, Table, one_line

_STYLES = {"pass": "green", "fail": "red", "undecided": "yellow", "strong": "bold", "faint": "dim"}


def _text(cell: Cell) -> Text:
    return Text("  " * (cell.tone == "under") + cell.text, style=_STYLES.get(cell.tone, ""))


def show(table: Table, console: Console) -> None:
    """Print a table. Nothing is cut off: a narrow terminal folds the words instead."""
    console.print(Text(f"\n{one_line(table.title)}", style="bold"))
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, numeric in zip(table.columns, table.numeric, strict=True):
        justify = "right" if numeric else "left"
        drawn.add_column(Text(one_line(heading)), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in table.rows:
        drawn.add_row(*map(_text, row))
    if table.rows:
        console.print(drawn)
    for index, note in enumerate(table.notes):
        style = "yellow" if note.startswith(("Warning", "Failed")) else ""
        console.print(Text("\n" * (index == 0) + one_line(note), style=style), soft_wrap=True)
