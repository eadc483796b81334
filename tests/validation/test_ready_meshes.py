"""Bars in tension from awkward mesh files. With ν = 0 the stretch is FL/EA exactly."""

from pathlib import Path

import pytest

import beamproof

FOLDER = Path(__file__).parents[1] / "data" / "meshes"
ONE_MATERIAL = 200 * 10 / (100_000 * 2)
TWO_HALVES = 1000 * 50 / 100 * (1 / 200_000 + 1 / 70_000)
RIGHT = {
    "bdf-remark-after-begin-bulk": ONE_MATERIAL,
    "inp-cell-given-twice": ONE_MATERIAL,
    "inp-surface-before-elements": 100 * 2,  # the reaction to 100 MPa on 2 mm²
    "inp-surface-without-side": ONE_MATERIAL / 2,  # the mean over the whole surface
    "med-node-groups": 1000 * 100 / (200_000 * 100),
    "medit-quadratic": ONE_MATERIAL,
    "msh2-overlapping-groups": ONE_MATERIAL,
    "unv-group-takes-other-cells": TWO_HALVES,
    "unv-groups-in-2467": TWO_HALVES,
}


def solved(name, out):
    return beamproof.run(FOLDER / name / "campaign.toml", out=out, report=False)[0]


@pytest.mark.parametrize("name", RIGHT)
def test_the_bar_is_the_one_in_the_file(name, tmp_path):
    result = solved(name, tmp_path)
    (found,) = result.quantities.values()
    assert found.value == pytest.approx(RIGHT[name], rel=1e-6)
    assert any("given twice" in each for each in result.warnings) == ("twice" in name)


def test_a_frequency_is_refused_without_the_mass_of_its_deck(tmp_path):
    with pytest.raises(beamproof.InputError, match=r"masses \(CONM2\) are not read"):
        solved("bdf-point-mass", tmp_path)
