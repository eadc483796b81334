"""Orthotropic materials against theory."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fem.errors import ModelError
from fem.mesh.body import Body
from fem.model import (
    Cylindrical,
    LoadCase,
    Material,
    Mirror,
    Orthotropic,
    Pressure,
    Support,
    TemperatureChange,
    Traction,
)
from fem.model.composition import composition_of
from fem.model.mirroring import require_mirrored
from fem.singular.survey import survey
from fem.singular.wedge import bonded_exponent, sector
from tests.fem.model.test_loads import ring
from tests.solving import solve

E, NU, G = (400, 90, 120), (0.28, 0.25, 0.4), (38, 45, 32)
TURN = Rotation.from_rotvec((0.4, -0.7, 0.5)).as_matrix()
GLASS = Orthotropic(E, NU, G, axes=TURN[:2], expansion=(1e-5, 3e-5, 5e-5))
FREE = tuple(map(tuple, np.eye(3)))


def strain_of(stress):
    """By the engineering constants, in the material's axes."""
    (s1, s2, s3), strain = np.diag(stress), np.zeros((3, 3))
    strain[0, 0] = (s1 - NU[0] * s2 - NU[1] * s3) / E[0]
    strain[1, 1] = -NU[0] * s1 / E[0] + (s2 - NU[2] * s3) / E[1]
    strain[2, 2] = -NU[1] * s1 / E[0] - NU[2] * s2 / E[1] + s3 / E[2]
    for (i, j), modulus in zip(((0, 1), (0, 2), (1, 2)), G, strict=True):
        strain[i, j] = strain[j, i] = stress[i, j] / (2 * modulus)
    return strain


def stress_of(strain):
    """The inverse of that, for a strain along x, y and z."""
    pairs = np.triu_indices(3)
    units = [np.outer(*np.eye(3)[[i, j]]) for i, j in zip(*pairs, strict=True)]
    units = [np.maximum(each, each.T) for each in units]
    compliance = np.array([strain_of(each)[pairs] for each in units]).T
    local = np.linalg.solve(compliance, (TURN @ strain @ TURN.T)[pairs])
    return TURN.T @ np.tensordot(local, units, 1) @ TURN


def test_a_free_turned_block_strains_by_its_engineering_constants(cube):
    local = np.array([[3.0, 0.5, -0.8], [0.5, -1, 0.3], [-0.8, 0.3, 2]])
    loads = [Traction("skin", lambda _, n: n @ TURN.T @ local @ TURN), TemperatureChange(100)]
    solution = solve(Body(cube(2, shake=0.05), 3), GLASS, LoadCase(loads=loads))
    strain = TURN.T @ (strain_of(local) + np.diag([1e-3, 3e-3, 5e-3])) @ TURN
    assert solution.displacement == pytest.approx((solution.body.points - 0.5) @ strain, abs=1e-9)
    for name in ("11", "22", "33", "12", "13", "23"):
        expected = local[int(name[0]) - 1, int(name[1]) - 1]
        assert solution.at(name, (1, 0.3, 0.6)) == pytest.approx(expected)
        assert solution.lowest(name) == pytest.approx(expected)


@pytest.mark.parametrize(("degree", "cells"), [(2, (3, 6)), (3, (2, 4)), (4, (2, 4))])
def test_a_manufactured_solution_converges_at_the_theoretical_rates(
    body_force, cube, degree, cells
):
    """u = a sin(k·x) has σ = S cos(k·x), and needs the body force Sk sin(k·x)."""
    a, k = np.array([1.0, -0.5, 0.7]), np.array([1.3, 2.1, -1.7])
    amplitude = stress_of((np.outer(a, k) + np.outer(k, a)) / 2)
    case = LoadCase(
        supports=[Support("skin", displacement=lambda x: np.outer(np.sin(x @ k), a))],
        loads=[body_force(lambda x: np.outer(np.sin(x @ k), amplitude @ k))],
    )

    def errors(count):
        body = Body(cube(count), degree)
        found, phase = (
            solve(body, replace(GLASS, density=1e9), case).displacement,
            body.gauss_points @ k,
        )
        misses = [
            body.values(found) - np.multiply.outer(a, np.sin(phase)),
            body.gradient(found) - np.multiply.outer(np.outer(a, k), np.cos(phase)),
        ]
        return [np.sqrt((each**2 * body.volumes).sum()) for each in misses]

    rates = np.log(np.divide(*map(errors, cells))) / np.log(cells[1] / cells[0])
    assert rates == pytest.approx((degree + 1, degree), abs=0.4)


