"""Awkward solids get a sound mesh, with the volume and the areas that geometry gives."""

import math
import os
from functools import partial

import numpy as np
import pytest

from fem.mesh.body import Body
from geometry.cad import meshing
from geometry.cad.curving import Curved
from geometry.cad.lattice import lattice
from geometry.cad.solid_file import SolidFile
from geometry.cad.untangling import FOLDED, flattened, folded_facets, soundness, untangled
from geometry.kernel import MeshError
from geometry.sources import Source
from verification.own_part.meshing import CadSolid

PI, CUT = math.pi, "BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; }"
TUBE = "Cylinder(1) = {0, 0, 0, 0, 0, 8, 10}; Cylinder(2) = {%g, %g, -1, 0, 0, 10, %g};"
SOLIDS = {
    "sphere": ("Sphere(1) = {0, 0, 0, 2};", 32 / 3 * PI),
    "cone": ("Cone(1) = {0, 0, 0, 0, 0, 3, 2, 0};", 4 * PI),
    "wire ring": ("Torus(1) = {0, 0, 0, 5, 0.6};", 2 * PI**2 * 5 * 0.36),
    "thin tube": (
        TUBE % (0, 0, 9.8) + "Rotate{{0, 0, 1}, {0, 0, 0}, 0.3}{ Volume{2}; }" + CUT,
        8 * PI * 3.96,
    ),
    "near-tangent hole": (TUBE % (3, 2.6, 6) + CUT, 8 * PI * 64),
    "tiny fillets": (
        "Box(1) = {0, 0, 0, 30, 10, 10}; Fillet{1}{1, 3, 5, 7}{0.02}",
        3000 - 10 * (4 - PI) * 4e-4,
    ),
}


def solid(script, **keywords):
    text = f'SetFactory("OpenCASCADE");\n{script}\n'.encode()
    return SolidFile(source=Source("part.geo", {"part.geo": text}), **keywords)


def coarse(script, limit=400_000, **keywords):
    return CadSolid(solid(script, **keywords)).coarse_mesh(limit)


@pytest.mark.parametrize(("script", "volume"), SOLIDS.values(), ids=SOLIDS)
def test_a_coarse_mesh_is_sound_at_every_degree_and_true_to_its_misfit(script, volume):
    mesh = coarse(script)
    assert Body(mesh).mesh.unknowns(5) < 400_000
    assert all(Body(mesh, degree).is_sound for degree in (2, 3, 4, 5))
    cells = Body(mesh, 6).volumes.sum(axis=1)
    assert abs(cells.sum() - volume) <= 3 * cells @ mesh.field_data["misfit"] + 1e-9 * volume
    assert cells.sum() == pytest.approx(volume, rel=1e-4)


def test_a_thin_neck_gets_cells_of_its_own_bending_length():
    notches = "Cylinder(2) = {0, 5.05, -1, 0, 0, 4, 5}; Cylinder(3) = {0, -5.05, -1, 0, 0, 4, 5};"
    mesh = coarse("Box(1) = {-9, -5, 0, 18, 10, 2};" + notches + CUT.replace("{2}", "{2, 3}"))
    x = mesh.points[mesh.cells[0].data[:, :4], 0]
    assert (
        np.ptp(x[(x.min(axis=1) <= 0) & (x.max(axis=1) >= 0)], axis=1).max() < 3 * (5 * 0.1) ** 0.5
    )


def test_the_mesh_is_coarsened_to_fit_the_limit():
    mesh = coarse("Box(1) = {0, 0, 0, 40, 10, 10}; Mesh.MeshSizeMax = 0.01;", 40_000)
    assert Body(mesh, 4).unknowns <= 40_000
    assert "times their usual size" in mesh.info[0]


def test_a_scripts_own_size_field_keeps_its_say():
    field = 'Field[7] = MathEval; Field[7].F = "0.5 + x"; Background Field = 7;'
    mesh = coarse(SOLIDS["tiny fillets"][0].replace("0.02", "2") + field)
    corners = mesh.points[mesh.cells[0].data[:, :4]]
    assert np.ptp(corners[corners[:, :, 0].min(axis=1) < 1e-9], axis=1).max() < 2


def test_a_folded_cell_is_bent_less_and_its_gap_counted():
    shares = lattice(6) / 6
    shape = shares[:, 1:] + np.outer(4 * shares[:, 0] * shares[:, 1], (0, 0.6, 0))
    folded = Curved(shape[None], np.arange(84)[None], np.zeros((84, 3, 3)), np.zeros(1))
    mended = flattened(folded)
    assert soundness(folded.shape) < 0 < FOLDED < soundness(mended.shape)
    assert mended.gaps == pytest.approx(np.linalg.norm(mended.shape[0] - shape, axis=1).max())
    assert mended.gaps > 0.3


def bowed(corners, depth):
    """A unit simplex whose first edge bows inwards. It folds at that edge's end beyond ¼."""
    shares = lattice(6, corners) / 6
    straight = shares[:, 1:] @ np.eye(3)[: corners - 1]
    return straight + np.outer(4 * shares[:, 0] * shares[:, 1], (0, depth, 0))


def test_a_facet_is_folded_if_it_turns_over_and_not_if_it_only_turns_far():
    _, u, v = lattice(6, 3).T / 6
    wrapped = np.column_stack([np.cos(4 * u), np.sin(4 * u), v])
    found = folded_facets(np.array([bowed(3, 0.2), bowed(3, 0.3), wrapped]))
    assert found == pytest.approx(bowed(3, 0.3)[None, :3])


def test_a_folded_cell_is_mended_by_the_points_that_may_move_alone():
    shape, whole = bowed(4, 0.4), lattice(6)
    is_on_the_edge = whole[:, :2].sum(axis=1) == 6
    freedom = np.where(whole[:, 3, None, None] > 0, np.eye(3), np.diag([1.0, 1, 0]))
    freedom[is_on_the_edge] = 0
    mended = untangled(Curved(shape[None], np.arange(84)[None], freedom, np.zeros(1))).shape
    assert soundness(shape[None]) < 0 < 0.3 < soundness(mended)
    assert mended[0, is_on_the_edge] == pytest.approx(shape[is_on_the_edge])
    assert mended[0, whole[:, 3] == 0, 2] == pytest.approx(0)


def test_a_crash_of_gmsh_leads_to_the_next_recipe(monkeypatch):
    """The stand-in runs in the child, which finds the real function in its own module."""

    def crashing(survivor, solid, options, limit):
        from geometry.cad.meshing import coarse_mesh

        return coarse_mesh(solid, options, limit) if options == survivor else os.abort()

    box = "Box(1) = {0, 0, 0, 2, 1, 1};"
    monkeypatch.setattr(meshing, "coarse_mesh", partial(crashing, meshing.ATTEMPTS[1]))
    assert Body(coarse(box)).volumes.sum() == pytest.approx(2)
    monkeypatch.setattr(meshing, "coarse_mesh", partial(crashing, None))
    with pytest.raises(MeshError, match=r"part\.geo: Gmsh cannot mesh it: its process crashed"):
        coarse(box)
