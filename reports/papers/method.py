"""What a referee asks for: the models, the formulas, the discretisation and its uncertainty."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, Decimal, localcontext

from reports.findings.outcomes import unsafe_side
from reports.papers.bibliography import (
    BECKER_RANNACHER,
    GMSH,
    NITSCHE_CONTACT,
    SCIKIT_FEM,
    WILLIAMS,
    Bibliography,
    work_of,
)
from reports.papers.equations import Equation, Typesetter
from reports.papers.remarks import counted
from reports.papers.tables import reported
from reports.papers.wording import Wording, with_its_unit
from reports.tables.columns import input_text
from reports.tables.prose import TIE, Prose, as_symbol, capitalised, joined, listed, sentence
from verification.records import Level

_MOST_MODELS = 4  # variants of one study's model that are described
_NEXT = {False: "or, for other parts,", True: "or in closed form, except at its limits,"}
_LISTED_VALUES = 5


def _values_of(wording: Wording, name: str) -> Prose:
    found = {run.parameters[name] for run in wording.study.swept.runs if name in run.parameters}
    numbers = sorted(x for x in found if not isinstance(x, str))
    if len(numbers) < len(found):
        return Prose(wording.full(name), " (", listed(sorted(map(str, found)), " or "), ")")
    texts = [input_text(x, 4) for x in numbers]
    texts[-1] = with_its_unit(texts[-1], wording.unit(name))
    if len(texts) <= _LISTED_VALUES:
        return Prose(wording.full(name), f" ({listed(texts)})")
    return Prose(wording.full(name), f" ({len(texts)} values from {texts[0]} to {texts[-1]})")


def _inputs(wording: Wording) -> Prose:
    study, sentences = wording.study, list[str]()
    if study.swept.varied:
        varied = listed(_values_of(wording, name) for name in study.swept.varied)
        sentences.append(
            Prose(f"A series of {counted(len(study.swept.runs), 'run')} varies ", varied, ".")
        )
    if added := len(study.runs) - len(study.swept.runs):
        more = counted(added, "run")
        sentences.append(f"Another {more} served to find and check where the formulas hold.")
    if fixed := wording.fixed(full=True):
        start = "The fixed inputs are: " if sentences else "The inputs are: "
        sentences.append(Prose(start, joined(", ", fixed), "."))
    return joined(" ", sentences)


def _renamed(wording: Wording, latex: str) -> Prose:
    """A formula that is given as LaTeX keeps the symbols of its case."""
    pairs = [
        Prose(as_symbol(symbol), " stands for ", wording.short(name))
        for name, symbol in wording.first.replaced_symbols.items()
        if latex
    ]
    return sentence("Here ", listed(pairs)) if pairs else Prose()


def _formulas(wording: Wording, works: Bibliography) -> Iterator[Prose | Equation]:
    study, setter, described = wording.study, Typesetter(wording), set[str]()
    for quantity in reported(wording):
        about = wording.description(quantity)
        start = Prose()
        if about and not wording.is_in_the_model(quantity) and not wording.first.from_file:
            start = sentence("The ", wording.full(quantity), " is the ", about.removeprefix("the "))
        names = list(study.distinct_formulas[quantity])
        if shared := [name for name in study.formulas[quantity] if name not in names]:
            first = wording.short(study.multiples[quantity])
            same = "Its formulas" if not names else "Some of its formulas"
            start = joined(" ", [start, Prose(f"{same} are multiples of those for ", first, ".")])
        exact = {wording.declared(quantity, name).exact for name in names} - {"", *names, *shared}
        names += [name for name in sorted(exact) if study.comparisons(quantity, name)]
        if not names:
            yield start
        for name in names:
            found, title = wording.declared(quantity, name), wording.formula(quantity, name)
            shown, meanings = setter.equations(quantity, name)
            lead = capitalised(title) if title.startswith("eq") and found.equation else None
            lead = lead or Prose("The formula “", title, "”")
            if source := wording.source(found):
                lead = Prose(lead, " of" if found.equation else "", works.cite(work_of(source)))
            about = wording.described(wording.description(quantity, name))
            about = Prose() if about in described else about
            described.add(about)
            lead = Prose(
                lead, " for ", wording.short(quantity), *([" (", about, ")"] if about else [])
            )
            verb = " are" if lead.startswith("Eqs") else " is"
            yield joined(
                " ", [start, Prose(lead, verb if shown else f"{verb} given as program code.")]
            )
            for index, equation in enumerate(shown):
                is_closed = index == 1 and not all(
                    f.text for _, f in study.comparisons(quantity, name)
                )
                yield Prose(_NEXT[is_closed] if index else "")
                yield equation
            if meanings:
                yield Prose("where")
                yield from meanings
            if shown and not found.text:
                yield _renamed(wording, found.latex)
            start = Prose()


def model(wording: Wording, works: Bibliography, figure: str) -> Iterator[Prose | Equation]:
    """One study's body, supports, loads, inputs, quantities and formulas.

    `figure` is the sentence that points to its drawing.
    """
    source = wording.source()
    variants = list(dict.fromkeys(run.model for run in wording.study.runs if run.model))
    origin = Prose("The problem is that of", works.cite(work_of(source)), ".") if source else ""
    for index, text in enumerate(variants[:_MOST_MODELS] or [""]):
        start = "A variant of the model follows." if index else origin
        yield joined(" ", [start, wording.filled(text), "" if index else figure])
    if definitions := Typesetter(wording).definitions():
        yield joined(" ", [_inputs(wording), "By definition,"])
        yield from definitions
    else:
        yield _inputs(wording)
    yield from _formulas(wording, works)
    judged = (
        wording.declared(q, name) for q, names in wording.study.formulas.items() for name in names
    )
    if any("radians(" in text for each in judged for text in (each.text, *each.where.values())):
        yield Prose("Angles enter the formulas in radians.")
    yield unsafe_sides(wording)


def _levels(wording: Wording) -> list[Sequence[Level]]:
    """The series of each run that ends with the most unknowns."""
    series = ([solid.levels for solid in run.quantities.values()] for run in wording.study.finished)
    return [
        found
        for each in series
        if (found := max(filter(None, each), key=lambda x: x[-1].unknowns or 0, default=()))
    ]


def _by_degree(wording: Wording) -> bool:
    return any(len({level.degree for level in series}) > 1 for series in _levels(wording))


def _span(values: Sequence[int]) -> str:
    return " to ".join(dict.fromkeys(map(str, (min(values), max(values)))))


def discretisation(wording: Wording) -> Prose:
    """The elements, degrees and unknowns of one study of a solid."""
    series = _levels(wording)
    if not series:
        return Prose()
    finest = [each[-1] for each in series]
    shapes = sorted({level.element for level in finest if level.element})
    elements = f"Lagrange {listed(shapes) or 'elements'}"
    if counts := [level.cells for level in finest if level.cells]:
        elements = f"{_span(counts)} {elements}"
    if _by_degree(wording):
        degrees = _span([level.degree or 0 for level in finest])
        text = f"the final mesh has {elements} of degree up to {degrees}"
    else:
        meshes = _span([len(each) for each in series])
        text = f"of {meshes} meshes, the last has {elements} of degree 2"
    text += f", and {_span([level.unknowns for level in finest])} unknowns."
    text = f"{text} {wording.first.meshing}".rstrip()
    reached = [
        Prose(bar, " for ", wording.short(n))
        for n in reported(wording)
        if (bar := _largest_bar(wording, n))
    ]
    return Prose(text, *([" The uncertainty is at most ", listed(reached), "."] if reached else []))


def _largest_bar(wording: Wording, quantity: str) -> str:
    """In percent, of a curve's peak too, and rounded up to two digits."""
    solids = (solid for _, solid in wording.study.measurements(quantity))
    bars = [
        100 * bar / abs(x.value)
        for x in solids
        for bar in (x.curve.uncertainties if x.curve else [x.uncertainty])
        if bar and x.value
    ]
    with localcontext(prec=2, rounding=ROUND_CEILING):
        return f"{input_text(float(+Decimal(max(bars))))}{TIE}%" if bars else ""


