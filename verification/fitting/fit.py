"""From a study's stored runs to a short formula, with its range and its held-out error."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from fem.arrays import Floats
from verification.errors import InputError, unknown_name
from verification.fitting import accuracy, remarks
from verification.fitting.evidence import NO_FORMULA, Evidence, formula_names, gather
from verification.fitting.exports import as_python, as_spreadsheet, sheet_cells
from verification.fitting.models import Model
from verification.fitting.original import has_pole, parameters_of, spelled_out
from verification.fitting.problem import FitProblem
from verification.fitting.ratios import Ratio, find_ratios
from verification.fitting.regression import RUNS_A_TERM, USUAL_TERMS
from verification.fitting.result import Fit, FitStep, Point, Side
from verification.fitting.scale import dimensional_scale
from verification.fitting.space import Space, rows_of, space_of
from verification.fitting.trial import Trial, corners_are_runs, cross_validate
from verification.inputs.expression import as_factor, parse_expression
from verification.inputs.parameters import Parameter
from verification.inputs.typesetting import as_latex
from verification.ranges.enclosed import enclosed_ranges, ranges_of
from verification.ranges.wording import where_within
from verification.records import Record
from verification.store.naming import study_name

_GOAL = 0.1  # of the tolerance: an error that is not worth another term
_BEYOND_RUNS = 2  # how many times the held-out error an unsolved corner is allowed for


@dataclass(frozen=True)
class Fitted:
    """A fit, with what a check on fresh parts needs. `doubt` is for each corner of `space`."""

    fit: Fit
    runs: Sequence[Record]
    space: Space
    doubt: Floats


def fit_runs(
    runs: Sequence[Record], quantity: str, formula: str | None, terms: int | None, safe: Side | None
) -> Fitted:
    """Correct a formula, by default the first that can be written out; or find one from nothing."""
    formula = _chosen_formula(runs, quantity, formula)
    evidence = gather(runs, quantity, formula)
    problem, about_units = _problem(evidence, quantity, formula, runs)
    space = problem.space
    trial = cross_validate(problem, terms or USUAL_TERMS, frugal=terms is None)
    if trial.designs < 2 * RUNS_A_TERM:
        raise remarks.too_few(trial.designs, space, evidence.left_out, "of different shape")

    # A formula from nothing has to beat the constant that suits the runs best.
    inverse = problem.weights / problem.target
    before = (
        1 if formula else inverse @ problem.weights / (inverse @ inverse)
    ) / problem.target - 1
    chosen, stated = _choice(problem, trial)
    held_out = [stated if index == chosen else each for index, each in enumerate(trial.errors)]
    gain = accuracy.is_gain(problem, before, stated)
    model, after = (trial.models[chosen], stated) if gain else (None, before)
    unshifted, shift = accuracy.worst(problem, after), 1.0
    if safe and (model or formula):
        error = max(unshifted, accuracy.worst(problem, problem.errors(model)) if model else 0)
        reach = 1 if corners_are_runs(problem) else _BEYOND_RUNS
        shift = accuracy.safe_shift(problem, reach * error, safe)
        after = shift * (1 + after) - 1

    original, warnings, notes = _original(evidence, space, quantity, formula)

    def step(each: Model | None, errors: Floats, by: float = 1) -> FitStep:
        factors = [*([f"{by:.10g}"] if by != 1 else []), *original, *(each.factors if each else [])]
        return FitStep(
            terms=each.size if each else 0,
            held_out_worst_percent=100 * accuracy.worst(problem, errors),
            held_out_typical_percent=100 * problem.typical(errors),
            expression=" * ".join(factors) or None,
        )

    trade = {0: step(None, before)}
    for index, each in enumerate(trial.models):
        if each.size not in trade or index == chosen:
            trade[each.size] = step(each, held_out[index])
    final, first = step(model, after, shift), evidence.runs[0]
    fit = Fit(
        study=study_name(first),
        quantity=quantity,
        unit=first.quantities[quantity].unit,
        formula=formula,
        gain=gain,
        expression=final.expression,
        factor=" * ".join(model.factors) if model and formula else None,
        terms=final.terms,
        held_out_worst_percent=final.held_out_worst_percent,
        held_out_typical_percent=final.held_out_typical_percent,
        original_worst_percent=trade[0].held_out_worst_percent,
        safe=safe if final.expression else None,
        shift=shift,
        ranges=space.ranges,
        ratios=_ratio_ranges(space, model.ratios if model else []),
        fixed={name: x for name, x in first.parameters.items() if name not in space.varied},
        units=first.units,
        runs=len(evidence.runs),
        left_out=evidence.left_out,
        trade=tuple(trade.values()),
        holds=dict(_where_each_holds(runs, quantity)),
        points=_points(evidence, space, before if formula else None, after),
    )
    if model:
        used = _names_in(" * ".join(model.factors), space)
        warnings += remarks.warnings(problem, trial, used, unshifted)
        notes += [*about_units, *remarks.notes(problem, evidence, quantity, used)]
    else:
        warnings.insert(0, remarks.no_gain(problem, before, formula or "a constant"))
    fit = replace(_with_exports(fit, space), warnings=tuple(warnings), notes=tuple(notes))
    return Fitted(fit, evidence.runs, space, trial.spread)


def _where_each_holds(runs: Sequence[Record], quantity: str) -> Iterator[tuple[str, str]]:
    stated = ranges_of(runs)
    for name in formula_names(runs, quantity):
        found = [each for each in stated if (each.quantity, each.formula) == (quantity, name)]
        if runs[0].judge and name not in runs[0].judge.get(quantity, ()):
            found = enclosed_ranges(runs, [(quantity, name)])
        yield name, where_within(runs, quantity, name, found)


def _choice(problem: FitProblem, trial: Trial) -> tuple[int, Floats]:
    """The shortest formula that is as good as the preferred one, and the errors to state for it.

    Those are the worse of its own and of each fold's free choice, so choosing cannot flatter them.
    """
    preferred = trial.errors[trial.preferred]
    alike = [accuracy.is_as_good(problem, errors, preferred) for errors in trial.errors]
    chosen = alike.index(True)
    rivals = trial.errors[chosen], trial.preferred_errors
    return chosen, max(rivals, key=lambda errors: accuracy.worst(problem, errors))


def _chosen_formula(runs: Sequence[Record], quantity: str, asked: str | None) -> str | None:
    names = formula_names(runs, quantity)
    if asked is None:
        for name in names:
            evidence = gather(runs, quantity, name)
            if evidence.runs and spelled_out(evidence, space_of(evidence.runs), quantity, name):
                return name
        return names[0] if names else None
    if asked not in (*names, NO_FORMULA):
        raise unknown_name("formula", asked, [*names, NO_FORMULA])
    return asked if asked in names else None


def _problem(
    evidence: Evidence, quantity: str, formula: str | None, offered: Sequence[Record]
) -> tuple[FitProblem, list[str]]:
    """The problem, and a note if the parameters cannot make up the quantity's unit."""
    if len(offered) > 1 and all(run.parameters == offered[0].parameters for run in offered):
        raise remarks.nothing_varied(space_of(offered))
    if len(evidence.runs) < remarks.fewest_runs(space_of(evidence.runs or offered)):
        raise remarks.too_few(len(evidence.runs), space_of(offered), evidence.left_out)
    space, first = space_of(evidence.runs), evidence.runs[0]
    for name in dict.fromkeys(name for run in evidence.runs for name in run.parameters):
        if name not in space.columns and len({r.parameters.get(name) for r in evidence.runs}) > 1:
            raise InputError(
                f"{name} differs between the runs and is not a number in each; one formula "
                f"cannot span that, so make a study for each {name}"
            )
    ratios = find_ratios(space)
    if not ratios:
        raise remarks.nothing_varied(space)
    goal, target = _GOAL * first.tolerance / 100, evidence.solid / evidence.base
    problem = FitProblem(space, ratios, target, evidence.bars, goal)
    if formula:
        return problem, []
    unit = first.quantities[quantity].unit
    if scale := dimensional_scale(space, unit):
        return replace(problem, scale=scale), []
    note = (
        f"No product of the parameters has the unit {unit}, so the coefficients carry it. Make "
        "the load and the dimensions parameters with units to get a formula for any units."
    )
    return replace(problem, scale=Ratio({})), [note]


