"""Solve a run on ever finer levels, until its error bars are as narrow as asked."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import meshio

from fem.linalg.threads import one_blas_thread
from fem.mesh.mesh import Mesh, read_mesh
from fem.results.field import Field
from geometry.kernel import GmshMessage
from verification.case import (
    Case,
    CoarseMeshed,
    Declaration,
    FileCase,
    LumpedCase,
    MeshFamily,
    Plot,
)
from verification.convergence import stops
from verification.convergence.findings import Findings, Progress, is_settled, measurement
from verification.convergence.levels import SolvedLevel, finite
from verification.convergence.loop import adapt
from verification.convergence.problem import problem_of
from verification.convergence.singular import remedy
from verification.convergence.sizes import shrink_cells
from verification.diagnostics import OUT_OF_RANGE, Diagnostic, DiagnosticKind, diagnosed, sentences
from verification.errors import UnboundedError, unknown_name
from verification.extrapolation.estimate import Estimate
from verification.inputs.parameters import Part
from verification.records import Level, Measurement, Solved, State, Trace
from verification.run import Run
from verification.solving.curves import by_quantity, gathered
from verification.solving.model_warnings import (
    beyond_small_sliding,
    beyond_the_law,
    model_warnings,
    modes_beyond_linear,
    statics_beyond_linear,
)
from verification.solving.states import kept_states

_INTEGRATION_TOLERANCES = (1e-8, 1e-10, 1e-12)


@dataclass
class _Remarks:
    """What there is to say about the file and the regions, from the first mesh of a run."""

    run: Run
    found: list[Diagnostic] = field(default_factory=list)

    def read(self, given: meshio.Mesh) -> Mesh:
        mesh = read_mesh(given)
        notes = given.info if isinstance(given.info, list) else ()
        for is_warning, texts in ((False, notes), (True, given.field_data.get("warnings", ()))):
            for text in texts:
                kind: DiagnosticKind = "log" if isinstance(text, GmshMessage) else "remark"
                self.found.append(Diagnostic(str(text), kind=kind, is_warning=is_warning))
        if isinstance(self.run.case, FileCase):
            self.found += self.run.case.examine(self.run.part, mesh)
        return mesh


@dataclass(frozen=True)
class _Examined:
    """A series whose first mesh is remarked on."""

    family: MeshFamily
    remarks: _Remarks

    @property
    def similar(self) -> bool:
        return self.family.similar

    def meshes(self, max_unknowns: int) -> Iterator[tuple[float, meshio.Mesh]]:
        for index, (size, mesh) in enumerate(self.family.meshes(max_unknowns)):
            if index == 0:
                self.remarks.read(mesh)
            yield size, mesh


def solve_run(
    run: Run, progress: Progress = lambda _: None, trial: bool = False
) -> tuple[Solved, list[Field]]:
    """Solve a run, and build its fields if they are to be kept. A `trial` solves one level only."""
    start, case, remarks = time.perf_counter(), run.case, _Remarks(run)
    states, curves = dict[State, Field](), tuple[Trace, ...]()
    if isinstance(case, Case):
        found = _refine(case, run, progress, trial, remarks)
        assert found.level is not None
        quantities, warnings = _judged(case, run, found, found.level)
        found.level.systems.clear()
        seconds = time.perf_counter() - start
        if run.keep_field:
            states = kept_states(case, run.part, found.level)
    else:
        assert isinstance(case, LumpedCase)
        state, quantities, warnings = _integrate(case, run)
        warnings += _own_warnings(case, run.part, quantities)
        curves = tuple(_trace(each, run.part, state) for each in case.plots if state)
        seconds = time.perf_counter() - start
    diagnostics = (*remarks.found, *warnings)
    solved = Solved(
        quantities=quantities,
        diagnostics=diagnostics,
        warnings=sentences(diagnostics, warnings=True),
        notes=sentences(diagnostics, warnings=False),
        curves=curves,
        states=tuple(states),
        seconds=seconds,
    )
    return solved, list(states.values())


def _own_warnings(
    case: Declaration, part: Part, quantities: dict[str, Measurement]
) -> list[Diagnostic]:
    if case.warnings is None or not all(quantity.levels for quantity in quantities.values()):
        return []
    values = {name: quantity.levels[-1].value for name, quantity in quantities.items()}
    found, known = list(diagnosed(case.warnings(part, values))), [q.name for q in case.quantities]
    for name in (name for each in found if each.kind in OUT_OF_RANGE for name in each.subjects):
        if name not in known:
            raise unknown_name("quantity", name, known)
    return found


def _judged(
    case: Case, run: Run, found: Findings, level: SolvedLevel
) -> tuple[dict[str, Measurement], list[Diagnostic]]:
    """The quantities, marked where the model fails them, and the warnings.

    A case with warnings of its own knows better what counts as a large motion. One of those that
    puts the model out of its range, and names no quantity, is about all that are static.
    """
    quantities, absent = dict(found.quantities), dict[Estimate, list[str]]()
    for name, goal in level.goals.items():
        quantity = quantities[name]
        if goal.absent:
            absent.setdefault(goal.absent, []).append(name)
        elif isinstance(case, FileCase) and quantity.convergence == "singular" and quantity.cause:
            way_out = quantity.cause.remedy or remedy(level, name, found.surveys)
            quantities[name] = replace(quantity, cause=replace(quantity.cause, remedy=way_out))
    said = [Diagnostic(x.reason, x.remedy, "absent", tuple(names)) for x, names in absent.items()]
    said += [_shortfall(n, q, found.stop) for n, q in quantities.items() if not is_settled(q)]
    said += diagnosed(model_warnings(level, found.surveys, run.settings.accuracy / 100))
    with one_blas_thread():
        said += statics_beyond_linear(level) if case.warnings is None else ()
        said += beyond_small_sliding(level)
        said += modes_beyond_linear(level)
        said += beyond_the_law(level, [n for n, q in quantities.items() if q.value is not None])
    quantities, said = gathered(level.problem, quantities), by_quantity(level.problem, said)
    said += _own_warnings(case, run.part, quantities)
    static = [
        level.problem.stations[name].quantity.name
        for name, goal in level.goals.items()
        if any(map(goal.static_terms, level.solutions))
    ]
    for each in (each for each in said if each.kind in OUT_OF_RANGE):
        for name in quantities.keys() & (each.subjects or static):
            quantities[name] = replace(quantities[name], out_of_range=OUT_OF_RANGE[each.kind])
    return quantities, said


def _refine(case: Case, run: Run, progress: Progress, trial: bool, remarks: _Remarks) -> Findings:
    solid, problem = run.geometry(), problem_of(case, run.part)
    if isinstance(solid, CoarseMeshed):
        mesh = remarks.read(solid.coarse_mesh(run.settings.max_unknowns))
        return adapt(problem, run, mesh, progress, trial)
    return shrink_cells(problem, run, _Examined(solid, remarks), progress, trial)


def _shortfall(name: str, quantity: Measurement, stop: Diagnostic | None) -> Diagnostic:
    """Its own cause and the series', with the first remedy that either has."""
    causes = [each for each in (quantity.cause, stop) if each] or [stops.AT_THE_FLOOR]
    remedy = next(filter(None, (each.remedy for each in causes)), stops.AT_THE_FLOOR.remedy)
    text = "; ".join(each.text for each in causes)
    return Diagnostic(text, remedy, stop.kind if stop else "shortfall", (name,))


