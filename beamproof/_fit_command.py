"""The `fit` command and its flags."""

from pathlib import Path
from typing import Literal

from beamproof._cli import Json, Trust, app


@app.command(sort_key=2.7)
def fit(
    folder: Path = Path("beamproof-out"),
    /,
    *,
    quantity: str | None = None,
    study: str | None = None,
    formula: str | None = None,
    terms: int | None = None,
    safe: Literal["over", "under"] | None = None,
    check: int = 0,
    campaign: Path | None = None,
    jobs: int | None = None,
    trust: Trust = False,
    json: Json = False,
) -> None:
    """Find a short, better formula from a stored campaign.

    Parameters
    ----------
    folder
        The folder that holds results.json.
    quantity
        The quantity to fit; needed if there are several.
    study
        The study to fit; needed if several have the quantity.
    formula
        The formula to correct, or none for one from nothing. Default: the first with a short text.
    terms
        The most terms to use. Default: as few as are needed, up to 6.
    safe
        Shift the formula so that in size it is only over, or only under, the solid.
    check
        Solve so many fresh parts, corners of the range included, and give the error on them.
    campaign
        The campaign's TOML file, if --check needs its geometry and that has moved.
    jobs
        The number of cores for --check. Default: all.
    """
    from rich.console import Console

    from beamproof import _fitting
    from reports.fit_files import fit_json
    from reports.tables.console import show
    from reports.tables.fit_tables import fit_tables, fit_texts
    from reports.tables.table import Table

    found = _fitting.fit(
        folder,
        quantity,
        study=study,
        formula=formula,
        terms=terms,
        safe=safe,
        check=check,
        campaign=campaign,
        jobs=jobs,
        trust=trust,
        progress=True,
    )
    if json:
        print(fit_json(found), end="")
        return
    console = Console(highlight=False)
    for table in fit_tables(found, whole=False):
        show(table, console)
    for heading, _, text in fit_texts(found):
        show(Table(heading, [], []), console)
        print(text)  # unfolded, so that it can be copied
    print(f"\nStored in {found.files[1]}, with the plot {found.files[2].name}")
