"""The facet and the stack under large deflection, beside CalculiX on ever finer C3D20R cells.

    python -m benchmarks.large_speed [facet] [stack]

Needs `ccx`, which gets our graded blocks. Its series ends once the value changes by less than the
default accuracy, which is the least that would tell its user how accurate it is.
"""

import itertools
import math
import sys
import time
from collections.abc import Callable
from subprocess import TimeoutExpired

import numpy as np

from benchmarks.calculix_model import Slides, pressed, solved
from verification.campaign.planning import plan
from verification.campaign.study import Study
from verification.inputs.parameters import Part
from verification.run import Run, Settings
from verification.solving.solve import solve_run

_INCREMENT = 0.25
_LONGEST = 3  # times our time


def facet(run: Run, scale: int, limit: float) -> tuple[float, float]:
    """The strip's mean deflection, and the seconds."""
    p: Part = run.part
    mesh = run.case.geometry(p).mesh(scale)
    x, y, z = mesh.points.T
    on = (np.abs(y) < 1e-9) & (np.abs(x - p.load_position * p.length) < p.load_width / 2 + 1e-9)
    held, shares = np.full(mesh.points.shape, np.nan), pressed(mesh, on)
    held[y < y.min() + 1e-9], held[np.abs(z) < 1e-9, 2] = 0, 0
    (answer,), seconds = solved(
        mesh, held, [np.outer(shares, (0, -p.force / 2, 0))], _INCREMENT, limit=limit
    )
    return -shares @ answer.displacement[:, 1], seconds


def stack(run: Run, scale: int, limit: float) -> tuple[float, float]:
    """The torque of an odd number of whole plates, and the seconds. One grip stands still."""
    p: Part = run.part
    mesh, torque, seconds = run.case.geometry(p).mesh(scale), 0.0, 0.0
    x, y, z = mesh.points.T
    grips, shares = np.abs(np.abs(2 * x - p.length) - p.length) < 1e-9, x / p.length
    line, turns = np.flatnonzero((np.hypot(y, z) < 1e-9) & ~grips), math.radians(p.twist) * shares
    normals = np.column_stack([0 * x, -np.sin(turns), np.cos(turns)])[line]
    for offset in p.plate_thickness * np.arange(p.plates // 2 + 1):
        places = y + 1j * (z + offset)
        moved = places * (np.exp(1j * turns) - 1)
        held = np.where(grips[:, None], np.column_stack([0 * x, moved.real, moved.imag]), np.nan)
        slides = Slides(line, normals, offset * (1 - normals[:, 2])) if offset else None
        (answer,), took = solved(
            mesh, held, [np.zeros_like(held)], _INCREMENT, slides, limit=limit - seconds
        )
        now = places + answer.displacement[:, 1:] @ (1, 1j)
        moments = (now.conj() * (answer.force[:, 1:] @ (1, 1j))).imag
        work = shares[grips] @ moments[grips] + (shares[line] @ moments[line] if offset else 0)
        torque, seconds = torque + (2 if offset else 1) * work, seconds + took
    return torque, seconds


def compare(
    study: Study, quantity: str, peer: Callable[[Run, int, float], tuple[float, float]]
) -> None:
    """Print our value and time, and then each of CalculiX's."""
    (run,) = plan([study], Settings(), "none")
    start = time.perf_counter()
    found = solve_run(run)[0].quantities[quantity]
    seconds = time.perf_counter() - start
    print(f"\n{study.case} {study.parameters}: {quantity}")
    print(f"  beamproof         {seconds:7.1f} s   {found.value:.6g} ± {found.uncertainty:.2g}")
    total, before = 0.0, math.inf
    for scale in itertools.count(1):
        try:
            value, took = peer(run, scale, _LONGEST * seconds - total)
        except TimeoutExpired:
            print(f"  its series takes over {_LONGEST} times as long", flush=True)
            return
        off = 100 * (value / found.value - 1)
        print(f"  CalculiX, mesh {scale}  {took:7.1f} s   {value:.6g} ({off:+.3f} %)", flush=True)
        total += took
        if 100 * abs(before / value - 1) <= run.settings.accuracy:
            print(f"  its series takes {total / seconds:.1f} times as long")
            return
        before = value


if __name__ == "__main__":
    for chosen in sys.argv[1:] or ("facet", "stack"):
        if chosen == "facet":
            given = {"height": 0.6, "force": 100, "large_deflection": True}
            compare(Study("slotted-facet", parameters=given), "load_deflection", facet)
        else:
            given = {"twist": 40, "large_deflection": True}
            compare(Study("torsion-stack", parameters=given), "torque", stack)
