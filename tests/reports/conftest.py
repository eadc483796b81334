import pytest

import beamproof

NAMES = ["<b>&", "50%_a", "=1+1", "Кулірний клин", "$\\alpha$ {x}|*#", "针 é"]


@pytest.fixture(scope="session")
def names():
    return NAMES


@pytest.fixture(scope="session")
def named(tmp_path_factory):
    """A folder whose parts, study and formula have awkward names, with a two-parameter grid."""
    folder = tmp_path_factory.mktemp("named")
    rows = [f'"{name}",{0.5 * 2**index}' for index, name in enumerate(NAMES)]
    (folder / "parts.csv").write_text("\n".join(["name,cam_mass", *rows]))
    study = beamproof.Study(
        "needle-impact",
        name="</script><i>$x_$",
        table=folder / "parts.csv",
        sweep={"mount_stiffness": [40, 400, 4000]},
        formulas={"peak_force": {"@<u>$^$": "26 * speed"}},
    )
    return beamproof.run(study, out=folder / "out", jobs=1).folder


@pytest.fixture(scope="session")
def cantilever(tmp_path_factory):
    return beamproof.verify("cantilever", out=tmp_path_factory.mktemp("cantilever"))