def _set(text: str) -> Prose:
    """Our own text, with its symbols between dollar signs."""
    return Prose(*(as_symbol(x) if i % 2 else x for i, x in enumerate(text.split("$"))))


def _p_refinement(solids: Sequence[Wording], works: Bibliography) -> Iterator[Prose | Equation]:
    """As docs/method.md has it."""
    yield Prose(
        _set(
            f"One coarse mesh is solved at the polynomial degrees $p${TIE}={TIE}2, 3, … "
            "($p$-refinement); where that converges too slowly, its elements are subdivided. In "
            "a large model, elements with small error indicators stay at a lower degree, and keep "
            "their last estimate in the uncertainty. The "
            "last step of a quantity $Q$, the change of its value $Q_p$ from degree $p$ − 1 to "
            "$p$, is split into an indicator "
            "$η_K$ for each element $K$ by the dual (adjoint) solution of $Q$"
        ),
        works.cite(BECKER_RANNACHER),
        ". The error that remains is modelled as a power of the degree, which makes it the last "
        "step times",
    )
    yield Equation(r"S(k)=\frac{(p+1/3)^{-k}}{(p-2/3)^{-k}-(p+1/3)^{-k}}")
    yield _set(
        "The rate $k$ has an observed value, from the last two steps, and an assumed one: 5 in "
        "smooth regions, and 4$λ$ at a singular edge, or 2$λ$ if $Q$ is read on that edge. There "
        "the stress grows as distance to the power $λ$ − 1, and $λ$ follows from the edge's angle, "
        "supports and materials. With the lower rate as $k_1$ and the higher as $k_2$, the "
        "remainder lies between $S_a$ and $S_b$ = 1.8$S$($k_1$) times the step. Here $S_a$ is "
        "−0.15$S_b$ in smooth regions, and 0.6$S$($k_2$) at such an edge. The reported value and "
        "its numerical uncertainty $U$ are"
    )
    yield Equation(
        r"Q=Q_{p}+\sum_{K}\frac{S_{a}+S_{b}}{2}\eta_{K},\quad "
        r"U=\sum_{K}\frac{S_{b}-S_{a}}{2}\left|\eta_{K}\right|"
    )
    has_stress = any(
        each.unit(name) == "MPa" or (each.first.from_file and not each.unit(name))
        for each in solids
        for name in reported(each)
    )
    yield _set(
        "Added to $U$ are round-off, the effect of the elements' distance from the true surface, "
        "and $S_b$ times any part of the step that is not in the sum of the $η_K$."
    )
    if has_stress:
        yield _set(
            "A stress at a point, or the largest in a region, oscillates about its limit. Only "
            "the elements at singular edges, away from where it is read, then enter the sums "
            "above. The others are not extrapolated, and with a sum over those, $U$ gains at least"
        )
        yield Equation(r"U_{o}=0.4\sum_{K}\left|\eta_{K}\right|+c\left|Q_{p}-Q_{p-1}\right|")
        yield _set(
            "Here $c$ is 0.5 if the last two steps differ in sign, and otherwise the larger of "
            "0.5 and $S$($k$) at their observed rate."
        )
    if any(state.has_contact for x in solids for run in x.study.finished for state in run.states):
        yield Prose(
            "Contact is imposed by the symmetric variant of Nitsche's method",
            works.cite(NITSCHE_CONTACT),
            ", which has no penalty error. Elements are subdivided until they resolve the zone of "
            "contact, and the uncertainty has a term for those in which that zone ends.",
        )