def test_a_wound_ring_agrees_with_lekhnitskii():
    """For ν = 0, σθ = pk c^(k+1) (ρ^(k−1) + ρ^(−k−1)) / (1 − c^2k), k² = Eθ/Er."""
    mesh, turn = ring((0.3, -1.1, 0.7))
    axes = Cylindrical(turn.apply([0, 0, 1]))
    wound = Orthotropic((10, 90, 10), (0, 0, 0), (5, 4, 5), axes=axes)
    solution = solve(Body(mesh, 5), wound, LoadCase(loads=[Pressure("bore", 1)]))
    found = solution.along("22", turn.apply([(0.6, 0.8, 0.5), (1.2, 1.6, 0.5)]))
    hoop = [3 * 0.5**4 * (rho**2 + rho**-4) / (1 - 0.5**6) for rho in (0.5, 1)]
    assert found == pytest.approx(hoop, rel=2e-3)
    assert solution.mean("11", "bore") == pytest.approx(-1, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"poisson_ratios": (0.3, 0.3, 0.9)}, r"ν23 = 0.9 .* √\(E2/E3\) = 0.866"),
        ({"poisson_ratios": (1.3, 1.1, 0.6)}, "too large together, most of all ν23"),
        ({"shear_moduli": (1, 0, 1)}, "shear_moduli must be positive"),
        ({"youngs_moduli": (1, 2)}, "youngs_moduli takes three"),
        ({"axes": ((1, 0, 0), (1, 1, 0))}, "square to each other, not at 45°"),
    ],
)
def test_bad_constants_are_named(keys, message):
    with pytest.raises(ModelError, match=message):
        Orthotropic(**{"youngs_moduli": E, "poisson_ratios": NU, "shear_moduli": G} | keys)


@pytest.mark.parametrize(
    ("axes", "broken"),
    [
        (((1, 0, 0), (0, 0, 1)), ""),
        (((1, 1, 0), (-1, 1, 0)), "xy"),
        (Cylindrical("z"), ""),
        (Cylindrical("z", (0, -3, 0)), "y"),
    ],
)
def test_fibres_that_break_a_mirror_are_refused(cube, axes, broken):
    body = Body(cube(1))
    composition = composition_of(body, Orthotropic(E, NU, G, axes=axes))

    def is_refused(axis):
        try:
            require_mirrored(body, composition, LoadCase(mirrors=[Mirror(axis)]))
        except ModelError as error:
            return "fibres" in str(error)
        return False

    assert "".join(filter(is_refused, "xyz")) == broken


def test_a_crack_has_the_exponent_one_half_in_any_material():
    carbon = Orthotropic((140, 9, 9), (0.3, 0.3, 0.45), (5, 5, 3.1))
    wedge = (sector(2 * math.pi, carbon, TURN, 140),)
    assert bonded_exponent(wedge, (FREE, FREE)) == pytest.approx(0.5, abs=1e-4)


def test_antiplane_shear_has_the_exponent_of_its_stretched_wedge():
    """Stretching y by √(G₁₃/G₂₃) gives Laplace's equation, so λ is 90° over the new angle."""
    material = Orthotropic((1, 1, 1), (0, 0, 0), (0.5, 1, 9))
    found = bonded_exponent((sector(math.radians(120), material, np.eye(3), 1),), ((), FREE))
    assert found == pytest.approx(90 / 150, abs=1e-5)


def test_the_free_edge_of_a_cross_ply_has_its_published_exponent(cube):
    """−0.0334 for 0°/90° in graphite and epoxy: Wang and Choi, "Boundary-layer effects in
    composite laminates". Isotropic plies would have no singularity."""
    mesh = cube(2)
    upper = np.flatnonzero(mesh.points[mesh.cells[0].data, 2].mean(axis=1) > 0.5)
    mesh.cell_sets["upper"] = [upper, *[upper[:0]] * (len(mesh.cells) - 1)]
    constants, body = ((20, 2.1, 2.1), (0.21,) * 3, (0.85,) * 3), Body(mesh)
    across = Orthotropic(*constants, axes=((0, 1, 0), (-1, 0, 0)))
    plies = composition_of(body, {None: Orthotropic(*constants), "upper": across})
    (edge,) = survey(body, plies, LoadCase()).singularities
    assert edge.exponent == pytest.approx(1 - 0.0334, abs=1e-4)


def test_a_stress_in_the_axes_of_two_materials_needs_a_volume(cube):
    mesh = cube(2)
    upper = np.flatnonzero(mesh.points[mesh.cells[0].data, 2].mean(axis=1) > 0.5)
    mesh.cell_sets["upper"] = [upper, *[upper[:0]] * (len(mesh.cells) - 1)]
    across = Orthotropic((9, 2, 2), (0, 0, 0), (1, 1, 1), axes=((0, 1, 0), (1, 0, 0)))
    case = LoadCase(supports=[Support("x0"), Support("x1", "x", (1, 0, 0))])
    solution = solve(Body(mesh), {None: Material(5, 0), "upper": across}, case)
    assert solution.at("11", (0.5, 0.5, 0.2)) == pytest.approx(5)
    assert solution.maximum("22", "upper") == pytest.approx(2)
    with pytest.raises(ModelError, match="different axes"):
        solution.maximum("11")
