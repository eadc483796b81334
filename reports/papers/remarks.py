"""What a paper says of a study in sentences: where its formulas hold, and what has no value."""

import math
import re
from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext

from reports.findings.caveats import missing_values, remarks
from reports.findings.ratings import Rating, ratings
from reports.findings.studies import StudyRuns
from reports.papers.tables import reported
from reports.papers.wording import Wording, with_its_unit
from reports.tables.columns import ErrorStyle, input_text
from reports.tables.prose import TIE, Prose, joined, listed, sentence
from reports.tables.rounding import concise, percent
from verification.ranges.wording import NAMED_RUNS
from verification.records import Comparison, Record, ValidRange

_NOTICEABLE = 0.02  # of a range's length
_NAMED_RUNS = 3
_PREDICATES = {
    "singular": ("is singular", "are singular"),
    "divergent": ("does not settle on a value", "do not settle on a value"),
    "undecided": ("has no value with an uncertainty", "have no value with an uncertainty"),
}
# What a paper has no use for, or says in a table's footnote.
_LEFT_OUT = ("region", "log", "stated-range")


def counted(count: int, noun: str) -> str:
    """`1 run`, `3 runs`."""
    return f"{count}{TIE}{noun}{'' if count == 1 else 's'}"


def _inwards(low: float, high: float) -> tuple[float, float]:
    """To three digits, unless that gives away a noticeable part of the range."""
    ends = []
    for end, rounding in ((low, ROUND_CEILING), (high, ROUND_FLOOR)):
        with localcontext(prec=3, rounding=rounding):
            short = float(+Decimal(repr(end)))
        ends.append(short if abs(short - end) <= _NOTICEABLE * (high - low) else end)
    return ends[0], ends[1]


def _bounds(wording: Wording, found: ValidRange) -> Prose:
    clauses = []
    for expression, (low, high) in found.bounds.items():
        label = joined("/", map(wording.short, expression.split("/")))
        if isinstance(low, str) or isinstance(high, str) or low == high:
            clauses.append(wording.setting(expression, high))
            continue
        ends = (
            with_its_unit(input_text(x, 12), wording.unit(expression)) for x in _inwards(low, high)
        )
        clauses.append(Prose(next(ends), f"{TIE}≤{TIE}", label, f"{TIE}≤{TIE}", next(ends)))
    return listed(clauses)


def _contains(found: ValidRange, run: Record) -> bool:
    for expression, (low, high) in found.bounds.items():
        first, *divisors = (run.parameters.get(name) for name in expression.split("/"))
        if isinstance(first, int | float) and not (isinstance(low, str) or isinstance(high, str)):
            divisor = math.prod(float(each or 0) for each in divisors)
            if not (divisor and low <= first / divisor <= high):
                return False
        elif first != low:
            return False
    return True


def _how_it_did(wording: Wording, rating: Rating) -> Prose:
    """What follows the formula's name."""
    within = f"within {rating.tolerance:g}{TIE}% of {wording.reference_in_full}"
    if found := rating.ranges:
        checked = sum(each.checked for each in found)
        how = f", as confirmed by {counted(checked, 'additional run')} within that range"
        inside = (f for run, f in rating.rated if any(_contains(each, run) for each in found))
        if any(formula.is_outside for formula in inside):
            how += ". The range reaches beyond the one that is stated for the formula"
        stretches = listed((_bounds(wording, each) for each in found), ", and for ")
        return Prose(f"is {within} for ", stretches, how)
    passes = rating.verdicts["pass"]
    count = f"{passes or 'none'} of {counted(rating.compared, 'run')}"
    if passes == rating.compared:
        count = {1: "the one run", 2: "both runs"}.get(passes, f"all {counted(passes, 'run')}")
    if rating.compared < len(rating.study.runs):
        count += " in which it can be compared"
    text, rest = f"is {within} in {count}", f" ({rating.open_runs})" if rating.open_runs else ""
    if passes and rating.study.swept is not rating.study:
        return Prose(text + rest, ", and no range could be confirmed for it")
    named = list(filter(None, map(wording.run, rating.passing))) if passes <= NAMED_RUNS else []
    if not named:
        return Prose(text + rest)
    failed = f"{fails} beyond it" if (fails := rating.verdicts["fail"]) else ""
    others = ", ".join(filter(None, [failed, rating.open_runs]))
    return Prose(text, ": for ", joined("; for ", named), rest and f". Of the others: {others}")


def _subjects(wording: Wording, study: StudyRuns) -> Iterator[tuple[Prose, Rating]]:
    """`For δ_vk, eq. (7)`, with how that did in these runs."""
    for quantity in (name for name in reported(wording) if name in study.formulas):
        for rating in (
            each for each in ratings(study, quantity) if each.rated or each.against_zero
        ):
            names = [
                n for n in study.with_multiples(quantity) if rating.formula in study.formulas[n]
            ]
            title = wording.formula(quantity, rating.formula)
            if title.startswith("eqs."):
                title = Prose("the formula of ", title)
            elif not title.startswith("eq."):
                title = Prose("the formula “", title, "”")
            yield Prose("For ", listed(map(wording.short, names)), ", ", title), rating


def _extreme(wording: Wording, run: Record, formula: Comparison) -> Prose:
    error, bar = formula.error_percent or 0, formula.error_uncertainty_percent or 0
    has_bar = not ErrorStyle.of([bar]).common and abs(error) < 1e6  # as in the tables
    text = concise(error, bar, 1, "+") if has_bar else percent(error, 0.1).split()[0]
    text = text.replace("-", "−")
    return Prose(f"{text}{TIE}%", *([" (", where, ")"] if (where := wording.run(run)) else []))


