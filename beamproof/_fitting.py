"""`fit`: a short formula from a stored campaign."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from beamproof._campaigns import DEFAULT_TIMEOUT, Studies, read_jobs
from beamproof._progress import Ticker
from beamproof._results import PathLike, Results
from beamproof._solving_again import stored_campaign
from reports.fit_files import fit_files, fit_markdown, write_fit
from reports.tables.fit_tables import fit_tables, fit_texts
from reports.tables.table import Table
from verification.campaign.backends import in_workers
from verification.campaign.declared import declared
from verification.campaign.execution import execute
from verification.campaign.file import Campaign, read_campaign
from verification.campaign.study import Study
from verification.case import Declaration
from verification.cases import case_of
from verification.errors import InputError, unknown_name
from verification.fitting import check as checking
from verification.fitting.evidence import study_runs
from verification.fitting.fit import fit_runs
from verification.fitting.result import Fit, Side
from verification.inputs import limits
from verification.inputs.arguments import checked
from verification.inputs.parameters import Parameter
from verification.migration import load_document
from verification.own_part.withheld import Untrusted
from verification.records import Document, Record
from verification.run import Run
from verification.store.folder import Folder
from verification.variables import Variables

_TERMS = Parameter("terms", integer=True, at_most=12)
_CHECK = Parameter("check", integer=True, at_least=0, at_most=limits.RUNS // 100)
_SIDES: dict[str, Side] = {"over": "over", "under": "under"}


@dataclass(frozen=True, kw_only=True, repr=False)
class StoredFit(Fit):
    """A fit and its files. It prints as tables, and shows as tables in a notebook."""

    files: Sequence[Path] = field(compare=False)

    def __repr__(self) -> str:
        return f"<Fit of {self.quantity}: {self.expression}>"

    def __str__(self) -> str:
        return "".join(fit_markdown(self))

    def _repr_html_(self) -> str:
        from reports.page.html import notebook_html

        texts = [Table(heading, [], [], [text]) for heading, _, text in fit_texts(self)[:1]]
        return notebook_html([], [*fit_tables(self), *texts])


@checked
def fit(
    folder: PathLike | Results = "beamproof-out",
    quantity: str | None = None,
    *,
    study: str | None = None,
    formula: str | None = None,
    terms: int | None = None,
    safe: str | None = None,
    check: int = 0,
    campaign: Studies | None = None,
    jobs: int | None = None,
    progress: bool = False,
    trust: bool = False,
) -> StoredFit:
    """Correct a formula of a stored campaign, or with `formula="none"` find one from nothing.

    `check` solves so many fresh parts. For that, a case declared in Python has to be given again
    as `campaign`. Too few runs, or nothing varied, raises `InputError`; no gain does not.
    """
    most = None if terms is None else int(_TERMS.read(terms))
    fresh, cores = int(_CHECK.read(check)), read_jobs(jobs)
    if safe is not None and safe not in _SIDES:
        raise unknown_name("side", safe, _SIDES)
    place = Folder(folder.folder if isinstance(folder, Results) else folder)
    document = folder if isinstance(folder, Results) else load_document(place)
    quantity = _only_quantity(document) if quantity is None else quantity
    runs = study_runs(document.results, quantity, study)
    names = fit_files(quantity, study)
    place.claim(names)

    with Ticker(progress) as ticker:
        like = None
        if fresh:
            source = _source(document, place, campaign, trust)
            like = checking.stored_run(runs[0], *_case_of(runs[0], source))
            seconds = float(source.timeout or DEFAULT_TIMEOUT)

        def solve(parts: Sequence[Run]) -> list[Record]:
            ticker.say(f"checking on {len(parts):,} fresh parts")
            backend = partial(in_workers, jobs=cores, timeout=seconds)
            return execute(parts, place, backend, ticker.count)

        ticker.say(f"fitting {len(runs):,} runs")
        fitted = fit_runs(runs, quantity, formula, most, _SIDES.get(safe or ""))
        found = checking.checked(fitted, like, fresh, solve) if like else fitted.fit
    return StoredFit(**vars(found), files=write_fit(place, found, names))


def _only_quantity(document: Document) -> str:
    names = list(dict.fromkeys(name for run in document.results for name in run.quantities))
    if len(names) > 1:
        raise InputError(f"choose what to fit with --quantity: {', '.join(names)}")
    return names[0] if names else ""


def _source(document: Document, folder: Folder, given: Studies | None, trust: bool) -> Campaign:
    """The campaign as it is given, or else as it was stored, with its files where they were."""
    if isinstance(given, str | os.PathLike):
        return read_campaign(Path(given), trust)
    if given is not None:
        return Campaign(studies=[given] if isinstance(given, Study) else list(given), settings={})
    return stored_campaign(document, folder, trust)


def _case_of(record: Record, campaign: Campaign) -> tuple[Declaration, Variables]:
    try:
        for each in declared(campaign.studies):
            if each.study.name == record.study or len(campaign.studies) == 1:
                return each.case, each.variables
    except InputError as error:
        if any(isinstance(study.geometry, Untrusted) for study in campaign.studies):
            raise
        raise InputError(
            f"--check needs the campaign's files ({error}); if they have moved, name the campaign "
            "file with --campaign"
        ) from None
    if campaign.studies:
        raise InputError(f"the campaign has no study {record.study!r}, which these runs are of")
    if (case := case_of(record)) is None:
        raise InputError(
            f"{record.case} was declared in Python, so a check needs it again: "
            "beamproof.fit(..., campaign=the_study)"
        )
    return case, Variables()