def _integrate(case: LumpedCase, run: Run) -> tuple[Any, dict[str, Measurement], list[Diagnostic]]:
    """The bar is the change that a 10,000 times tighter tolerance makes."""
    try:
        motions = {each: case.integrate(run.part, each) for each in _INTEGRATION_TOLERANCES}
    except UnboundedError as finding:
        unbounded = {
            q.name: measurement(run, q, [], Estimate("divergent"))
            for q in case.quantities_of(run.part)
        }
        return None, unbounded, [Diagnostic(str(finding), finding.remedy)]
    quantities = {}
    for quantity in case.quantities_of(run.part):
        values = [finite(quantity.name, quantity.measure(run.part, m)) for m in motions.values()]
        bar = max(values) - min(values) + _INTEGRATION_TOLERANCES[1] * abs(values[-1])
        levels = [Level(0, *pair) for pair in zip(motions, values, strict=True)]
        found = Estimate("converged", values[-1], bar)
        quantities[quantity.name] = measurement(run, quantity, levels, found)
    return motions[_INTEGRATION_TOLERANCES[-1]], quantities, []


def _trace(plot: Plot, part: Part, state: Any) -> Trace:
    x, model, theory = (
        tuple(float(f"{value:.6g}") for value in series) for series in plot.sample(part, state)
    )
    return Trace(
        name=plot.name,
        x_label=plot.x_label,
        y_label=plot.y_label,
        model_label="integration",
        theory_label=plot.theory,
        x=x,
        model=model,
        theory=theory,
    )
