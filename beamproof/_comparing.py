"""`compare`: what changed between two result folders."""

from dataclasses import dataclass

from beamproof._results import PathLike, Results, load
from reports.changes.differences import Differences, differences
from reports.changes.tables import change_tables, headline
from reports.tables.text_formats import markdown
from verification.inputs.arguments import checked


@dataclass(frozen=True, kw_only=True, repr=False)
class Changes(Differences):
    """They print as tables, and show as tables in a notebook."""

    def __repr__(self) -> str:
        return f"<Changes: {headline(self)}>"

    def __str__(self) -> str:
        return "".join(markdown(headline(self), change_tables(self, full=True)))

    def _repr_html_(self) -> str:
        from reports.page.html import notebook_html

        return notebook_html([headline(self)], change_tables(self, full=True))


@checked
def compare(old: PathLike | Results, new: PathLike | Results) -> Changes:
    """Pair the runs of two folders or `Results`, and list what differs. Nothing is written."""
    before, after = (each if isinstance(each, Results) else load(each) for each in (old, new))
    return Changes(**vars(differences(before.results, after.results)))
