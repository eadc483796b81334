"""Contact beside CalculiX, which gets ever finer C3D20R cells, graded by hand towards the zone.

    python -m benchmarks.contact_speed [roller] [pinned-lug] [stack]

Needs `ccx`. The roller and the lug are in plane strain, and their true values are NGSolve's, at
order 3 with a stiff penalty. The stack has true contact between its plates, where we have guides.
"""

import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from subprocess import CalledProcessError, TimeoutExpired

import meshio
import numpy as np

from benchmarks.calculix_model import Touching, pressed, solved
from fem.arrays import Flags, Floats
from geometry.cell_order import reference_nodes
from verification.campaign.file import read_campaign
from verification.campaign.planning import plan
from verification.campaign.study import Study
from verification.run import Settings
from verification.solving.solve import solve_run

_PARTS = Path(__file__).with_name("parts")
_SCALES = 1, 2, 3, 4, 6, 8, 12, 16, 24
_LONGEST = 5  # times our time
_STIFF = 200 * 210000  # a penalty's stiffness, times the length of a cell


def _block(
    counts: tuple[int, int, int], place: Callable[[Floats, Floats, Floats], Sequence[Floats]]
) -> Floats:
    """The nodes (cells, 20, 3) of a grid on the unit cube, where a function places them."""
    steps = np.array(list(np.ndindex(counts)))[:, None] + reference_nodes("hexahedron27")[:20]
    return np.stack(place(*np.moveaxis(steps / counts, -1, 0)), axis=-1)


def _assembled(*bodies: Floats) -> tuple[meshio.Mesh, list[Flags]]:
    """One mesh in which the bodies share no node, and the nodes of each."""
    points, cells, owners = np.empty((0, 3)), [], list[int]()
    for number, nodes in enumerate(bodies):
        own, numbers = np.unique(nodes.reshape(-1, 3).round(10) + 0.0, axis=0, return_inverse=True)
        cells.append(numbers.reshape(-1, 20) + len(points))
        points, owners = np.vstack([points, own]), owners + [number] * len(own)
    mesh = meshio.Mesh(points, [("hexahedron20", np.vstack(cells))])
    return mesh, [np.equal(owners, number) for number in range(len(bodies))]


def _in_plane_strain(mesh: meshio.Mesh, mirror: int, obstacle: Flags) -> Floats:
    held = np.full(mesh.points.shape, np.nan)
    held[:, 2], held[obstacle], held[np.isclose(mesh.points[:, mirror], 0), mirror] = 0, 0, 0
    return held


def roller(scale: int, limit: float) -> tuple[list[float], float]:
    """The approach, the pressure and the buried stress, and the seconds."""

    def quarter(u: Floats, v: Floats, w: Floats) -> Sequence[Floats]:
        u, v = np.sinh(6 * u) / np.sinh(6), 1 - np.sinh(6 * v) / np.sinh(6)
        return 10 * u * np.sqrt(1 - v**2 / 2), 10 - 10 * v * np.sqrt(1 - u**2 / 2), w

    floor = _block((1, 1, 1), lambda u, v, w: (3 * u - 1, v - 1 + 1e-6, 3 * w - 1))
    mesh, (body, fixed) = _assembled(_block((6 * scale, 6 * scale, 1), quarter), floor)
    x, y, _ = mesh.points.T
    skin, top = body & np.isclose(np.hypot(x, y - 10), 10) & (x < 2), np.isclose(y, 10)
    shares, contact = pressed(mesh, top), Touching(skin, fixed & (y > 0), _STIFF * 20 * scale)
    loads, held = [np.outer(shares, (0, -500, 0))], _in_plane_strain(mesh, 0, fixed)
    (found,), seconds = solved(mesh, held, loads, contacts=[contact], limit=limit)
    deviators = found.stress - np.trace(found.stress, 0, 1, 2)[:, None, None] * np.eye(3) / 3
    buried = np.sqrt(1.5 * (deviators**2).sum(axis=(1, 2))).max()
    return [shares @ found.displacement[:, 1], -found.stress[skin, 1, 1].min(), buried], seconds