def _original(
    evidence: Evidence, space: Space, quantity: str, formula: str | None
) -> tuple[list[str], list[str], list[str]]:
    """The original as a factor of the expression, and warnings and notes on it."""
    if formula is None:
        return [], [], []
    expression = spelled_out(evidence, space, quantity, formula)
    if expression:
        pole = f"{formula} itself divides by zero somewhere within the range"
        return [as_factor(expression)], [pole] if has_pole(expression, space) else [], []
    if not formula.isidentifier() or formula in space.columns:
        raise InputError(
            f"formula {formula!r} is a Python function, and an expression cannot call it by that "
            "name; give it a name of its own, of letters, digits and _"
        )
    note = (
        f"{formula} has no short text for this range, so the expression uses it by name. "
        "A campaign takes that as it is; in Python or a spreadsheet, supply its value."
    )
    return [formula], [], [note]


def _names_in(text: str, space: Space) -> list[str]:
    names = parse_expression(text, parameters_of(space)).names
    return [name for name in space.columns if name in names]


def _ratio_ranges(space: Space, ratios: Sequence[Ratio]) -> dict[str, tuple[float, float]]:
    """The span of each ratio over the range."""
    spans: dict[str, tuple[float, float]] = {}
    for ratio in (replace(each, share=False) for each in sorted(ratios, key=lambda r: r.share)):
        if len(ratio.powers) > 1 and str(ratio.inverse) not in spans:
            values = ratio(space.corners)
            spans[str(ratio)] = float(values.min()), float(values.max())
    return spans


def _points(
    evidence: Evidence, space: Space, before: Floats | None, after: Floats
) -> tuple[Point, ...]:
    parts = rows_of({name: space.columns[name] for name in space.varied})
    return tuple(
        Point(
            run=name,
            parameters=parts[index],
            before_percent=None if before is None else float(100 * before[index]),
            after_percent=float(100 * after[index]),
            bar_percent=float(100 * evidence.bars[index]),
        )
        for index, name in enumerate(evidence.names)
    )


def _with_exports(fit: Fit, space: Space) -> Fit:
    if fit.expression is None:
        return fit
    known = [*parameters_of(space)]
    if fit.formula and fit.formula not in space.columns and fit.formula in fit.expression.split():
        known.append(Parameter(fit.formula))
    expression = parse_expression(fit.expression, known)
    used = [parameter for parameter in known if parameter.name in expression.names]
    names = [parameter.name for parameter in used]
    spans = (f"{name} {low:g} to {high:g}" for name, (low, high) in fit.ranges.items())
    units = ", ".join(dict.fromkeys(filter(None, [*(p.unit for p in used), fit.unit])))
    remark = f"For {', '.join(spans)}" + (f"; in {units}." if units else ".")
    return replace(
        fit,
        latex=as_latex(expression.tree),
        python=as_python(expression, fit.quantity, names, " ".join(remark.split())),
        spreadsheet=as_spreadsheet(expression, sheet_cells(names)),
        cells=sheet_cells(names),
    )
