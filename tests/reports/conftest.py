import hashlib
from dataclasses import replace
from types import SimpleNamespace

import pytest
from playwright.sync_api import sync_playwright

import beamproof
from verification.diagnostics import diagnosed
from verification.records import Comparison, Document, Level, Measurement, Record
from verification.store.folder import Folder
from verification.store.runs import save_document
from verification.verdicts import judge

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


@pytest.fixture(scope="session")
def made_up():
    """Builds a run from quantities that need no solving, with the product's own verdicts."""

    def quantity(value, bar, unit="MPa", formulas=None, **more):
        more = {"convergence": "monotonic", "accuracy_reached": bar is not None, **more}
        levels = () if value is None else (Level(100, 1, value - (bar or 1)), Level(200, 1, value))
        solid = Measurement(unit=unit, value=value, uncertainty=bar, **{"levels": levels, **more})
        compared = {}
        for name, number in (formulas or {}).items():
            error, half_width, verdict = judge(number, solid, 5)
            compared[name] = Comparison(
                value=number,
                error_percent=error,
                error_uncertainty_percent=half_width,
                verdict=verdict,
            )
        return replace(solid, formulas=compared)

    def run(parameters=None, warnings=(), name="", **quantities):
        return Record(
            id=hashlib.sha256(repr(parameters).encode()).hexdigest()[:20],
            case="lever",
            study="lever",
            name=name,
            status="ok",
            parameters=parameters or {"length": 10},
            units={"length": "mm"},
            tolerance=5,
            accuracy=0.1,
            max_unknowns=1000,
            quantities=quantities,
        ).with_diagnostics(*diagnosed(warnings))

    return SimpleNamespace(quantity=quantity, run=run)


@pytest.fixture
def stored(tmp_path):
    """Stores runs as a command would, and returns their folder."""

    def store(*runs):
        folder = Folder(tmp_path / "stored")
        folder.claim(["results.json"])
        save_document(folder, Document(results=runs))
        return folder.path

    return store


@pytest.fixture(scope="session")
def bar(tmp_path_factory):
    """Two bonded layers with a section, under their weight and then warmed."""
    folder = tmp_path_factory.mktemp("bar")
    (folder / "bar.geo").write_text(
        """SetFactory("OpenCASCADE");
        Box(1) = {0, 0, 0, 12, 4, 2}; Box(2) = {0, 0, 2, 12, 4, 2};
        BooleanFragments{ Volume{1, 2}; Delete; }{}
        Physical Volume("low") = {1}; Physical Volume("high") = {2};
        """
    )
    (folder / "bar.toml").write_text(
        """[[study]]
        geometry = "bar.geo"
        materials.low = { youngs_modulus = 1e5, poisson_ratio = 0, density = 800, expansion = 2e-5 }
        materials.high = { youngs_modulus = 2e5, poisson_ratio = 0, density = 800, expansion = 0 }
        regions = { root.plane = "x = 0", tip.plane = "x = 12", middle.section = "x = 5" }
        supports = [{ region = "root" }]
        loads = [
            { load_case = "weight", gravity = [0, 0, -9.81] },
            { load_case = "heat", temperature_change = 50 },
        ]
        quantities.sag = { load_case = "weight", displacement = "z", mean = "tip" }
        quantities.lift = { load_case = "heat", displacement = "z", mean = "tip" }
        """
    )
    return beamproof.run(folder / "bar.toml", out=folder / "out", jobs=1, accuracy=5)[0]


QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture
def browser_page(tool):
    """A blank page; afterwards there must have been no error, and no request but for a file."""
    with sync_playwright() as driver:
        arguments = [*QUIET, "--enable-unsafe-swiftshader"]  # WebGL without a graphics card
        browser = driver.chromium.launch(executable_path=tool("chromium"), args=arguments)
        page, trouble = browser.new_page(), []
        page.on("console", lambda message: message.type != "error" or trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda r: r.url.endswith(".html") or trouble.append(r.url))
        yield page
        browser.close()
    assert trouble == []
