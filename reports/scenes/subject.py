"""A stored run as a renderer gets it."""

from dataclasses import dataclass, field
from pathlib import Path

from reports.tables.rounding import measurement_text
from verification.errors import InputError
from verification.inputs.parameters import Value
from verification.records import FieldTheory, Measurement, Record, State
from verification.store.folder import Folder
from verification.store.naming import study_name

_ONLY_STATE = (State("", "static"),)  # of results that were stored without a list


@dataclass(frozen=True)
class Subject:
    """A VTU file and its states. `true_peak` is a stress that is known to be finite.

    `labels` has each converged quantity in words, those most worth a mark first. The `theory`
    is in the run's `parameters`.
    """

    path: Path
    title: str = ""
    true_peak: float = 0.0
    states: tuple[State, ...] = _ONLY_STATE
    labels: dict[str, str] = field(default_factory=dict)
    theory: FieldTheory | None = None
    parameters: dict[str, Value] = field(default_factory=dict)


def states_of(run: Record) -> tuple[State, ...]:
    """At least one."""
    return run.states or _ONLY_STATE


def subject_of(folder: Path, run: Record, caption: str, field: str | None = None) -> Subject:
    """A run that has a field; with the theory of that `field` if it has one, or else its first."""
    if run.field_file is None or not (folder / run.field_file).is_file():
        raise InputError(
            f"the field of run {caption or run.label} is missing; `beamproof view` solves it again"
        )
    name = study_name(run)
    title = caption if caption == name or caption.startswith(f"{name}: ") else f"{name}: {caption}"
    known = {name: q for name, q in run.shown.items() if q.uncertainty is not None}
    stresses = {name: abs(q.value or 0) for name, q in known.items() if q.unit == "MPa"}
    ranked = sorted(known, key=lambda name: (not run.judged(name), -stresses.get(name, 0)))
    return Subject(
        path=Folder(folder).inside(run.field_file).absolute(),
        title=title,
        true_peak=max(stresses.values(), default=0.0),
        states=states_of(run),
        labels={name: _label(name, known[name]) for name in ranked},
        theory=min(run.theories, key=lambda each: each.field != field, default=None),
        parameters=run.parameters,
    )


def _label(name: str, quantity: Measurement) -> str:
    verb = "peaks at" if quantity.curve else "="
    words = f"{name} {verb} {measurement_text(quantity)} {quantity.unit}".strip()
    return f"{words}, outside the model's range" if quantity.out_of_range else words
