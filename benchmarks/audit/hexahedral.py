"""The buckling of a clamped rectangular bar in NGSolve, on a quarter of graded hexahedra."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import ngsolve as ng
import numpy as np
from ngsolve.meshes import MakeStructured3DMesh

from benchmarks.audit.elasticity import eigenvalues, hooke, with_uncertainties
from benchmarks.audit.shapes import Truths

_LEVELS = ((3, 2), (4, 3))  # orders, and layers within the half thickness next to the clamp
_GROWTH = 4  # of cells, from one layer to the next
_EVEN, _ODD = 1, -1  # a field's symmetry class about a mirror


def column_truths(sides: Sequence[float], material: Mapping, force: Sequence[float]) -> Truths:
    """The `first` and `second` factors on an end force along −x or y, with a clamp at x = 0."""
    return with_uncertainties(*(_factors(sides, material, force, *level) for level in _LEVELS))


def _quarter(length: float, width: float, thickness: float, layers: int) -> Any:
    """Its faces are `back` at x = 0, `front` at the tip, `left` at y = 0 and `bottom` at z = 0.

    Twist changes within a thickness of the free edges, which get layers of their own.
    """
    near = thickness / 2 * float(_GROWTH) ** np.arange(-layers, 4)
    along = [0, *near[near < length / 10], *np.linspace(0, length, 8)[1:-1], length - thickness]
    rim = [each * thickness for each in (1.2, 0.3, 0.05) if each * thickness < 0.4 * width]
    across = [0, *(width / 2 - each for each in rim), width / 2]
    grids = [*along, length], across, [0, 0.43 * thickness, thickness / 2]

    def placed(*unit: float) -> tuple[float, ...]:
        return tuple(g[round(u * (len(g) - 1))] for u, g in zip(unit, grids, strict=True))

    nx, ny, nz = (len(grid) - 1 for grid in grids)
    return MakeStructured3DMesh(nx=nx, ny=ny, nz=nz, mapping=placed)


def _free(space: Any, classes: Sequence[int]) -> Any:
    """The unknowns of a field with these symmetries about y = 0 and z = 0."""
    found = ~space.GetDofs(space.mesh.Boundaries("back"))
    for normal, mirror, symmetry in zip((1, 2), ("left", "bottom"), classes, strict=True):
        for axis in [normal] if symmetry == _EVEN else {0, 1, 2} - {normal}:
            on_it = space.components[axis].GetDofs(space.mesh.Boundaries(mirror))
            for index in np.flatnonzero(list(on_it)):
                found[space.Range(axis).start + int(index)] = False
    return found


def _factors(
    sides: Sequence[float], material: Mapping, force: Sequence[float], order: int, layers: int
) -> dict[str, float]:
    """An axial force leaves the symmetry classes apart.

    A force along y makes the bar tip over, with a deflection a that is even in y and a twist b
    that is odd. With B = −K_σ, K a = Λ B b and K b = Λ B a, so that K a = Λ² B K⁻¹ B a.
    """
    space = ng.VectorH1(_quarter(*sides, layers), order=order)
    (u, v), moved = space.TnT(), ng.GridFunction(space)

    def assembled(density: Any) -> Any:
        return ng.BilinearForm(density.Compile() * ng.dx, symmetric=True).Assemble().mat

    stiffness = assembled(ng.InnerProduct(hooke(material, ng.Sym(ng.Grad(u))), ng.Grad(v)))
    is_axial = not force[1]
    needed = [(_EVEN, _ODD), (_ODD, _EVEN), (_EVEN, _EVEN) if is_axial else (_ODD, _ODD)]
    free = {each: _free(space, each) for each in needed}
    inverses = {each: stiffness.Inverse(free[each], "sparsecholesky") for each in free}
    traction = ng.CF(tuple(force)) / (sides[1] * sides[2])
    load = ng.LinearForm(traction * v * ng.ds("front")).Assemble().vec
    moved.vec.data = inverses[_EVEN if is_axial else _ODD, _EVEN] * load
    stress = hooke(material, ng.Sym(ng.Grad(moved)))
    softening = assembled(-ng.InnerProduct(ng.Grad(u) * stress, ng.Grad(v)))

    def lowest(classes: tuple[int, int], other: Any) -> list[float]:
        return eigenvalues(stiffness, inverses[classes], other, free[classes], 2)

    if is_axial:  # it bows before it twists: 60 mm is at least 1.5 widths
        found = sorted(lowest((_EVEN, _ODD), softening) + lowest((_ODD, _EVEN), softening))
    else:
        twice = softening @ inverses[_ODD, _ODD] @ softening
        found = [math.sqrt(each) for each in lowest((_EVEN, _ODD), twice)]
    return {"first": float(found[0]), "second": float(found[1])}
