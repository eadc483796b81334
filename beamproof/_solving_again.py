"""Any run of a solid can be viewed: one without a stored field is solved again."""

import logging
import os
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from fem.machine import usable_cores
from verification.campaign.backends import in_workers
from verification.campaign.declared import declared
from verification.campaign.file import Campaign, parse_campaign
from verification.campaign.repeat import is_of, moved_quantities, run_like
from verification.campaign.study import Study
from verification.case import Declaration, LumpedCase
from verification.cases import case_of
from verification.comparison import Failure
from verification.errors import InputError
from verification.migration import load_document
from verification.migration.first_ids import first_id
from verification.own_part.withheld import Kept
from verification.records import Document, Record
from verification.store.folder import Folder
from verification.store.runs import add_field, load_run

_log = logging.getLogger("beamproof")
_recent_cases: deque[Declaration] = deque(maxlen=32)


def remember(cases: Iterable[Declaration]) -> None:
    """Keep the cases that this process has run, since those of Python are in no file."""
    for case in {id(case): case for case in cases}.values():
        if not any(case is known for known in _recent_cases):
            _recent_cases.append(case)


def stored_campaign(document: Document, folder: Folder, trust: bool = False) -> Campaign:
    """The campaign as it was stored, with its files where they were."""
    if not document.campaign:
        return Campaign(studies=[], settings={})
    path = Path(os.path.normpath(folder.path.resolve() / (document.campaign_file or "campaign")))
    return parse_campaign(document.campaign, path, trust)


def has_solid(run: Record) -> bool:
    """Whether it finished, and is no lumped model."""
    return run.status == "ok" and not isinstance(case_of(run), LumpedCase)


def require_solid(run: Record, caption: str) -> None:
    """Raise unless the run has something to show."""
    if not has_solid(run):
        cause = f"it failed: {run.reason}" if run.reason else f"{run.case} is masses and springs"
        raise InputError(f"run {caption or run.label} has no stored field, since {cause}")


def with_field(folder: Folder, run: Record, caption: str) -> Record:
    """The run with an intact field. The stored numbers stay as they are."""
    require_solid(run, caption)
    stored, name = load_run(folder, run.id), caption or run.label
    if stored and stored[1]:
        states = (run.field_file and run.states) or stored[0].states
        return replace(run, field_file=stored[1], states=states)
    if not stored and run.field_file and (folder.path / run.field_file).is_file():
        return run
    try:
        case = _case_of(run, folder)
        again = run_like(run, case)
        again = replace(again, part=case.part(again.part))
        folder.claim([])
    except InputError as error:
        raise InputError(
            f"run {name} has no stored field, and cannot be solved again: {error}"
        ) from None
    took = f", which took {run.seconds:.0f} s before" if run.seconds >= 2 else ""
    _log.warning("run %s has no stored field; solving it again%s, and storing it", name, took)
    with closing(in_workers([again], usable_cores(), None)) as outcomes:
        outcome = next(outcomes)[1]
    if isinstance(outcome, Failure):
        raise RuntimeError(f"run {name} could not be solved again: {outcome.reason}")
    assert outcome.field is not None
    if moved := moved_quantities(run, outcome.solved):
        _log.warning(
            "the new field does not agree with the stored results (%s); run the campaign again",
            "; ".join(moved),
        )
    file = add_field(folder, run.id, outcome.solved, outcome.field)
    return replace(run, field_file=file, states=outcome.solved.states)


def _case_of(run: Record, folder: Folder) -> Declaration:
    """The very one that was solved. A folder may be anyone's, and name any file as its geometry."""
    for case in reversed(_recent_cases):
        if is_of(run, case):
            return case
    if (named := case_of(run)) and not _is_extended(run, named):
        return named
    document = load_document(folder)
    if not any(each.id == run.id for each in document.results):
        raise InputError("a later command has replaced the folder's results")
    if not document.campaign:
        raise InputError(
            "its case was declared in Python, and is in no campaign file. Call mesh() or plot() "
            f'in the script that runs it, or run that with fields=["{run.id[:8]}"]'
        )
    homes = Path.cwd(), folder.path.resolve().parent  # in case the results have moved
    campaigns = [stored_campaign(document, folder)]
    campaigns += [parse_campaign(document.campaign, home / "campaign") for home in homes]
    errors, is_changed = [], False
    for study in (study for campaign in campaigns for study in _studies_of(run, campaign)):
        try:
            case = next(declared([_with_stored_solid(study, run, folder)])).case
            if is_of(run, case) or (not document.campaign_file and first_id(run, study) == run.id):
                return case
            is_changed = True
        except InputError as error:
            errors.append(str(error).removeprefix(f"study {study.name or 1}: "))
    if errors and not is_changed:
        raise InputError(f"{errors[0]}; if the campaign has moved, call this from its folder")
    raise InputError(
        f"{run.title}, or a file that it reads, has changed since it was solved; restore it, or "
        "run the campaign again"
    )


def _with_stored_solid(study: Study, run: Record, folder: Folder) -> Study:
    """So no code is run, and no file of a family is needed."""
    if not run.solid_file:
        return study
    takes = frozenset(run.parameters.keys() - {*run.variables, *(study.along or ())})
    return replace(study, geometry=Kept(folder.inside(run.solid_file), run.title, takes))


def _is_extended(run: Record, case: Declaration) -> bool:
    """Whether its study has added quantities or variables to the case."""
    own = {quantity.name: bool(quantity.along) for quantity in case.quantities}
    return any(own.get(name) != bool(each.curve) for name, each in run.quantities.items())


def _studies_of(run: Record, campaign: Campaign) -> Iterator[Study]:
    """Those that go by its study's name. Only they are read, so another's file may be gone."""
    for number, study in enumerate(campaign.studies, start=1):
        name = study.name or run.case
        is_alike = run.solid_file or run.case in str(study.geometry or study.case)
        if run.study in (name, f"{name} {number}") and is_alike:
            yield study
