"""What the manual of the last release shows keeps working: its names, arguments and keys."""

import inspect
import json
from pathlib import Path

import pytest

import beamproof
from beamproof._cli import app
from verification.campaign.file import _File, _Study


def arguments(function):
    return [
        f"{p.name} {p.kind.name.lower()}" + ("" if p.default is p.empty else " optional")
        for p in inspect.signature(function).parameters.values()
    ]


def campaign_keys(model):
    schema = model.model_json_schema()
    tables = [schema, *schema.get("$defs", {}).values()]
    return sorted(f"{table['title']}.{key}" for table in tables for key in table["properties"])


def surface():
    calls, names = {}, {"beamproof": sorted(beamproof.__all__)}
    for name in beamproof.__all__:
        thing = getattr(beamproof, name)
        if name != "InputError":
            calls[name] = arguments(thing)
        if inspect.isclass(thing) and name != "InputError":
            members = {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}
            names[name] = sorted(member for member in members if not member.startswith("_"))
            for member in names[name]:
                if inspect.isfunction(method := getattr(thing, member, None)):
                    calls[f"{name}.{member}"] = arguments(method)
    for command in (word for word in app if not word.startswith("-")):
        flags = app[command].assemble_argument_collection(default_parameter=app.default_parameter)
        names[f"beamproof {command}"] = sorted(name for flag in flags for name in flag.names)
    names["campaign"] = campaign_keys(_File) + campaign_keys(_Study)
    for name, case in beamproof.cases().items():
        formulas = [f"{q.name}.{formula.name}" for q in case.quantities for formula in q.formulas]
        names[name] = [item.name for item in (*case.parameters, *case.quantities)] + formulas
    return {"names": names, "calls": calls}


RELEASED = json.loads((Path(__file__).parents[1] / "data/released-interface.json").read_text())


@pytest.fixture(scope="module")
def today():
    return surface()


def test_released_names_flags_and_keys_remain(today):
    for owner, names in RELEASED["names"].items():
        assert set(names) <= set(today["names"][owner]), owner


def test_released_calls_still_bind(today):
    for name, old in RELEASED["calls"].items():
        new = today["calls"][name]
        new = [
            a.removesuffix(" optional") if a.removesuffix(" optional") in old else a for a in new
        ]
        positional = [argument for argument in old if "positional" in argument]
        assert new[: len(positional)] == positional, name
        assert set(old) <= set(new), name
        assert all(a.endswith("optional") or " var_" in a for a in set(new) - set(old)), name


def test_a_measure_finds_the_readings_that_the_manual_lists(solve):
    """A unit cube under a tension of 6 MPa."""

    def cube(_):
        blocks = beamproof.Blocks()
        blocks.prism([(0, 0), (1, 0), (1, 1), (0, 1)], (0, 1), (1, 1, 1), u0="root", u1="tip")
        return blocks

    def stresses(p, s):
        found = [
            *(s.at("xx", (1, 1, 1)), s.along("xx", [(0, 0, 0)])[0], s.mean("xx", "tip")),
            *(s.maximum("xx"), s.highest("xx"), s.lowest("xx"), 6 + s.rotation("tip")[0]),
            *(-s.reaction("root")[0], s.reaction_moment("root", (0, -0.5, 0))[2]),
        ]
        assert found == pytest.approx([6] * 9, abs=1e-3)
        return s.mean("xx")

    case = beamproof.Case(
        name="cube",
        parameters=[],
        geometry=cube,
        loads=lambda _: beamproof.LoadCase(
            supports=[beamproof.Support("root")], loads=[beamproof.Force("tip", (6, 0, 0))]
        ),
        quantities=[beamproof.Quantity("stress", "MPa", stresses)],
    )
    assert solve(case, poisson_ratio=0)["stress"].value == pytest.approx(6)
