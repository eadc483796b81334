"""Which quantities are singular, by Williams' theory and by statics."""

import math

import meshio
import numpy as np
import pytest

import beamproof

BAR = "Box(1) = {0, 0, 0, 4, 1, 1};"
CUT = "BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; }"
ENDS = 'regions.root.plane = "x = 0"\nregions.tip.plane = "x = 4"\n'
PULLED = ENDS + 'loads = [{ region = "tip", pressure = -100 }]\n'
CLAMPED = PULLED + 'supports = [{ region = "root" }]\n'
SLIDING = (
    PULLED
    + 'regions.y0.plane = "y = 0"\nregions.z0.plane = "z = 0"\nsupports = [{ region = "root", '
    'components = "x" }, { region = "y0", components = "y" }, '
    '{ region = "z0", components = "z" }]\n'
)
PEAK = 'quantities.peak = { stress = "von_mises", max = "all" }\n'


def widening(degrees):
    rise = 1 + math.tan(math.radians(degrees))
    outline = [(0, 0), (4, 0), (4, 1), (2, 1), (1, rise), (0, rise)]
    points = "".join(f"Point({n}) = {{{x}, {y}, 0}};" for n, (x, y) in enumerate(outline, 1))
    lines = "".join(f"Line({n}) = {{{n}, {n % 6 + 1}}};" for n in range(1, 7))
    return (
        points
        + lines
        + "Curve Loop(1) = {1:6}; Plane Surface(1) = {1}; Extrude{0, 0, 0.5}{ Surface{1}; }"
    )


def test_a_clamp_is_singular_at_its_edges_only(part):
    found = part(
        BAR,
        CLAMPED
        + 'quantities.edge = { stress = "xx", at = [0, 0.3, 1] }\n'
        + 'quantities.middle = { stress = "xx", at = [0, 0.5, 0.5] }\n'
        + 'quantities.mean = { stress = "xx", mean = "root" }\n'
        + 'quantities.far = { stress = "xx", max = "tip" }\n'
        + 'formulas.edge.nominal = "100"',
        accuracy=2,
    ).quantities
    edge = found.pop("edge")
    assert (edge.convergence, edge.value, edge.formulas["nominal"].verdict) == (
        "singular",
        None,
        "not-comparable",
    )
    assert edge.reason == (
        "it touches the edge from (0, 0, 1) to (0, 1, 1), where the support on root meets a free "
        "face at 90°"
    )
    assert all(each.accuracy_reached for each in found.values())
    for name in ("mean", "far"):
        assert abs(found[name].value - 100) <= found[name].uncertainty


@pytest.mark.parametrize("degrees", [1, 30])
def test_any_re_entrant_corner_is_singular(part, degrees):
    result = part(widening(degrees), SLIDING + PEAK)
    assert result.quantities["peak"].convergence == "singular"
    assert f"(2, 1, 0.5), where two free faces meet at {180 + degrees}°" in str(result)


@pytest.mark.slow
def test_a_singular_edge_is_not_hidden_by_a_higher_smooth_peak(part):
    hole = "Cylinder(2) = {3, 0.5, -1, 0, 0, 3, 0.4};" + CUT
    peak = part(BAR + hole, CLAMPED + PEAK, nu=0.1).quantities["peak"]
    assert (peak.convergence, "root" in peak.reason) == ("singular", True)


def test_an_edge_that_the_load_does_not_excite_is_finite(part):
    """Along its own edge, an angle section is in uniform tension."""
    angle = "Box(2) = {-1, 0.5, 0.5, 6, 1, 1};" + CUT
    peak = part(BAR + angle, SLIDING + PEAK).quantities["peak"]
    assert (peak.convergence, peak.value) == ("converged", pytest.approx(100))


def test_the_clamp_of_a_round_shaft_is_finite_in_torsion(tmp_path):
    names = 'Physical Surface("a") = {3}; Physical Surface("b") = {2};'
    (tmp_path / "shaft.geo").write_text(
        'SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 2, 0, 0, 1};' + names
    )
    twist = beamproof.Support("b", displacement=lambda x: np.cross((1e-3, 0, 0), x))
    case = beamproof.Case(
        name="shaft",
        parameters=[],
        geometry=beamproof.GeometryFile(tmp_path / "shaft.geo"),
        loads=lambda _: beamproof.LoadCase(supports=[beamproof.Support("a"), twist]),
        quantities=[
            beamproof.Quantity(
                "peak", "MPa", lambda _, s: s.maximum("von_mises"), point_stress=True
            )
        ],
    )
    peak = beamproof.verify(case, out=tmp_path / "o", report=False).quantities["peak"]
    assert (
        abs(peak.value - 3**0.5 * 210000 / 2.6 * 1e-3 / 2) <= peak.uncertainty < 0.01 * peak.value
    )


