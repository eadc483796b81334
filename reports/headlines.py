"""What a study found, in a few plain sentences."""

import math
from collections.abc import Iterator, Sequence

from reports.findings.caveats import missing_values
from reports.findings.curves import stations_of
from reports.findings.doubts import is_absent
from reports.findings.outcomes import outcome
from reports.findings.ratings import NEGLIGIBLE, Rating, best, ratings
from reports.findings.studies import StudyRuns
from reports.tables.measured_tables import pairings
from reports.tables.rounding import error_range, measurement_text, size_text
from verification.ranges.wording import bounds_text
from verification.records import Comparison, Measurement, Record

_MOST_QUANTITIES = 3
_MOST_FORMULAS = 3  # of one quantity
_NOTABLE_BAR = 1  # percent: the ends of a wider bar are given beside an error


def tally(studies: Sequence[StudyRuns]) -> str:
    """One sentence on all formulas that could be compared; empty if there is at most one."""
    found = [r for study in studies for name in study.formulas for r in ratings(study, name)]
    found = [rating.as_meant for rating in found if rating.as_meant.rated or rating.against_zero]
    if len(found) < 2:
        return ""
    tolerances = {rating.tolerance for rating in found}
    limit = f"{min(tolerances):g} %" if len(tolerances) == 1 else "their tolerance"
    trusted = sum(rating.is_trusted for rating in found)
    unsafe = sum(bool(rating.unsafe_runs) for rating in found)
    count = {0: "None of the", len(found): "All"}.get(trusted, f"{trusted} of")
    words = f"{count} {len(found)} formulas {'holds' if trusted < 2 else 'hold'} within {limit}"
    if any(len(study.runs) > 1 for study in studies):
        words += " in every run"
        if any(rating.restricted for rating in found):
            words += " that they are meant for"
    if unsafe:
        words += f", and {unsafe} {'fails' if unsafe == 1 else 'fail'} on the unsafe side"
    if undecided := sum(not (rating.is_trusted or rating.verdicts["fail"]) for rating in found):
        words += f"; {undecided} {'is' if undecided == 1 else 'are'} undecided"
    return f"{words}."


def findings(study: StudyRuns, *, brief: bool = False) -> list[str]:
    """The paper's and the user's formulas, the worst first; or without any, the values.

    `brief` findings pass over what a chart beside them shows as well.
    """
    subjects = {name: _subjects(study, name) for name in study.formulas}
    judged = [name for name, found in subjects.items() if found]
    judged.sort(key=lambda name: all(rating.is_trusted for rating in subjects[name]))
    told = [name for n, name in enumerate(judged) if n < _MOST_QUANTITIES or _is_curve(study, name)]
    sentences = [_on_formulas(study, name, subjects[name], brief) for name in told]
    if not judged:
        known = [name for name in study.formulas if study.has_values(name)]
        sentences = [_on_value(study, name) for name in known[:_MOST_QUANTITIES]]
    sentences += _on_gaps(study)
    sentences += _on_zeros(study)
    sentences += _on_misuse(study)
    sentences += _on_tests(study)
    if not brief:
        sentences += _on_others(study, told)
    sentences += _on_missing(study)
    sentences += _on_uncompared(study)
    if len(study.runs) == 1 and not study.finished:
        sentences.append(f"The run failed: {study.runs[0].reason}")
    elif failed := len(study.runs) - len(study.finished):
        sentences.append(f"{failed:,} of {len(study.runs):,} runs failed.")
    return sentences


def _is_curve(study: StudyRuns, quantity: str) -> bool:
    """No table says where such a formula holds."""
    return study.measurements(quantity)[0][1].curve is not None


def _subjects(study: StudyRuns, quantity: str) -> list[Rating]:
    chosen = [rating.as_meant for rating in _on_trial(study, quantity) if rating.as_meant.rated]
    if not chosen and study.paper.headlines.get(quantity):  # the paper's are not for this part
        return [r.as_meant for r in ratings(study, quantity) if r.as_meant.rated][:1]
    return chosen[:_MOST_FORMULAS]


def _on_trial(study: StudyRuns, quantity: str) -> list[Rating]:
    """Those that `judge` names; without it the user's own, and then the paper's main ones."""
    found, first = ratings(study, quantity), study.runs[0]
    own = [r for r in found if first.judge or first.is_own_formula(quantity, r.formula)]
    own.sort(key=lambda rating: -rating.as_meant.largest_error)
    papers = study.paper.headlines.get(quantity, ())
    return own + [rating for rating in found if rating.formula in papers and rating not in own]


def _in_runs(study: StudyRuns, runs: Sequence[Record]) -> str:
    """Nothing if they are all."""
    if len(runs) == len(study.runs):
        return ""
    return f" at {study.label(runs[0])}" if len(runs) == 1 else f" in {len(runs):,} runs"


