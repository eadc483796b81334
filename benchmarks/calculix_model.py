"""A quadratic mesh of steel as a CalculiX job: C3D10, or C3D20R from 27-node hexahedra."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import meshio
import numpy as np

from fem.arrays import Flags, Floats, Integers
from fem.machine import usable_cores
from geometry.cell_order import reference_nodes


@dataclass(frozen=True)
class Answer:
    """Nodal arrays by the mesh's own numbers, at the end of a step."""

    displacement: Floats
    stress: Floats
    force: Floats


@dataclass(frozen=True)
class Slides:
    """Nodes whose displacement along `normals`, which are nearly z, is `values`."""

    nodes: Integers
    normals: Floats
    values: Floats


@dataclass(frozen=True)
class Touching:
    """Frictionless contact between the faces that have only `slave` nodes, and only `master` ones.

    It is CalculiX's face-to-face penalty, with a `stiffness` in N/mm³.
    """

    slave: Flags
    master: Flags
    stiffness: float


def _sides(cells: Integers, on: Flags) -> Iterator[tuple[str, Integers, Integers]]:
    """For each side of a hexahedron: its name, its nodes, and the cells that have all those on."""
    for name, (axis, end) in zip("643512", np.ndindex(3, 2), strict=True):
        side = np.flatnonzero(reference_nodes("hexahedron27")[:20, axis] == end)
        yield f"S{name}", side, np.flatnonzero(on[cells[:, side]].all(axis=1))


def pressed(mesh: meshio.Mesh, on: Flags) -> Floats:
    """Each node's share of a uniform load on the rectangular faces with these nodes."""
    cells, shares = mesh.cells[0].data[:, :20], np.zeros(len(mesh.points))
    for _, side, rows in _sides(cells, on):
        for face in cells[rows][:, side]:
            area = np.sort(np.ptp(mesh.points[face], axis=0))[1:].prod()
            shares[face] += area * np.where(side < 8, -1 / 12, 1 / 3)
    return shares / shares.sum()


def _deck(
    points: Floats,
    cells: Integers,
    held: Floats,
    loads: Sequence[Floats],
    increment: float | None,
    slides: Slides | None,
    contacts: Sequence[Touching],
) -> str:
    used = np.unique(cells)
    lines = ["*NODE", *(f"{n + 1}, " + ", ".join(f"{x:.12e}" for x in points[n]) for n in used)]
    lines.append(f"*ELEMENT, TYPE={'C3D10' if cells.shape[1] == 10 else 'C3D20R'}, ELSET=ALL")
    for number, cell in enumerate(cells + 1, start=1):
        words = list(map(str, [number, *cell]))
        lines.append(",\n".join(", ".join(words[at : at + 16]) for at in range(0, len(words), 16)))
    lines += [
        "*MATERIAL, NAME=M",
        "*ELASTIC",
        "210000, 0.3",
        "*SOLID SECTION, ELSET=ALL, MATERIAL=M",
    ]
    for number, contact in enumerate(contacts):
        for name, on in ((f"S{number}", contact.slave), (f"M{number}", contact.master)):
            lines.append(f"*SURFACE, NAME={name}")
            lines += [f"{row + 1}, {side}" for side, _, rows in _sides(cells, on) for row in rows]
        lines += [
            f"*SURFACE INTERACTION, NAME=I{number}",
            f"*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR\n{contact.stiffness:.6e}",
            f"*CONTACT PAIR, INTERACTION=I{number}, TYPE=SURFACE TO SURFACE\nS{number}, M{number}",
        ]

    driven = []
    for row, node in enumerate(slides.nodes + 1 if slides else ()):
        (_, across, along), driver = slides.normals[row], len(points) + row + 1
        lines += ["*NODE", f"{driver}, 0, 0, 0", "*EQUATION", "3"]
        lines.append(f"{node}, 3, {along:.12f}, {node}, 2, {across:.12f}, {driver}, 1, -1.0")
        driven.append(f"{driver}, 1, 1, {slides.values[row]:.12e}")

    def entries(values: Floats, keep: Callable[[Floats], Flags]) -> list[tuple[int, int, float]]:
        return [
            (used[n] + 1, i + 1, values[used[n], i]) for n, i in np.argwhere(keep(values[used]))
        ]

    for forces, moved in zip(loads, np.broadcast_to(held, np.shape(loads)), strict=True):
        lines += (
            ["*STEP, NLGEOM", "*STATIC", f"{increment}, 1"] if increment else ["*STEP", "*STATIC"]
        )
        lines += [
            "*BOUNDARY",
            *(f"{n}, {i}, {i}, {x:.12e}" for n, i, x in entries(moved, np.isfinite)),
        ]
        lines += ["*CLOAD, OP=NEW", *(f"{n}, {i}, {x:.12e}" for n, i, x in entries(forces, np.abs))]
        lines += [
            "*BOUNDARY",
            *driven,
            "*NODE FILE, FREQUENCY=999",
            "U, RF",
            "*EL FILE, FREQUENCY=999",
            "S",
            "*END STEP",
        ]
    return "\n".join(lines) + "\n"


def _fields(text: str, name: str, count: int) -> list[Floats]:
    found = []
    for block in text.split(f" -4  {name}")[1:]:
        rows = [line for line in block.partition("\n -3")[0].splitlines() if line.startswith(" -1")]
        values = [[row[at : at + 12] for at in range(13, len(row), 12)] for row in rows]
        found.append(np.zeros((count, len(values[0]))))
        found[-1][[int(row[3:13]) - 1 for row in rows]] = np.array(values, dtype=float)
    return found


def solved(
    mesh: meshio.Mesh,
    held: Floats,
    loads: Sequence[Floats],
    increment: float | None = None,
    slides: Slides | None = None,
    *,
    contacts: Sequence[Touching] = (),
    limit: float,
) -> tuple[list[Answer], float]:
    """One step for each array of nodal forces, and the seconds that `ccx` itself took.

    `held` has the prescribed displacements, of all steps or of each, and NaN where a node is free.
    With a first `increment` of the load, deflections are large. Beyond `limit` seconds it raises
    `subprocess.TimeoutExpired`.
    """
    cells = next(block.data for block in mesh.cells if block.dim == 3)[:, :20]
    environment = {**os.environ, "OMP_NUM_THREADS": str(usable_cores())}
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "job.inp").write_text(
            _deck(mesh.points, cells, held, loads, increment, slides, contacts)
        )
        start = time.perf_counter()
        subprocess.run(
            ["ccx", "job"],
            cwd=scratch,
            env=environment,
            check=True,
            capture_output=True,
            timeout=limit,
        )
        seconds, text = time.perf_counter() - start, Path(scratch, "job.frd").read_text()
    moved, stresses, forces = (
        _fields(text, n, len(mesh.points)) for n in ("DISP", "STRESS", "FORC")
    )
    tensors = (each[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]] for each in stresses)
    return [Answer(*each) for each in zip(moved, tensors, forces, strict=True)], seconds