def test_the_end_of_a_shear_load_is_singular_and_that_of_a_pressure_is_not(part):
    patch = "Rectangle(9) = {2, 0, 1, 1, 1};"
    patch += "BooleanFragments{ Volume{1}; Delete; }{ Surface{9}; Delete; }"
    keys = 'regions.root.plane = "x = 0"\nregions.pad.box = [[2, 0, 1], [3, 1, 1]]\n'
    keys += 'supports = [{ region = "root" }]\nquantities.s = { stress = "xx", max = "pad" }\n'
    found = [
        part(BAR + patch, keys + f'loads = [{{ region = "pad", force = {force} }}]', 0, accuracy=2)
        for force in ([1, 0, 0], [0, 0, 1])
    ]
    assert "where a shear load ends" in found[0].quantities["s"].reason
    assert found[1].quantities["s"].accuracy_reached


@pytest.mark.slow
def test_the_tip_of_a_drilled_hole_is_singular(part):
    hole = "Cone(2) = {2, 0.5, 1, 0, 0, -0.3, 0.4, 0};" + CUT
    tip = 'quantities.s = { stress = "von_mises", at = [2, 0.5, 0.7] }'
    assert (
        "conical hollow at (2, 0.5, 0.7)" in part(BAR + hole, SLIDING + tip).quantities["s"].reason
    )


def test_a_loaded_edge_support_sinks_in_but_one_that_only_steadies_does_not(part):
    keys = ENDS + 'regions.sill.box = [[0, 0, 0], [0, 1, 0]]\nregions.y0.plane = "y = 0"\n'
    keys += (
        'supports = [{ region = "root", components = "x" }, { region = "y0", components = "y" },'
    )
    keys += ' { region = "sill", components = "z" }]\n'
    keys += 'quantities.w = { displacement = "z", mean = "tip" }\n'
    keys += 'quantities.held = { reaction = "z", region = "sill" }\n'
    loaded = part(BAR, keys + 'loads = [{ region = "tip", force = [0, 0, 5] }]')
    assert "sinking of the support on sill" in loaded.quantities["w"].reason
    assert loaded.quantities["held"].value == pytest.approx(-5)
    assert "the support on sill is an edge" in loaded.warnings[0]
    steadied = part(BAR, keys + 'loads = [{ region = "tip", pressure = -100 }]')
    assert steadied.quantities["w"].value == pytest.approx(-0.3 * 100 / 200000 / 2)
    assert not steadied.warnings


def test_facets_of_a_curved_face_leave_its_stress_in_doubt(tmp_path):
    blocks = beamproof.Blocks()
    for z in (0, 1):
        for radius in (1, 2):
            blocks.arc((radius, 0, z), (0, radius, z), (0, 0, z))
    blocks.prism([(1, 0), (2, 0), (0, 2), (0, 1)], (0, 1), (2, 8, 1), u0="bore")
    mesh = blocks.mesh(1)
    keys = "".join(f'regions.{axis}0.plane = "{axis} = 0"\n' for axis in "xyz")
    keys += "supports = [" + ",".join(f'{{ region = "{a}0", components = "{a}" }}' for a in "xyz")
    keys += ']\nloads = [{ region = "bore", pressure = 1 }]\ngeometry = "ring.inp"\n'
    keys += "material = { youngs_modulus = 1000, poisson_ratio = 0 }\n"
    keys += 'quantities.hoop = { stress = "max_principal", max = "bore" }\n'
    (tmp_path / "c.toml").write_text("[[study]]\n" + keys)
    corners = mesh.cells[0].data[:, :8]
    bore = np.intersect1d(np.flatnonzero(np.hypot(*mesh.points[:, :2].T) < 1.001), corners)
    flat = meshio.Mesh(mesh.points, [("hexahedron", corners)], point_sets={"bore": bore})
    flat.write(tmp_path / "ring.inp")
    (result,) = beamproof.run(tmp_path / "c.toml", out=tmp_path / "o", report=False)
    assert result.quantities["hoop"].convergence == "undecided"
    assert "kink of 11°, and facets of a curved face" in result.warnings[0]


def test_a_held_face_inside_the_body_is_singular_at_its_border(part):
    halves = "Box(2) = {-1, 0, 0, 1, 1, 1}; BooleanFragments{ Volume{1, 2}; Delete; }{}"
    assert "support on root, inside" in part(BAR + halves, CLAMPED + PEAK).quantities["peak"].reason