def _on_gaps(study: StudyRuns) -> Iterator[str]:
    """What the curves of several runs leave out, as the first with a gap has it."""
    for name in study.formulas if len(study.runs) > 1 else ():
        found = ((run, stations_of(solid)) for run, solid in study.measurements(name))
        for run, stations in [(run, x) for run, x in found if x and x.curve.gaps][:1]:
            yield from (f"At {study.label(run)}, {name} {each}." for each in stations.gaps())


def _on_zeros(study: StudyRuns) -> Iterator[str]:
    """The runs that have no percentage, and so are in no worst error."""
    for quantity in study.formulas:
        for rating in _on_trial(study, quantity):
            subject = f"For {quantity}, {study.paper.cite(quantity, rating.formula)}"
            if runs := [run for run, _ in rating.against_zero]:
                where = _in_runs(study, runs)
                yield f"{subject} fails{where}: the solid gives zero, and it does not."
            if rating.negligible:
                where = _in_runs(study, rating.negligible)
                yield f"{subject} neither passes nor fails{where}: {NEGLIGIBLE}."


def _on_uncompared(study: StudyRuns) -> Iterator[str]:
    groups: dict[tuple[str, str], list[Record]] = {}
    for run in study.finished:
        for key in run.uncompared:
            groups.setdefault(key, []).append(run)
    for (quantity, formula), runs in groups.items():
        where = _in_runs(study, runs)
        applies = any(formula in run.judged(quantity) for run in runs)
        verb = "cannot be compared" if applies else "does not apply"
        yield f"For {quantity}, {formula} {verb}{where}, which counts as not passed."


def _on_misuse(study: StudyRuns) -> Iterator[str]:
    """The formulas that the headline passes over, since no run is one that they are meant for."""
    groups: dict[str, dict[str, None]] = {}
    for quantity in study.formulas:
        for rating in _on_trial(study, quantity):
            if rating.outside and not rating.as_meant.found:
                caution = rating.outside[0].stated_range
                groups.setdefault(caution, {})[study.paper.cite(quantity, rating.formula)] = None
    for caution, names in groups.items():
        verb = "is used outside its" if len(names) == 1 else "are used outside their"
        yield f"{_listed(list(names))} {verb} stated range: {caution}."


def _off(formula: Comparison) -> str:
    error, bar = formula.error_percent or 0, formula.error_uncertainty_percent or 0
    if formula.verdict == "pass" and abs(error) <= bar:
        return "right within the error bar"
    words = f"{size_text(error, max(bar, min(abs(error) / 2, 0.1)))} % too "
    words += "low" if error < 0 else "high"
    if formula.curve:
        words = f"off by {words.partition(' too')[0]} of the peak"
    if bar >= _NOTABLE_BAR:
        low, high = error_range(formula)
        words += f", with a bar from {low:+.1f} to {high:+.1f} %"
    return words


def _bound(rating: Rating) -> str:
    """What no error exceeds, its bar included, rounded up to a tenth."""
    largest = max(abs(end) for _, each in rating.rated for end in error_range(each))
    return f"{max(math.ceil(10 * largest), 1) / 10:g}"


def _clause(rating: Rating) -> str:
    """What follows the formula's name."""
    study, (run, formula) = rating.study, rating.worst
    unsafe = ", on the unsafe side" if outcome(run, rating.quantity, formula) == "unsafe" else ""
    if len(study.runs) == 1:
        if stations := stations_of(solid := run.quantities[rating.quantity]):
            verdict = stations.verdict(formula, rating.tolerance, bool(solid.out_of_range))
            return f"{verdict}{unsafe}"
        if rating.is_trusted:
            return f"is {_off(formula)}, and passes"
        verdicts = {"fail": ", and fails", "undecided": ", which may or may not pass"}
        return f"is {_off(formula)}{unsafe or verdicts.get(formula.verdict, '')}"
    if rating.ranges and study.swept is not study:  # a count of such runs would say little
        where = ", and for ".join(bounds_text(each, run.units) for each in rating.ranges)
        words = f"is within {rating.tolerance:g} % for {where}"
        if formula.verdict != "fail":
            return words
        return f"{words}, but at worst {_off(formula)} ({study.label(run)}){unsafe}"
    runs = f"{rating.compared:,} {'' if rating.compared == len(study.runs) else 'comparable '}runs"
    if rating.restricted:
        runs = f"{rating.compared:,} runs that it is meant for"
    if rating.is_trusted:
        runs = f"all {runs}".replace("all 1 runs", "the one run")
        return f"passes in {runs}, within {_bound(rating)} %"
    if rating.unsafe_runs and not unsafe:
        unsafe = f", and fails on the unsafe side in {rating.unsafe_runs:,}"
    passes = f"passes in {rating.verdicts['pass'] or 'none'} of {runs}"
    if rating.open_runs:
        passes += f" ({rating.open_runs})"
    return f"{passes}, and is at worst {_off(formula)} ({study.label(run)}){unsafe}"