def lug(scale: int, limit: float) -> tuple[list[float], float]:
    """The travel and the hole's stress, and the seconds."""

    def eye(u: Floats, v: Floats, w: Floats) -> Sequence[Floats]:
        inner = np.exp(1j * np.pi * v)
        square = -10 * (4 * v - 2).clip(0, 1) + 10j * (4 - 4 * v).clip(0, 1)
        at = 5 * inner + (np.where(v < 0.5, 10 * inner, square) - 5 * inner) * (3**u - 1) / 2
        return at.real, at.imag, 2 * w

    def pin(u: Floats, v: Floats, w: Floats) -> Sequence[Floats]:
        at = (4 + 1.000001 * u) * np.exp(1j * np.pi * v)
        return at.real, at.imag, 2 * w

    shank = _block((3 * scale, 3 * scale, 1), lambda u, v, w: (30 * u - 40, 10 * v, 2 * w))
    part = np.vstack([_block((3 * scale, 12 * scale, 1), eye), shank])
    mesh, (body, fixed) = _assembled(part, _block((1, 12 * scale, 1), pin))
    x, y, _ = mesh.points.T
    bore, shares = np.isclose(np.hypot(x, y), 5), pressed(mesh, np.isclose(x, -40))
    contact = Touching(body & bore, fixed & bore, _STIFF * scale)
    loads, held = [np.outer(shares, (-1000, 0, 0))], _in_plane_strain(mesh, 1, fixed)
    (found,), seconds = solved(mesh, held, loads, contacts=[contact], limit=limit)
    peak = np.linalg.eigvalsh(found.stress[contact.slave]).max()
    return [shares @ found.displacement[:, 0], peak], seconds


_TRUE = {
    "roller": (roller, {"approach": -0.01376542, "pressure": 2709.904, "buried_stress": 1501.234}),
    "pinned-lug": (lug, {"travel": -0.01678688, "hole_stress": 271.5608}),
}


def compare(name: str) -> None:
    """Print our time and true errors, and CalculiX's until its worst is no worse than ours."""
    peer, true = _TRUE[name]

    def worst(title: str, values: Sequence[float], seconds: float) -> float:
        errors = 100 * (np.divide(values, list(true.values())) - 1)
        print(f"  {title:18} {seconds:6.1f} s", *(f"{x:+8.3f} %" for x in errors), flush=True)
        return float(np.abs(errors).max())

    print(f"\n{name}: {', '.join(true)}")
    (run,) = plan(read_campaign(_PARTS / f"{name}.toml").studies, Settings(), "none")
    start, found = time.perf_counter(), solve_run(run)[0].quantities
    seconds = time.perf_counter() - start
    ours = worst("beamproof", [found[each].value for each in true], seconds)
    for scale in _SCALES:
        try:
            if worst(f"CalculiX, mesh {scale}", *peer(scale, _LONGEST * seconds)) <= ours:
                return
        except CalledProcessError:
            print(f"  CalculiX, mesh {scale} does not converge")
        except TimeoutExpired:
            print(f"  CalculiX, mesh {scale} takes over {_LONGEST} times as long")
            return


def stack_torques(counts: tuple[int, int, int]) -> tuple[Floats, float]:
    """The default stack's at 10°, 20°, 30° and 40°, with so many cells a plate; and the seconds."""
    plate = _block(counts, lambda u, v, w: (60 - 60 * np.cos(np.pi * u), 12 * v - 6, w - 3.5))
    mesh, plates = _assembled(*(plate + np.array([0, 0, number]) for number in range(7)))
    x, y, z = mesh.points.T
    faces = [np.isclose(z, number - 2.5) for number in range(6)]
    contacts = [Touching(on & plates[i], on & plates[i + 1], 1e5) for i, on in enumerate(faces)]
    places, turned = y + 1j * z, np.isclose(x, 120)
    moves = np.outer(np.exp(1j * np.radians([10, 20, 30, 40])) - 1, places * turned)
    held = np.stack([0 * moves.real, moves.real, moves.imag], axis=-1)
    held[:, ~turned & (x > 0)] = np.nan
    found, seconds = solved(mesh, held, list(np.zeros_like(held)), 1, contacts=contacts, limit=3600)
    forces = np.array([each.force[:, 1:] @ (1, 1j) for each in found])
    return ((places + moves).conj() * forces).imag[:, turned].sum(axis=1), seconds


def stack() -> None:
    """Print the torques at 10° and 40°, and their ratio."""
    study = Study("torsion-stack", parameters={"large_deflection": True}, sweep={"twist": [10, 40]})
    low, high = (
        solve_run(x)[0].quantities["torque"].value for x in plan([study], Settings(), "none")
    )
    print(
        f"\nstack\n  beamproof, with guides {low:8.1f} {high:8.1f} N·mm {high / low:.4f}",
        flush=True,
    )
    for counts in (16, 4, 1), (24, 6, 1):
        (low, *_, high), seconds = stack_torques(counts)
        print(
            f"  CalculiX, {counts} {low:8.1f} {high:8.1f} N·mm {high / low:.4f} {seconds:.0f} s",
            flush=True,
        )


if __name__ == "__main__":
    for chosen in sys.argv[1:] or (*_TRUE, "stack"):
        stack() if chosen == "stack" else compare(chosen)
