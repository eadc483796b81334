"""What was read from a user's file."""

import math

from fem.model import Cylindrical, Orthotropic, direction
from reports.tables.table import Table, cell
from verification.inspected import Held, Inspection, Touching, figure, place


def inspection_tables(found: Inspection) -> list[Table]:
    """The body, its faces, and for a study what holds and loads it."""
    size = math.hypot(*found.size)
    low, high = (place(corner, size) for corner in found.bounds)
    bodies = "1 solid" if found.solids == 1 else f"{found.solids} separate solids"
    summary = [
        f"Unit: {found.unit}" + ("." if found.unit == "mm" else ", converted to mm."),
        f"Size: {' × '.join(map(figure, found.size))} mm, from {low} to {high}.",
        f"Volume: {found.volume:.6g} mm³ in {bodies}.",
        *found.notes,
    ]
    if not found.study:
        summary += [f"Warning: {warning}." for warning in found.warnings]
    if found.solids > 1:
        summary.append("Warning: only one solid can be solved; fuse them so that they share faces.")
    rows = [
        [cell(f.number), cell(f.kind), cell(f.area, figure(f.area)), cell(place(f.centre, size))]
        for f in found.faces
    ]
    lines = [f"Region {name}: {each.description}." for name, each in found.regions.items()]
    title = f"Study {found.study}: {found.file}" if found.study else found.file
    tables = [
        Table(title, [], [], summary),
        Table("Faces", ["Face", "Kind", "Area (mm²)", "Centre (mm)"], rows, lines),
    ]
    if found.study:
        tables.append(Table("Supports and loads", [], [], _conditions(found, size)))
    return tables


def _conditions(found: Inspection, size: float) -> list[str]:
    lines = [f"Region {name} has its own material." for name in found.materials]
    lines += [_orthotropic(name, each, size) for name, each in found.orthotropic.items()]
    lines += [f"Mass on {each.region}: {figure(each.mass)} kg." for each in found.masses]
    lines += [
        f"The part goes on in {mirror}; loads are those on this side." for mirror in found.mirrors
    ]
    lines += [_support(support, size) for support in found.supports]
    lines += map(_contact, found.contacts)
    if found.freedom:
        lines.append(f"Not held: {found.freedom}. Displacements leave that motion out.")
    for load in found.loads:
        what = f"{load.kind}{f' in {load.load_case}' if load.load_case else ''}"
        amount = (
            f"{place(load.force, load.gross)} N, and "
            f"{place(load.moment, load.gross * size)} N·mm about the origin"
        )
        if load.temperature_change is not None:
            amount = f"{figure(load.temperature_change)} K{' on average' if load.span else ''}"
        if load.span:
            unit = "MPa" if load.temperature_change is None else "K"
            what += f", varying from {figure(load.span[0])} to {figure(load.span[1])} {unit}"
        if load.at:
            what += f" at {place(load.at, size)}"
        lines.append(f"Load on {load.region}: {amount} ({what}).")
    lines += [f"Singular: {edge}." for edge in found.singular_edges] or ["No edge is singular."]
    return [*lines, *(f"Warning: {warning}." for warning in found.warnings)]


def _orthotropic(name: str, material: Orthotropic, size: float) -> str:
    if isinstance(axes := material.axes, Cylindrical):
        line = f"{place(tuple(direction(axes.axis)), 1)} through {place(tuple(axes.through), size)}"
        where = f"axis 1 is radial, 2 runs round and 3 along {line}"
    else:
        where = f"axis 1 is along {place(tuple(axes[0]), 1)} and 2 along {place(tuple(axes[1]), 1)}"
    moduli, ratios, shear = (
        ", ".join(f"{x:g}" for x in each)
        for each in (material.youngs_moduli, material.poisson_ratios, material.shear_moduli)
    )
    return (
        f"The material{f' of {name}' if name else ''} is orthotropic: {where}. "
        f"E1, E2, E3 = {moduli} MPa; ν12, ν13, ν23 = {ratios}; G12, G13, G23 = {shear} MPa."
    )


def _contact(contact: Touching) -> str:
    names, gaps = (
        " and ".join(contact.regions),
        " to ".join(dict.fromkeys(map(figure, contact.gaps))),
    )
    start = (
        f"on {names}, with a rigid {contact.obstacle}" if contact.obstacle else f"between {names}"
    )
    overlap = "; a negative gap is an interference" if contact.gaps[0] < 0 else ""
    return f"Contact {start}: {figure(contact.area)} mm², with a gap of {gaps} mm{overlap}."


def _support(support: Held, size: float) -> str:
    parts = "the normal" if support.components == "normal" else ", ".join(support.components)
    words = [f"holds {parts}"]
    if support.bedding:
        words = [f"a bedding of {figure(support.bedding)} N/mm³ along {parts}"]
        words += [] if support.pulls else ["which lets go"]
    if support.rigid and support.about:
        shifts = f"{parts} at {place(support.about, size)}" if parts else "no shift"
        turns = f"the turn about {', '.join(support.turns)}" if support.turns else "no turn"
        words = [f"a rigid face, which holds {shifts} and {turns}"]
    if any(support.displacement):
        words.append(f"displaced by {place(support.displacement, 0)} mm")
    if support.about and any(support.rotation):
        words.append(f"turned by {place(support.rotation, 0)}° about {place(support.about, size)}")
    return f"Support on {support.region}: {', '.join(words)}."
