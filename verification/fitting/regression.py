"""From some runs to the best formula of each length, and the length to prefer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fem.arrays import Floats
from verification.fitting.models import Model, PowerLaw, Sum
from verification.fitting.problem import EXACT, Data, FitProblem, Rows
from verification.fitting.ratios import Ratio
from verification.fitting.scale import leading_products
from verification.fitting.subsets import Subset, best_subsets
from verification.fitting.terms import is_above_zero

USUAL_TERMS = 6
RUNS_A_TERM = 3
_SPARE_TERMS = 2  # if so many more terms bring nothing, the runs' own law or noise is reached
_DIGITS = range(1, 9)
_ROUNDING_LOSS = 1.05  # the growth of the typical error that shorter numbers may cost
_WORTH_A_TERM = 1.1  # the factor by which one more term must improve an approximation
_BREAKTHROUGH = 10  # a longer formula that is so many times better has found the law
_ODD_POWERS = 1.2  # a power law must beat a sum of the same length by this factor


@dataclass(frozen=True)
class Ladder:
    """`models[k]` is the best formula of up to k + 1 terms. One of them is `preferred`."""

    models: list[Model]
    preferred: int


def best_models(problem: FitProblem, rows: Rows, most: int, *, frugal: bool) -> Ladder:
    """Formulas of up to `most` terms, from these runs alone.

    A first search tells whether the runs follow a short law. If not, the formula is only an
    approximation, and a longer search also holds it to the runs' trend at the corners. If `frugal`,
    the shortest formula that reaches the goal is preferred.
    """
    data, leads = problem.data(rows), [Ratio({})]
    if problem.scale is not None:
        scaled = data.target / problem.scale(problem.columns)[rows]
        logs = problem.logs(problem.basis, rows)
        leads = leading_products(problem.scale, problem.basis, logs, scaled)
    laws = list(_power_laws(problem, data, leads[0], most))
    exact = [law for law in laws if problem.typical(problem.errors(law), rows) <= EXACT]
    probe = max(most, min(USUAL_TERMS, len(rows) // RUNS_A_TERM))
    tried = [
        (_criterion(problem, rows, error, len(subset)), error, lead, subset)
        for lead in leads
        for subset, error in _subsets(
            problem, data, lead, exact[0].size if exact else probe, thorough=False
        )
    ]
    _, error, lead, subset = min(tried, key=lambda each: each[0])
    is_law = bool(exact) or error <= EXACT or len(subset) <= probe - _SPARE_TERMS
    if is_law:
        found = [(each, terms) for _, _, each, terms in tried]
    else:
        data = problem.with_corners(data)
        found = [(lead, terms) for terms, _ in _subsets(problem, data, lead, most, thorough=True)]
        laws = list(_power_laws(problem, data, leads[0], most))
    models: list[Model] = [*(_sum(problem, data, *each) for each in found), *laws]

    def errors(model: Model) -> Floats:
        return (model(problem.columns)[data.rows] / data.target - 1) * data.weights

    def typical(model: Model) -> float:
        error = float(np.linalg.norm(errors(model)) / np.linalg.norm(data.weights))
        return max(error * (_ODD_POWERS if isinstance(model, PowerLaw) else 1), EXACT)

    def cost(model: Model) -> float:
        if is_law:
            return _criterion(problem, rows, typical(model), model.size)
        return typical(model) * _WORTH_A_TERM**model.size

    ranked = sorted(models, key=lambda m: (typical(m), m.size, len("".join(m.factors))))
    ladder = [next(model for model in ranked if model.size <= size) for size in range(1, most + 1)]
    best = int(np.argmin([cost(model) for model in ladder]))
    for index, model in enumerate(ladder[:best] if frugal else []):
        reached = np.abs(errors(model)).max() <= problem.goal
        if reached and typical(model) < _BREAKTHROUGH * typical(ladder[best]):
            return Ladder(ladder, index)
    return Ladder(ladder, best)


def _criterion(problem: FitProblem, rows: Rows, error: float, size: int) -> float:
    """Chen and Chen's extended Bayesian criterion, which charges for the search among terms."""
    charge = math.log(len(rows)) + 2 * math.log(len(problem.terms))
    return 2 * len(rows) * math.log(max(error, EXACT)) + charge * size


