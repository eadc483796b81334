"""The quarter cantilever as a CalculiX job on the same cells, as C3D20."""

import os
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from geometry.cell_order import reference_nodes


def write_job(folder: Path, mesh: meshio.Mesh, p: Mapping[str, Any]) -> dict[int, float]:
    """Write the input deck, and return each tip node's share of the load."""
    cells, points = mesh.cells[0].data[:, :20], mesh.points
    nodes, shares = np.unique(cells), dict[int, float]()
    tip = np.flatnonzero(reference_nodes("hexahedron27")[:20, 0] == 1)
    for face in cells[:, tip][np.isclose(points[cells[:, 1], 0], p["length"])]:
        area = np.ptp(points[face, 1:], axis=0).prod() / (p["tip_width"] * p["thickness"] / 4)
        for node, local in zip(face, tip, strict=True):
            shares[node + 1] = shares.get(node + 1, 0) + area * (-1 / 12 if local < 8 else 1 / 3)
    lines = ["*NODE", *(f"{n + 1}, " + ", ".join(f"{x:.12e}" for x in points[n]) for n in nodes)]
    lines.append("*ELEMENT, TYPE=C3D20, ELSET=ALL")
    for number, cell in enumerate(cells + 1, start=1):
        lines += [f"{number}, {', '.join(map(str, cell[:15]))},", ", ".join(map(str, cell[15:]))]
    lines += ["*NSET, NSET=TIP", *map(str, shares), "*MATERIAL, NAME=M", "*ELASTIC"]
    lines += [
        f"{p['youngs_modulus']}, {p['poisson_ratio']}",
        "*SOLID SECTION, ELSET=ALL, MATERIAL=M",
    ]
    lines += ["*STEP", "*STATIC", "*BOUNDARY"]
    for axis, components in enumerate(("1, 3", "2, 2", "1, 2")):
        lines += [f"{n + 1}, {components}" for n in nodes[np.abs(points[nodes, axis]) < 1e-12]]
    lines += ["*CLOAD", *(f"{n}, 3, {s * p['force'] / 4:.12e}" for n, s in shares.items())]
    (folder / "job.inp").write_text(
        "\n".join([*lines, "*NODE PRINT, NSET=TIP", "U", "*END STEP\n"])
    )
    return shares


def run_job(folder: Path, shares: Mapping[int, float], cores: int) -> float:
    """Run `ccx`, and return the tip deflection."""
    environment = {**os.environ, "OMP_NUM_THREADS": str(cores)}
    subprocess.run(["ccx", "job"], cwd=folder, env=environment, check=True, capture_output=True)
    rows = (line.split() for line in (folder / "job.dat").read_text().splitlines())
    return sum(shares[int(row[0])] * float(row[3]) for row in rows if row and row[0].isdigit())
