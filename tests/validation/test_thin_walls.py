"""Swept beams and shells, against NGSolve."""

import beamproof

CUT = "BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; }"


def solved(tmp_path, script, **keys):
    (tmp_path / "part.geo").write_text(f'SetFactory("OpenCASCADE");\n{script}\n')
    study = beamproof.Study(geometry=tmp_path / "part.geo", **keys)
    (result,) = beamproof.run(study, out=tmp_path / "out", jobs=1, report=False)
    return result.quantities


def test_a_square_tube_in_torsion_needs_few_unknowns(tmp_path):
    """NGSolve at order 4 gives 0.24482° ± 0.00002°."""
    twist = solved(
        tmp_path,
        "Box(1) = {-20, -20, 0, 40, 40, 312}; Box(2) = {-18, -18, 0, 36, 36, 312};" + CUT,
        material={"youngs_modulus": 69000, "poisson_ratio": 0.33},
        regions={"root": {"plane": "z = 0"}, "tip": {"plane": "z = 312"}},
        supports=[{"region": "root"}, {"region": "tip", "rigid": True, "components": ""}],
        loads=[{"region": "tip", "moment": [0, 0, 40000]}],
        quantities={"twist": {"rotation": "z", "mean": "tip"}},
    )["twist"]
    assert twist.accuracy_reached
    assert abs(twist.value - 0.24482) <= twist.uncertainty + 2e-5
    assert twist.levels[-1].unknowns < 100_000