def _unit_and_offset(problem: FitProblem, data: Data, lead: Ratio) -> tuple[Floats, float]:
    """The weighted relative error is unit × (offset + Σ coefficient × term) − weights."""
    unit = lead(problem.columns)[data.rows] / data.target * data.weights
    return unit, 1.0 if problem.scale is None else 0.0


def _subsets(
    problem: FitProblem, data: Data, lead: Ratio, most: int, *, thorough: bool
) -> Iterator[tuple[Subset, float]]:
    """The best terms of each number, with their typical error."""
    unit, offset = _unit_and_offset(problem, data, lead)
    unit, weights = unit[data.few], data.weights[data.few]
    matrix = problem.term_values(range(len(problem.terms)), data.rows[data.few]) * unit[:, None]
    target, efforts = weights - offset * unit, np.array([term.effort for term in problem.terms])
    for subset in best_subsets(matrix, target, efforts, most, thorough=thorough):
        basis = np.linalg.qr(matrix[:, list(subset)])[0]
        left = target - basis @ (target @ basis)
        yield subset, float(np.linalg.norm(left) / np.linalg.norm(weights))


def _sum(problem: FitProblem, data: Data, lead: Ratio, subset: Subset) -> Sum:
    unit, offset = _unit_and_offset(problem, data, lead)
    if 0 in subset:  # a fitted constant takes the place of the 1
        offset = 0.0
    matrix = problem.term_values(subset, data.rows) * unit[:, None]
    numbers = _short_numbers(matrix, data.weights - offset * unit, data.weights)
    return Sum(lead, offset, [problem.terms[index] for index in subset], numbers)


def _power_laws(problem: FitProblem, data: Data, lead: Ratio, most: int) -> Iterator[PowerLaw]:
    values = data.target / lead(problem.columns)[data.rows]
    ratios = [ratio for ratio in problem.ratios if is_above_zero(problem.space, ratio)]
    if not ratios or values.min() * values.max() < 0:
        return
    weights, logs = data.weights, problem.logs(ratios, data.rows)

    def centred(array: Floats) -> Floats:
        return np.asarray(((array - np.average(array, 0, weights**2)).T * weights).T)

    matrix, target = centred(logs), centred(np.log(np.abs(values)))
    for subset in best_subsets(matrix, target, np.ones(len(ratios)), most - 1, thorough=False):
        exponents = _short_numbers(matrix[:, list(subset)], target, weights)
        rest = np.exp(logs[:, list(subset)] @ exponents) / values
        (coefficient,) = _short_numbers((rest * weights)[:, None], weights, weights)
        yield PowerLaw(lead, coefficient, [ratios[index] for index in subset], exponents)


def _short_numbers(matrix: Floats, target: Floats, weights: Floats) -> list[float]:
    """Least squares in few digits. The weightiest number is rounded first, and the rest make up."""
    norms = np.linalg.norm(matrix, axis=0)

    def solve(free: list[int], rest: Floats) -> tuple[Floats, float]:
        scaled = matrix[:, free] / norms[free]
        solution = np.linalg.lstsq(scaled, rest)[0]
        return solution / norms[free], float(np.linalg.norm(scaled @ solution - rest))

    free, numbers = list(range(len(norms))), [0.0] * len(norms)
    solution, least = solve(free, target)
    limit = max(_ROUNDING_LOSS * least, EXACT * float(np.linalg.norm(weights)))
    while free:
        place = int(np.argmax(np.abs(solution) * norms[free]))
        exact, index = solution[place], free.pop(place)
        share = least + (limit - least) / (len(free) + 1)
        for digits in _DIGITS:
            numbers[index] = float(f"{exact:.{digits}g}")
            rest = target - numbers[index] * matrix[:, index]
            solution, least = solve(free, rest)
            if least <= share:
                break
        target = rest
    return numbers