def extremes(wording: Wording) -> Iterator[Prose]:
    """A sentence or two on each formula, of the runs that the tables list."""
    study = wording.study.swept
    for subject, rating in _subjects(wording, study) if len(study.runs) > 1 else ():
        if not rating.rated:
            yield Prose(subject, " fails, since it is not zero where the solid is.")
            continue
        ends = dict.fromkeys(_extreme(wording, *each) for each in rating.extremes)
        text = Prose(subject, " has errors from " if len(ends) > 1 else " has an error of ")
        if rating.is_flat_zero:
            yield Prose(subject, " has no error that the runs can tell from zero.")
            continue
        count = f" It passes in {rating.verdicts['pass']} of {counted(rating.compared, 'run')}"
        if rating.unsafe_runs:
            count += f", and fails on the unsafe side in {rating.unsafe_runs}"
        yield Prose(text, joined(" to ", ends), ".", count, ".")


def validity(wording: Wording) -> Iterator[Prose]:
    """A paragraph for each formula. A lone run's table says all but where a curve holds."""
    study = wording.study
    if len(study.runs) == 1:
        yield from _along_the_curves(wording)
        return
    if any(each.checked for each in study.ranges):
        yield Prose(
            "Each range was found by adding runs, and lies inside the region in which the formula "
            "passes. It holds only at the fixed inputs, and an end that coincides with an end of "
            "the series need not be a limit of the formula."
        )
    elif any(rating.passing for _, rating in _subjects(wording, study)):
        yield Prose("The verdicts are those of the runs. Nothing was checked between them.")
    for subject, rating in _subjects(wording, study):
        yield sentence(subject, " ", _how_it_did(wording, rating))


def _along_the_curves(wording: Wording) -> Iterator[Prose]:
    for subject, rating in _subjects(wording, wording.study):
        solid = wording.first.quantities[rating.quantity]
        if rating.rated and (stations := wording.stations(solid)):
            verdict = stations.verdict(rating.worst[1], rating.tolerance, bool(solid.out_of_range))
            yield sentence(subject, " ", verdict)


def _gaps(wording: Wording) -> Iterator[Prose]:
    """As the first run with any has them."""
    for name in reported(wording):
        found = ((run, wording.stations(solid)) for run, solid in wording.study.measurements(name))
        gapped = [(run, each) for run, each in found if each and each.curve.gaps]
        for run, stations in gapped[:1]:
            start = Prose("for ", wording.run(run), ", ") if wording.run(run) else ""
            for each in stations.gaps(wording.in_words):
                yield sentence(start, "the ", wording.full(name), " ", each)
            if gapped[1:]:
                yield sentence(f"That curve has gaps in {counted(len(gapped), 'run')} in all")


def _in_runs(wording: Wording, runs: Sequence[Record], total: int) -> Prose:
    """Nothing if these are all."""
    if len(runs) == total:
        return Prose()
    for name in wording.study.varied:
        value = runs[0].parameters.get(name)
        alike = [run.id for run in wording.study.runs if run.parameters.get(name) == value]
        if value is not None and alike == [run.id for run in runs]:
            return Prose("for ", wording.setting(name, value))
    if len(runs) > _NAMED_RUNS:
        return Prose(f"in {len(runs)} of {counted(total, 'run')}")
    return Prose("for ", joined("; and for ", map(wording.run, runs)))


def _without_values(wording: Wording) -> Iterator[Prose]:
    """Quantities that lack one in the same runs for the same reason share a sentence."""
    groups: dict[tuple[str, Prose, Prose], list[str]] = {}
    for each in missing_values(wording.study, reported(wording)):
        cause = wording.in_words(each.cause)
        if cause and each.is_mixed:
            cause = Prose("for example, for ", wording.run(each.example), ", ", cause)
        where = _in_runs(wording, each.runs, each.total)
        groups.setdefault((each.lack, where, cause), []).append(each.quantity)
    for (kind, where, cause), names in groups.items():
        subject = listed(Prose("the ", wording.full(name)) for name in names)
        start = joined(" ", [subject, _PREDICATES[kind][len(names) > 1], where])
        yield sentence(joined(": ", [start, cause]))


def _remarks(wording: Wording) -> Iterator[Prose]:
    """Each of the runs' other diagnostics once, with the runs that it concerns."""
    runs = wording.study.finished
    for each in (each for each in remarks(runs) if each.diagnostics[0].kind not in _LEFT_OUT):
        text, *others = dict.fromkeys(one.finding for one in each.diagnostics)
        text = re.sub(r"^(The|An?) ", lambda x: x[0].lower(), text)
        remark = sentence(
            joined(", ", [_in_runs(wording, each.runs, len(runs)), wording.in_words(text)])
        )
        if others and (first := wording.run(each.runs[0])):
            remark = Prose(remark, " These figures are for ", first, ".")
        yield remark


def caveats(wording: Wording) -> Iterator[Prose]:
    """Quantities without a value, runs that failed, and the warnings and notes of the others."""
    runs = wording.study.runs
    yield from _without_values(wording)
    yield from _gaps(wording)
    if failed := [run for run in runs if run.status == "failed"]:
        start = f"{len(failed)} of {counted(len(runs), 'run')} could not be solved"
        where = _in_runs(wording, failed, len(runs)) if len(failed) <= _NAMED_RUNS else ""
        yield sentence(joined(": ", [start if len(runs) > 1 else "the run failed", where]))
    yield from _remarks(wording)