def _on_formulas(study: StudyRuns, quantity: str, subjects: Sequence[Rating], brief: bool) -> str:
    clauses = [f"{study.paper.cite(quantity, r.formula)} {_clause(r)}" for r in subjects]
    if len(study.runs) == 1 and (stations := stations_of(study.runs[0].quantities[quantity])):
        clauses += [f"the solid {each}" for each in stations.gaps(lambda _: "")]
    words = f"For {quantity}, {'; '.join(clauses)}."
    beyond, limit = subjects[0].beyond_model, subjects[0].out_of_range
    if len(beyond) == len(subjects[0].found):
        return f"{words} But the model is out of its range, so trust no verdict: {limit}."
    if beyond:
        which = study.label(beyond[0]) if len(beyond) == 1 else f"{len(beyond):,} runs"
        words += f" The model is out of its range for {which}, where no formula can pass: {limit}."
    better = best(ratings(study, quantity, repeats=True))
    if better is None or any(rating.is_trusted for rating in subjects):
        return words
    if better.formula in [rating.formula for rating in subjects]:
        return words
    if better.is_trusted:
        return f"{words} Use {better.formula}, which is within {_bound(better)} %."
    return words if brief else f"{words} Even the best, {better.formula}, {_clause(better)}."


def _with_unit(quantity: Measurement) -> str:
    return f"{measurement_text(quantity)} {quantity.unit}".strip()


def _on_value(study: StudyRuns, name: str) -> str:
    known = [pair for pair in study.measurements(name) if pair[1].uncertainty is not None]
    known.sort(key=lambda pair: pair[1].value or 0)
    (first, lowest), (last, highest) = known[0], known[-1]
    words = f"{name} {'peaks at' if lowest.curve else 'is'} {_with_unit(lowest)}"
    if _with_unit(lowest) != _with_unit(highest):
        words = (
            f"{'The peak of ' if lowest.curve else ''}{name} goes from "
            f"{_with_unit(lowest)} at {study.label(first)} "
            f"to {_with_unit(highest)} at {study.label(last)}"
        )
    limit = next((each.out_of_range for _, each in known if each.out_of_range), "")
    return f"{words} ({limit})." if limit else f"{words}."


def _on_others(study: StudyRuns, told: Sequence[str]) -> Iterator[str]:
    """The quantities that were passed over must not hide an unsafe formula."""
    others = [
        name
        for name in study.formulas
        if name not in told and any(r.as_meant.unsafe_runs for r in ratings(study, name))
    ]
    if others:
        yield f"Mind the formulas for {_listed(others)}: one or more fail on the unsafe side."


def _on_tests(study: StudyRuns) -> Iterator[str]:
    found = [each for each in pairings(study.runs) if each.test.difference is not None]
    if not found:
        return
    agreeing = sum(each.test.verdict == "consistent" for each in found)
    worst = max(found, key=lambda each: abs(each.off_percent(each.solid.value) or 0))
    words = f"The solid is consistent with {agreeing or 'none'} of {len(found):,} measured values"
    if len(found) == 1:
        words = f"The solid is {worst.test.verdict} with the measured value"
    if (off := worst.off_percent(worst.solid.value)) is not None:
        where = f" at {worst.part}" if len(study.runs) > 1 else ""
        words += f"; it differs by up to {off:+.1f} % ({worst.quantity}{where})"
    if unstated := sum(each.test.uncertainty is None for each in found):
        words += f". With no stated uncertainty, {unstated:,} had to be taken as exact"
    yield f"{words}."


def _on_missing(study: StudyRuns) -> Iterator[str]:
    words = {
        "singular": "is singular{}: it has no finite value to hold a formula against",
        "divergent": "has no finite value{}",
        "undecided": "is undecided{}, and has no error bar",
    }
    groups: dict[str, list[str]] = {}
    names = [name for name, judged in study.formulas.items() if judged or not study.runs[0].judge]
    for each in missing_values(study, names):
        where = (
            f" in {len(each.runs):,} of {each.total:,} runs" if len(each.runs) < each.total else ""
        )
        predicate, solid = words[each.lack].format(where), each.example.quantities[each.quantity]
        if each.total == 1 and is_absent(solid):
            predicate = f"has no value: {each.cause}"
        groups.setdefault(predicate, []).append(each.quantity)
    for predicate, names in groups.items():
        yield f"{names[0] if len(names) == 1 else f'Each of {_listed(names)}'} {predicate}."


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