def numerical_method(studies: Sequence[Wording], works: Bibliography) -> Iterator[Prose | Equation]:
    """How values and their uncertainties were found, as far as these studies need it."""
    solids = [each for each in studies if each.is_solid and _levels(each)]
    if solids:
        yield Prose(
            "The equations of elasticity are solved in three dimensions by the finite element "
            "method, with scikit-fem",
            works.cite(SCIKIT_FEM),
            " and Gmsh",
            works.cite(GMSH),
            ".",
        )
    if by_degree := list(filter(_by_degree, solids)):
        yield from _p_refinement(by_degree, works)
    if not all(map(_by_degree, solids)):
        yield Prose(
            "A series of meshes is extrapolated in the element size, by Richardson's method if the "
            "meshes are similar and the observed order is steady, and by least squares if they are "
            "unrelated. The numerical uncertainty ",
            as_symbol("U"),
            " is a multiple of the correction, or of the last steps where no order is established.",
        )
    if solids:
        yield _set(
            "The constants in these estimates are empirical, so $U$ is not a rigorous bound. It "
            "covers the discretisation, and not the idealisation of material, supports and loads."
        )
    if any(_is_singular(each) for each in solids):
        yield Prose(
            "A stress that touches an edge at which the elastic solution is unbounded",
            works.cite(WILLIAMS),
            " is called singular, and no formula is compared with it.",
        )
    if not all(each.is_solid for each in studies):
        yield Prose(
            "Equations of motion (ODE) are integrated numerically. The uncertainty of a result is "
            "its change when the integrator's tolerance is tightened."
        )
    if any(names for each in studies for names in each.study.formulas.values()):
        yield _set("The error of a formula's value $Q_f$ against a reference $Q$, in percent, is")
        yield Equation(r"e_{f}=100\left(\frac{Q_{f}}{Q}-1\right)")
        yield Prose(
            "A formula passes or fails the tolerance on that error only if it does so for every "
            "reference value within the uncertainty; otherwise it is undecided."
        )
    if any(each.curves for each in studies):
        yield Prose(
            "Each station of a curve has an uncertainty of its own. So that a curve may pass "
            "through zero, a formula's error there is its difference from the reference, in "
            "percent of the curve's peak: the finite value of the largest size."
        )


def unsafe_sides(wording: Wording) -> Prose:
    """Which error is the dangerous one, for the quantities that have formulas."""
    found: dict[str, list[str]] = {}
    for name in (each for each in reported(wording) if wording.study.formulas[each]):
        if side := unsafe_side(wording.study.measurements(name)[0][1]):
            found.setdefault(side, []).append(wording.short(name))
    verbs = {"low": "underestimates ", "high": "overestimates "}
    cases = listed((Prose(verbs[side], listed(x, " or ")) for side, x in found.items()), ", or ")
    return cases and Prose("A formula that fails is called unsafe if it ", cases, ".")


def _is_singular(wording: Wording) -> bool:
    found = (q for name in reported(wording) for _, q in wording.study.measurements(name))
    return any(each.convergence == "singular" and each.levels for each in found)


def software(versions: Mapping[str, str]) -> Prose:
    """The versions that computed the results."""
    names = {"gmsh": "Gmsh", "numpy": "NumPy", "scipy": "SciPy"}
    used = [f"{names.get(name, name)}{TIE}{version}" for name, version in versions.items()]
    return sentence("The results were computed with ", listed(used)) if used else Prose()
