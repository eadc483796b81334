"""Carry out runs: reuse what is stored, solve the rest, and store each as it arrives."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

from verification.campaign.backends import Backend
from verification.case import Case
from verification.comparison import Failure, make_record
from verification.records import Record
from verification.run import Run
from verification.store.folder import Folder
from verification.store.runs import is_stale, load_run, save_run, save_solid


def reuse(folder: Folder, run: Run) -> Record | None:
    """The run's record from the store, if all that it needs is there."""
    stored = None if is_stale(folder, run.id) else load_run(folder, run.id)
    if stored is None or (run.keep_field and isinstance(run.case, Case) and stored[1] is None):
        return None
    return make_record(run, *stored)


def execute(
    runs: Sequence[Run],
    folder: Folder,
    backend: Backend,
    counter: Callable[[int, int], None] = lambda done, total: None,
) -> list[Record]:
    """The records of all runs, in order. Runs that share an id are solved once.

    A failure is recorded but not stored as a solution, so the next command tries it again.
    """
    records = {index: found for index, run in enumerate(runs) if (found := reuse(folder, run))}
    missing: dict[str, list[int]] = {}
    for index, run in enumerate(runs):
        if index not in records:
            missing.setdefault(run.id, []).append(index)
    to_solve = [
        replace(runs[twins[0]], keep_field=any(runs[index].keep_field for index in twins))
        for twins in missing.values()
    ]
    for run in {run.solid_file: run for run in runs if run.solid}.values():
        save_solid(folder, run)
    counter(0, len(to_solve))
    if to_solve:
        with closing(backend(to_solve)) as outcomes:
            for done, (run, outcome) in enumerate(outcomes, start=1):
                if isinstance(outcome, Failure):
                    made = {i: make_record(runs[i], outcome) for i in missing[run.id]}
                else:
                    file = save_run(folder, run.id, outcome.solved, outcome.field, outcome.opened)
                    made = {i: make_record(runs[i], outcome.solved, file) for i in missing[run.id]}
                records.update(made)
                counter(done, len(to_solve))
    return [records[index] for index in range(len(runs))]
