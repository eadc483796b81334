"""The comparison of ASME V&V 20: model less test, against all that is uncertain in either."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from verification.diagnostics import diagnosed
from verification.inputs.uncertain import Uncertain
from verification.measurements.tested import TestedRun
from verification.records import Measured, Measurement, Record
from verification.run import Run

_MIRRORED = 0.25  # a test within this share of minus the model was taken with the other sign


def validated(runs: Sequence[Run], records: Sequence[Record]) -> list[Record]:
    """The records of `runs`, with their test data. In `records`, their neighbours' follow."""
    by_id = {record.id: record for record in records}
    return [
        _with_tests(run, record, by_id) if isinstance(run, TestedRun) else record
        for run, record in zip(runs, records, strict=False)
    ]


def compare(solid: Measurement, test: Uncertain) -> Measured:
    """The validation uncertainty is the root sum of squares of the mesh's, test's and inputs'."""
    value = float(test.value)
    known = {name: x for name, x in solid.input_uncertainties.items() if x}
    measured = Measured(
        value=value,
        uncertainty=test.uncertainty,
        input_uncertainty=math.hypot(*known.values()),
        largest_input=max(known, key=known.__getitem__, default=None),
    )
    if not _has_value(solid) or solid.value is None or solid.uncertainty is None:
        return measured
    difference = solid.value - value
    together = math.hypot(solid.uncertainty, test.uncertainty or 0, measured.input_uncertainty)
    return replace(
        measured,
        difference=difference,
        validation_uncertainty=together,
        verdict="consistent" if abs(difference) <= together else "inconsistent",
    )


def _has_value(solid: Measurement) -> bool:
    return solid.uncertainty is not None and solid.convergence not in ("singular", "divergent")


def _carried(name: str, spread: float, quantity: str, records: Sequence[Record]) -> float | None:
    """An input's half-width times the slope between the outermost of these solved parts."""
    points = sorted(
        (float(record.parameters[name]), solid.value)
        for record in records
        if (solid := record.quantities.get(quantity))
        if solid.value is not None and _has_value(solid)
    )
    if len(points) < 2:
        return None
    (low, below), (high, above) = points[0], points[-1]
    return abs(above - below) / (high - low) * spread if high > low else 0.0


def _with_tests(run: TestedRun, record: Record, by_id: Mapping[str, Record]) -> Record:
    quantities, warnings = dict(record.quantities), []
    for quantity, solid in record.quantities.items():
        inputs = {}
        for name, sides in run.neighbours.items() if _has_value(solid) else ():
            solved = [record, *(by_id[side.id] for side in sides)]
            inputs[name] = _carried(name, run.uncertainties[name], quantity, solved)
            if inputs[name] is None:
                warnings.append(
                    f"the ± of {name} is left out of {quantity}, because no part with a slightly "
                    f"different {name} could be solved"
                )
        others = {name: x for (of, name), x in run.computed.items() if of == quantity}
        solid = replace(solid, input_uncertainties=inputs, solvers=others)
        if test := run.measured.get(quantity):
            solid = replace(solid, measured=compare(solid, test))
            if solid.value and abs(float(test.value) / solid.value + 1) < _MIRRORED:
                warnings.append(
                    f"the measured {quantity} matches the solid in size but not in sign"
                )
        quantities[quantity] = solid
    if record.status == "ok":
        absent = (name for name in run.measured if name not in quantities)
        warnings += [f"{name} is measured, but this part has no such quantity" for name in absent]
    record = replace(record, quantities=quantities, uncertainties=dict(run.uncertainties))
    return record.with_diagnostics(*diagnosed(warnings))
