"""Commands on campaigns: `run` and `dry_run`."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from beamproof._publication import output
from beamproof._results import PathLike, Results
from fem.machine import usable_cores
from verification.campaign.backends import Backend, in_workers, on_cluster
from verification.campaign.execution import reuse
from verification.campaign.file import Campaign, read_campaign
from verification.campaign.locating import with_ranges
from verification.campaign.planning import plan
from verification.campaign.preflight import check_models, first_runs
from verification.campaign.study import Study
from verification.errors import InputError, within
from verification.inputs import limits
from verification.inputs.arguments import checked
from verification.inputs.parameters import Parameter
from verification.measurements.tested import neighbours_of
from verification.run import Run, Settings
from verification.store.folder import Folder

Studies = PathLike | Study | Sequence[Study]
_JOBS = Parameter("jobs", integer=True, at_most=limits.JOBS)
_TIMEOUT = Parameter("timeout", unit="s", at_most=1e6)
DEFAULT_TIMEOUT = 3600


@dataclass(frozen=True)
class Plan:
    """How many runs a campaign has, how many of them are stored, and how many each study has.

    `notes` says what the regions of each study on the user's own geometry caught.
    """

    runs: int
    stored: int
    studies: dict[str, int]
    notes: dict[str, list[str]] = field(default_factory=dict)


def prepare(
    given: Studies, trust: bool = False, **overrides: float | None
) -> tuple[Campaign, list[Run], float]:
    """The caller's settings win over a study's, and those over the file's."""
    chosen = {key: value for key, value in overrides.items() if value is not None}
    timeout = chosen.pop("timeout", None)
    Settings(**chosen)  # type: ignore[arg-type]
    if isinstance(given, str | os.PathLike):
        campaign, place = read_campaign(Path(given), trust), str(given)
    else:
        studies = [given] if isinstance(given, Study) else list(given)
        campaign, place = Campaign(studies=studies, settings={}), "campaign"
    with within(place):
        studies = [replace(study, **chosen) for study in campaign.studies]  # type: ignore[arg-type]
        runs = plan(studies, Settings(**campaign.settings), campaign.fields)
        seconds = next(x for x in (timeout, campaign.timeout, DEFAULT_TIMEOUT) if x is not None)
        return campaign, runs, float(_TIMEOUT.read(seconds))


def read_jobs(jobs: int | None) -> int:
    """The number of cores to use."""
    return usable_cores() if jobs is None else int(_JOBS.read(jobs))


@checked
def run(
    campaign: Studies,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    tolerance: float | None = None,
    accuracy: float | None = None,
    max_unknowns: int | None = None,
    out: PathLike = "beamproof-out",
    report: bool = True,
    progress: bool = False,
    trust: bool = False,
) -> Results:
    """Run a campaign file, a study or several studies. A failed run is recorded, not raised."""
    cores = read_jobs(jobs)
    if scheduler is not None and jobs is not None:
        raise InputError("give jobs or scheduler, not both; a cluster has its own workers")
    read, runs, seconds = prepare(
        campaign,
        trust,
        timeout=timeout,
        tolerance=tolerance,
        accuracy=accuracy,
        max_unknowns=max_unknowns,
    )
    backend: Backend = partial(in_workers, jobs=cores, timeout=seconds)
    if scheduler is not None:
        backend = partial(on_cluster, address=scheduler, timeout=seconds)
    with output(out, report, progress) as place:
        records = place.solve(runs, backend)
        if all(record.bad_input for record in records):  # then keep the folder's earlier results
            raise InputError(f"study {records[0].study}: {records[0].reason}")
        records, ranges = with_ranges(runs, records, partial(place.solve, backend=backend))
        records = place.keep_worst_fields(runs, records, backend)
        return place.publish(records, read.title, read.text, read.path, ranges)


@checked
def dry_run(
    campaign: Studies,
    *,
    tolerance: float | None = None,
    accuracy: float | None = None,
    max_unknowns: int | None = None,
    out: PathLike = "beamproof-out",
    trust: bool = False,
) -> Plan:
    """Check a campaign and count its runs, writing nothing.

    A study on the user's own geometry is also checked on a rough mesh of its first part.
    """
    _, runs, seconds = prepare(
        campaign, trust, tolerance=tolerance, accuracy=accuracy, max_unknowns=max_unknowns
    )
    notes = check_models(runs, seconds)
    extra = neighbours_of(runs)
    for name, count in Counter(each.study for each in extra).items():
        notes.setdefault(name, []).append(
            f"{count} of its runs carry the inputs' ± through the model."
        )
    for first in first_runs(runs):
        if first.search:
            notes.setdefault(first.study, []).append(
                f"locate adds at most {first.search.limit:,} runs to those counted here."
            )
    runs += extra
    studies = dict.fromkeys((each.study for each in runs), 0)
    for each in runs:
        studies[each.study] += 1
    folder = Folder(out)
    stored = sum(reuse(folder, each) is not None for each in runs)
    return Plan(len(runs), stored, studies, notes)
