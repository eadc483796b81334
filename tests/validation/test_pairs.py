"""The manual's table of every analysis against every load, support and material.

Each row loads a bar 100 × 2 × 1 with a multiple of its critical load, as Timoshenko and Gere give
that in "Theory of elastic stability". Its frequency must vanish there.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from beamproof import Blocks, Case, Quantity
from fem.errors import ModelError, NoValueError
from fem.mesh.body import Body
from fem.model import (
    Bearing,
    Force,
    Gravity,
    LoadCase,
    Mass,
    Material,
    Mirror,
    Moment,
    Orthotropic,
    Pressure,
    Spin,
    Support,
    TemperatureChange,
    Traction,
)
from tests.solving import solve
from verification.run import Run, Settings
from verification.solving.solve import solve_run

PLASTIC = Material(12000, 0, density=1000, expansion=1e-4)
EA, EI, STIFF_EI, GJ, MASS = 24000, 2000, 8000, 6000 * 0.2287 * 2, 2e-9
EULER, PINNED, CLAMPED = (
    factor * EI / 100**2 for factor in (math.pi**2 / 4, 20.19, 4 * math.pi**2)
)
WEIGHT, WHIRL = 7.837 * EI / 100**3, 2 * 16.1 * EI / 100**4
TIPPING, PRANDTL = (factor * math.sqrt(EI * GJ) / 100 for factor in (math.pi / 2, 4.013 / 100))
GREENHILL = 8.987 * 1000 / 100  # the torque of a clamped shaft, here of section 1 × 1
STEPPED = (
    EI * brentq(lambda k: math.tan(50 * k) * math.tan(50 * k / 2**0.5) - 2**0.5, 0.01, 0.03) ** 2
)
ROOT = Support("root")


def bar(y=(-1, 1), z=(-0.5, 0.5), nose=False):
    blocks = Blocks()
    blocks.prism([(0, y[0]), (50, y[0]), (50, y[1]), (0, y[1])], z, (2, 1 + nose, 1), u0="root")
    blocks.prism([(50, y[0]), (100, y[0]), (100, y[1]), (50, y[1])], z, (2, 1 + nose, 1), u1="tip")
    for height in z if nose else ():
        blocks.arc((100, -1, height), (100, 1, height), (98, 0, height))
    mesh = blocks.coarse_mesh(10**6)
    inner = np.flatnonzero(mesh.points[mesh.cells[0].data, 0].mean(axis=1) < 50)
    mesh.cell_sets["inner"] = [inner, *[inner[:0]] * (len(mesh.cells) - 1)]
    x, _, height = mesh.points.T
    mesh.point_sets["edge"] = np.flatnonzero((x > 99.99) & (height < -0.49))
    return mesh


@dataclass(frozen=True)
class Row:
    """`case` takes the multiple s. `read` gives s times `value`, as far as s = `large`.

    A pair that is named has the load case `hard`, or else twice the critical load. A part that
    its load would topple is pulled instead, with s = −0.1, for a `stiffening` of ω².
    """

    case: Callable
    value: float
    read: Callable = lambda solution: solution.mean("x", "tip")
    shape: dict = field(default_factory=dict)
    materials: object = PLASTIC
    large: float = 0.5
    hard: dict = field(default_factory=dict)
    stiffening: float = 0


def clamped(*loads, also=(), **keys):
    return LoadCase(supports=[ROOT, *also], loads=loads, **keys)


def push(force):
    return Force("tip", (-force, 0, 0))


def shortening(force):
    return -force * 100 / EA


def rpm(spring):
    return math.sqrt(spring / MASS) * 30 / math.pi


def thrust(solution):
    return solution.reaction("root")[0]


def moment(follows):
    def case(s):
        return clamped(Moment("tip", (0, 0, s * TIPPING), follows=follows))

    turn = math.degrees(TIPPING * 100 / STIFF_EI)
    hard = {"Large deflection": case(6), "Frequency": case(0.5)}
    return Row(case, turn, lambda solution: solution.rotation("tip")[2], hard=hard)


PIN, GUIDE = [Support("tip", "yz")], Support("tip", "", rigid=True, turns="xyz")
# A spring K at the tip gives kl − tan kl = (kl)³EI/Kl³; here kl = 2.5.
PROPPED, PROP = 2.5**2 * EI / 100**2, 2.5**3 * EI / 100**3 / (2.5 - math.tan(2.5))
ROWS = {
    "`force`": Row(lambda s: clamped(push(s * EULER)), shortening(EULER)),
    "`pressure`, rim held": Row(
        lambda s: clamped(Pressure("tip", s * PINNED / 2), also=PIN), shortening(PINNED)
    ),
    "`pressure`, rim free": Row(
        lambda s: clamped(Pressure("tip", s * EULER / 2)),
        shortening(EULER),
        hard={"Large deflection": clamped(Pressure("tip", 3 * EULER))},
    ),
    "`pressure`, `follows = false`": Row(
        lambda s: clamped(Pressure("tip", s * EULER / 2, follows=False)), shortening(EULER)
    ),
    "`moment`": moment(follows=True),
    "`moment`, `follows = false`": moment(follows=False),
    "`bearing`": Row(
        lambda s: clamped(Bearing("tip", (-s * EULER, 0, 0))), shortening(EULER), shape={"nose": 1}
    ),
    "`gravity`": Row(
        lambda s: clamped(Gravity((-s * WEIGHT / MASS / 1000, 0, 0))), shortening(50 * WEIGHT)
    ),
    "`spin`": Row(
        lambda s: clamped(Spin(rpm(s * WHIRL), "z", through=(100, 0, 0))),
        shortening(WHIRL * 100**2 / 6),
        hard={"Frequency": clamped(Spin(rpm(WHIRL / 10), "x"))},
    ),
    "`temperature_change`": Row(
        lambda s: clamped(TemperatureChange(s * CLAMPED / EA / 1e-4), also=[Support("tip")]),
        CLAMPED,
        thrust,
    ),
    "`pressure` that varies": Row(
        lambda s: clamped(Pressure("tip", lambda x: 1.5 * s * PINNED * x[:, 1] ** 2), also=PIN),
        shortening(PINNED),
    ),
    "`traction`": Row(
        lambda s: clamped(Traction("tip", lambda x, n: -1.5 * s * EULER * x[:, 1:2] ** 2 * n)),
        shortening(EULER),
    ),
    "`temperature_change` that varies": Row(
        lambda s: clamped(
            TemperatureChange(lambda x: s * CLAMPED / EA / 1e-4 * x[:, 0] / 50),
            also=[Support("tip")],
        ),
        CLAMPED,
        thrust,
    ),
    "`force` with `at`": Row(
        lambda s: clamped(Force("tip", (0, 0, s / 100), at=(150, 0, 0))),
        100**3 / EI * 7 / 1200,
        lambda solution: solution.mean("z", "tip"),
    ),
    "`force` with `at`, on a rigid face": Row(
        lambda s: clamped(Force("tip", (-4 * s * EULER, 0, 0), at=(150, 0, 0)), also=[GUIDE]),
        shortening(4 * EULER),
    ),
    "`masses`": Row(
        lambda s: clamped(Gravity((-s * EULER, 0, 0)), masses=[Mass("tip", 1)]), shortening(EULER)
    ),
    "`bedding`": Row(
        lambda s: clamped(push(s * PROPPED), also=[Support("tip", "z", bedding=PROP / 2)]),
        shortening(PROPPED),
    ),
    "`rigid`, all `turns` held": Row(
        lambda s: clamped(push(4 * s * EULER), also=[GUIDE]), shortening(4 * EULER)
    ),
    "`rigid`, free to turn": Row(
        lambda s: clamped(push(s * EULER), also=[Support("tip", "", rigid=True)]), shortening(EULER)
    ),
    "A free body, loads in balance": Row(
        lambda s: LoadCase(loads=[push(4 * s * EULER), Force("root", (4 * s * EULER, 0, 0))]),
        shortening(2 * EULER),
        stiffening=1 + 0.1 * math.pi**2 * 49.48 / 500.56,
    ),
    "Orthotropic": Row(
        lambda s: clamped(push(s * EULER)),
        shortening(EULER),
        materials=Orthotropic(
            (900, 12000, 900),
            (0.02, 0.4, 0.3),
            (400, 300, 400),
            axes=((0, 1, 0), (1, 0, 0)),
            density=1000,
        ),
    ),
    "Held `components`": Row(lambda s: clamped(push(s * PINNED), also=PIN), shortening(PINNED)),
    "A sliding support": Row(
        lambda s: clamped(also=[Support("tip", "normal", (shortening(4 * s * EULER), 0, 0))]),
        4 * EULER,
        thrust,
    ),
    "A support's `displacement`": Row(
        lambda s: clamped(also=[Support("tip", "xyz", (shortening(s * CLAMPED), 0, 0))]),
        CLAMPED,
        thrust,
    ),
    "A support's `rotation`": Row(
        lambda s: clamped(
            also=[Support("tip", rotation=(math.degrees(s * GREENHILL * 100 / 843.5), 0, 0))]
        ),
        GREENHILL,
        lambda solution: solution.reaction_moment("tip")[0],
        shape={"y": (-0.5, 0.5)},
        large=0.05,
    ),
    "A held edge or point": Row(
        lambda s: clamped(Force("tip", (-s / 10, 0, -s / 100)), also=[Support("edge", "z")]), 0
    ),
    "A free body, loads out of balance": Row(lambda s: LoadCase(loads=[push(s)]), 0),
    "A mirror": Row(
        lambda s: clamped(push(s * EULER / 4), mirrors=[Mirror("y"), Mirror("z")]),
        shortening(EULER),
        shape={"y": (0, 1), "z": (0, 0.5)},
    ),
    "An antisymmetric mirror": Row(
        lambda s: clamped(
            Force("tip", (0, s * PRANDTL / 2, 0)), mirrors=[Mirror("y", antisymmetric=True)]
        ),
        PRANDTL * 100**3 / (3 * STIFF_EI),
        lambda solution: solution.mean("y", "tip"),
        shape={"y": (0, 1)},
    ),
    "Several materials": Row(
        lambda s: clamped(push(s * STEPPED)),
        0.75 * shortening(STEPPED),
        materials={None: PLASTIC, "inner": replace(PLASTIC, youngs_modulus=24000)},
    ),
}


def manual():
    page = (Path(__file__).parents[2] / "docs/beyond-linear.md").read_text()
    lines = page.partition("## What works with what")[2].splitlines()
    head, _, *rows = ([x.strip() for x in line.split("|")[1:-1]] for line in lines if "|" in line)
    named = {(row[0], name): x for row in rows for name, x in zip(head[1:], row[1:], strict=True)}
    return {(row, name): "right" for row in ROWS for name in head[1:]} | named


CELLS = manual()


def test_the_table_has_only_rows_that_are_tested_and_says_something_of_each_pair():
    assert {row for row, _ in CELLS} == set(ROWS)
    assert all(text.startswith(("right", "“")) for text in CELLS.values())


@pytest.mark.parametrize(("name", "analysis"), [k for k, x in CELLS.items() if "right" in x])
def test_a_pair_that_is_right(name, analysis):
    row = ROWS[name]
    body = Body(bar(**row.shape), 4)

    def under(s, **keys):
        return solve(body, row.materials, replace(row.case(s), **keys))

    if analysis == "Statics":
        assert row.read(under(1)) == pytest.approx(row.value, rel=0.01)
    elif analysis == "Large deflection":
        found = row.read(under(row.large, large_deflection=True))
        assert found == pytest.approx(row.large * row.value, rel=0.01)
    elif analysis == "Buckling":
        assert under(1).buckling() == pytest.approx(1, rel=0.015)
    elif row.stiffening:
        pulled = under(-0.1)
        assert (pulled.frequency(loaded=True) / pulled.frequency()) ** 2 == pytest.approx(
            row.stiffening, rel=0.002
        )
    else:
        near = under(0.98)
        assert 0.03 < near.frequency(loaded=True) / near.frequency() < 0.3
        with pytest.raises(NoValueError, match="buckles under this load"):
            under(1.02).frequency(loaded=True)


@pytest.mark.parametrize(("name", "analysis"), [k for k, x in CELLS.items() if "“" in x])
def test_a_pair_that_is_named(name, analysis):
    row = ROWS[name]
    loads = replace(
        row.hard.get(analysis, row.case(2)), large_deflection=analysis == "Large deflection"
    )
    read = {
        "Frequency": lambda solution: solution.frequency(loaded=True),
        "Buckling": lambda solution: solution.buckling(),
    }.get(analysis, row.read)

    class Solid:
        def coarse_mesh(self, _):
            return bar(**row.shape)

    case = Case(
        name="bar",
        parameters=[],
        geometry=lambda _: Solid(),
        materials=lambda _: row.materials,
        loads=lambda _: loads,
        quantities=[Quantity("value", "", lambda _, solution: read(solution))],
    )
    settings = Settings(max_unknowns=700)
    try:
        run = Run(
            case=case, fingerprint="", part=case.part({}), settings=settings, keep_field=False
        )
        said = " ".join(solve_run(run)[0].warnings)
    except ModelError as refusal:
        said = str(refusal)
    assert re.search("“(.*)”", CELLS[name, analysis])[1] in said
