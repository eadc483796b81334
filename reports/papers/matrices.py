"""The compliances of one region and point, set as a matrix."""

from collections.abc import Iterator

from reports.papers.wording import Wording
from reports.tables.columns import with_exponent
from reports.tables.prose import Prose, as_symbol
from reports.tables.table import Cell, Table, cell
from verification.records import Measurement, Record

_ORDER = ("x", "y", "z", "rx", "ry", "rz")
_MOST_RUNS = 6  # each has a matrix of its own; more are better told by a table of runs

Entries = dict[tuple[str, str], tuple[str, Measurement]]


def _matrices(run: Record) -> dict[str, Entries]:
    """By place, then by motion and load. A lone entry is no matrix."""
    found: dict[str, Entries] = {}
    for name, solid in run.shown.items():
        if solid.compliance and not solid.curve:
            found.setdefault(solid.compliance[0], {})[solid.compliance[1:]] = name, solid
    return {place: entries for place, entries in found.items() if len(entries) > 1}


def in_matrices(wording: Wording) -> set[str]:
    """The quantities that `matrix_tables` has."""
    runs = wording.study.swept.finished
    found = (entries for run in runs for entries in _matrices(run).values())
    return (
        {name for each in found for name, _ in each.values()} if len(runs) <= _MOST_RUNS else set()
    )


def _cell(entry: tuple[str, Measurement] | None) -> Cell:
    if entry is None:
        return cell(None)
    value, bar = entry[1].value, entry[1].uncertainty
    if value is None or bar is None:
        return Cell("–", footnotes=("No value with an uncertainty could be established.",))
    return Cell(with_exponent(value, bar, 4) if value or bar else "0", value, uncertainty=bar)


def matrix_tables(wording: Wording) -> Iterator[Table]:
    """A row for each motion and a column for each load. Reciprocity fills in the transposes."""
    for run in wording.study.swept.finished if in_matrices(wording) else ():
        for place, entries in _matrices(run).items():
            used = [each for each in _ORDER if any(each in pair for pair in entries)]
            rows = [
                [
                    cell(as_symbol(f"{'θ' if row[1:] else 'u'}_{row[-1]}")),
                    *(_cell(entries.get((row, each)) or entries.get((each, row))) for each in used),
                ]
                for row in used
            ]
            heads = [as_symbol(f"{'M' if each[1:] else 'F'}_{each[-1]}") for each in used]
            caption = Prose(
                *(
                    wording.subject,
                    ": the compliance matrix of the region ",
                    wording.in_symbols(place),
                ),
                *([" for ", wording.run(run)] if wording.run(run) else []),
                *(f", by {wording.reference_in_full}.", wording.conditions()),
            )
            note = (
                "Displacements are in mm and rotations in rad, for each N or N·mm. In brackets: "
                "the numerical uncertainty in the last digits."
            )
            note += (
                " A blank entry was not computed."
                if any(not x.text for r in rows for x in r)
                else ""
            )
            yield Table(caption, ["", *heads], rows, [note], 1, label="compliance")
