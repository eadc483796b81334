"""Polynomials on the evenly spaced points of a tetrahedron, which carry a cell's curved shape."""

import itertools
from functools import cache

import numpy as np

from geometry.cell_order import SHAPE_DEGREE, Floats, Indices

EDGES = np.array(list(itertools.combinations(range(4), 2)))
FACES = np.array(list(itertools.combinations(range(4), 3)))


@cache
def lattice(degree: int, corners: int = 4) -> Indices:
    """Whole barycentric coordinates that add up to the degree. The corners come first."""
    points = [p for p in itertools.product(range(degree + 1), repeat=corners) if sum(p) == degree]
    return np.array(sorted(points, key=lambda p: (np.count_nonzero(p), [-n for n in p])))


def basis(degree: int, points: Floats) -> Floats:
    """The lattice's Lagrange polynomials at barycentric points, by Silvester's products."""
    factors = (degree * points[..., None] - np.arange(degree)) / np.arange(1, degree + 1)
    products = np.concatenate([np.ones_like(factors[..., :1]), factors.cumprod(axis=-1)], axis=-1)
    corners = points.shape[1]
    return np.asarray(products[:, np.arange(corners), lattice(degree, corners)].prod(axis=2))


def slopes(degree: int, points: Floats) -> Floats:
    """Their derivatives along the edges from the first corner: (points, edges, nodes)."""
    steps = 1e-20j * (np.eye(points.shape[1])[1:] - np.eye(points.shape[1])[0])
    return np.stack([basis(degree, points + step).imag / 1e-20 for step in steps], axis=1)


def on_lattice(degree: int) -> Indices:
    """Where the points of a lattice whose degree divides the shape's are among the shape's."""
    wanted = lattice(degree) * (SHAPE_DEGREE // degree)
    return np.asarray((wanted[:, None] == lattice(SHAPE_DEGREE)).all(axis=2).argmax(axis=1))


@cache
def extension(corners: tuple[int, ...], of: int = 4) -> tuple[Indices, Floats]:
    """The points inside an edge or face, and the matrix that carries their bow into the cell.

    The bow is a bubble times a polynomial, and each is continued by itself. That keeps its degree,
    and leaves every face alone that it is not part of (Szabó and Babuška's blending).
    """
    whole, own = lattice(SHAPE_DEGREE, of), list(corners)
    inside = np.flatnonzero(((whole > 0) == np.isin(range(of), own)).all(axis=1))
    fractions = whole[:, own] / SHAPE_DEGREE
    shifted = fractions + (1 - fractions.sum(axis=1, keepdims=True)) / len(own)
    values = fractions.prod(axis=1, keepdims=True) * basis(SHAPE_DEGREE - len(own), shifted)
    return inside, values @ np.linalg.inv(values[inside])


@cache
def blending(corners: int) -> Floats:
    """From the corners and the bows of all edges and faces to all points of a simplex.

    Its columns are the first points of the lattice, which has those inside a cell last.
    """
    whole = lattice(SHAPE_DEGREE, corners)
    matrix = np.zeros((len(whole), np.count_nonzero((whole > 0).sum(axis=1) < 4)))
    matrix[:, :corners] = whole / SHAPE_DEGREE
    for size in (2, 3):
        for piece in itertools.combinations(range(corners), size):
            inside, columns = extension(piece, corners)
            matrix[:, inside] = columns
    return matrix
