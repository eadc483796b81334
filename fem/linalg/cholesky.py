"""Multifrontal Cholesky factorisation of K = Pᵀ diag(Kₑ) P, straight from the element matrices.

After Duff and Reid, "The multifrontal solution of indefinite sparse symmetric linear equations".
SciPy has no sparse Cholesky, and the libraries that do lack wheels for some platforms or are
very large. Here LAPACK does the arithmetic on one dense front for each branch of the dissection.
Only lower triangles are meaningful. LAPACK sees the transposes, and so works on upper ones.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from scipy.linalg import blas, lapack
from scipy.sparse import csc_array, csr_array

from fem.arrays import Floats, Integers
from fem.errors import IndefiniteError
from fem.linalg.ordering import Branch, Partition, dissect
from fem.linalg.threads import threads_for
from fem.machine import available_memory

Rounding = Literal["none", "stored", "computed"]

_LONG_RUN = 20  # mean run of adjacent unknowns from which adding slices beats indexing
_NOTABLE = 2e7  # bytes; for less, asking the system how much is free costs more than the factor
_ROUNDED_FROM = 2.5e7  # entries
_BLOCK = 4  # right sides, from which unpacking the triangles pays
_WIDEST_STRIP = 256  # so that little of an upper triangle is added in vain


@dataclass(frozen=True, eq=False)
class _Front:
    """Columns `own` of the factor: a packed lower triangle, and below it the rows `boundary`.

    While it is worked on, a front is these `columns` in full and the `rest` on its boundary.
    """

    own: slice
    boundary: Integers
    triangle: Floats
    below: Floats

    @property
    def count(self) -> int:
        return int(self.below.shape[1])

    def eliminate(self, columns: Floats, rest: Floats) -> None:
        """Factor the columns and keep them, and subtract their effect from the rest."""
        triangle, below = columns[: self.count].T, columns[self.count :].T
        potrf, trttp = lapack.get_lapack_funcs(("potrf", "trttp"), dtype=columns.dtype)
        trsm, syrk = blas.get_blas_funcs(("trsm", "syrk"), dtype=columns.dtype)
        if potrf(triangle, overwrite_a=True, clean=False)[1]:
            raise IndefiniteError(
                "the stiffness is singular to working precision: the part is too slender, "
                "barely supported, or buckles under its prestress"
            )
        if len(self.boundary):
            trsm(1.0, triangle, below, trans_a=True, overwrite_b=True)
            syrk(-1.0, below, beta=1.0, c=rest.T, trans=True, overwrite_c=True)
        self.triangle[:], self.below[:] = trttp(triangle)[0], below.T

    def add(self, columns: Floats, rest: Floats, unknowns: Integers, update: Floats) -> None:
        """Add the matrix that a half of this branch has left over on its boundary."""
        rows = unknowns - self.own.start
        outer = unknowns >= self.own.stop
        rows[outer] = self.count + np.searchsorted(self.boundary, unknowns[outer])
        breaks = (np.diff(rows, prepend=-2) != 1) | (rows == self.count)
        breaks[::_WIDEST_STRIP] = True
        runs = list(pairwise([*np.flatnonzero(breaks).tolist(), len(rows)]))
        inner, lower = (columns, rows, rows.tolist()), rows - self.count
        outside = (rest, lower, lower.tolist())
        for index, (start, stop) in enumerate(runs):
            target, places, at = outside if outer[start] else inner
            strip, source = target[:, at[start] : at[start] + stop - start], update[:, start:stop]
            if len(rows) < _LONG_RUN * len(runs):
                strip[places[start:]] += source[start:]
            else:
                for top, bottom in runs[index:]:
                    block = strip[at[top] : at[top] + bottom - top]
                    block += source[top:bottom]


@dataclass(frozen=True, eq=False)
class Links:
    """A further term Bᵀ diag(`weights`) B of the matrix, which may couple cells that share no node.

    Each of the `blocks` has some rows of B: their numbers, the columns that they touch, and their
    entries there. It is assembled with the cell that it is listed under.
    """

    blocks: Mapping[int, tuple[Integers, Integers, Floats]]
    weights: Floats

    @classmethod
    def of(cls, rows: csr_array, cells: Integers) -> "Links":
        """From B, and the cell of each of its rows. The weights are zero."""
        order, blocks = cells.argsort(kind="stable"), {}
        rows, (owners, starts) = rows[order], np.unique(cells[order], return_index=True)
        for cell, start, stop in zip(owners, starts, [*starts[1:], len(cells)], strict=True):
            bounds = rows.indptr[start : stop + 1]
            columns, at = np.unique(rows.indices[bounds[0] : bounds[-1]], return_inverse=True)
            block = np.zeros((stop - start, len(columns)))
            within = np.repeat(np.arange(stop - start), np.diff(bounds))
            block[within, at] = rows.data[bounds[0] : bounds[-1]]
            blocks[int(cell)] = order[start:stop], columns, block
        return cls(blocks, np.zeros(len(cells)))

    def pattern(self, shape: tuple[int, int]) -> csr_array:
        """Which columns each cell touches."""
        counts = np.zeros(shape[0] + 1, dtype=np.intp)
        counts[1:][list(self.blocks)] = [len(each[1]) for each in self.blocks.values()]
        columns = np.concatenate([counts[:0], *(each[1] for each in self.blocks.values())])
        return csr_array((np.ones(len(columns)), columns, counts.cumsum()), shape=shape)


_NO_LINKS = Links({}, np.empty(0))


class _Rows:
    """The joining matrix cell by cell, with its columns in the order of elimination."""

    def __init__(self, join: csr_array, rank: Integers, starts: Integers, links: Links) -> None:
        self._links, self._rank = links, rank
        self._join = csr_array((join.data, rank[join.indices], join.indptr), shape=join.shape)
        counts, self._columns = np.diff(join.indptr), np.full(join.shape[0], len(rank))
        is_plain, is_single = counts <= 1, counts == 1
        self._columns[is_single] = self._join.indices[join.indptr[:-1][is_single]]
        is_plain[is_single] = join.data[join.indptr[:-1][is_single]] == 1
        # A plain row is one unknown, or is held; a column past the last collects those.
        self._starts, self._sizes = starts, np.diff(starts)
        self._is_plain = np.logical_and.reduceat(is_plain, starts[:-1])

    def columns(self, cells: Integers) -> Integers:
        """Those that some cells touch."""
        ends = self._join.indptr[self._starts[[cells, cells + 1]]].T.tolist()
        own = [self._join.indices[start:stop] for start, stop in ends]
        return np.concatenate(own + [self._rank[each[1]] for each in self._linked(cells)])

    def _linked(self, cells: Integers) -> list[tuple[Integers, Integers, Floats]]:
        blocks = self._links.blocks
        return [blocks[cell] for cell in cells.tolist() if cell in blocks] if blocks else []

    def joined(
        self, cells: Integers, matrices: Callable[[Integers], Floats], unknowns: Integers
    ) -> Floats:
        """Pᵀ diag(Kₑ) P of some cells, as a dense matrix on the sorted unknowns that they touch."""
        size, slots, entries = len(unknowns), list[Any](), list[Any]()
        for numbers, columns, block in self._linked(cells):
            at = np.searchsorted(unknowns, self._rank[columns])
            slots.append((at[:, None] * (size + 1) + at).ravel())
            entries.append((block.T * self._links.weights[numbers] @ block).ravel())
        for rows in np.unique(self._sizes[cells]).tolist():
            alike = cells[self._sizes[cells] == rows]
            own, is_plain = matrices(alike), self._is_plain[alike]
            columns = self._columns[self._starts[alike[is_plain], None] + np.arange(rows)]
            local = np.searchsorted(unknowns, columns)
            if len(cells) == len(local) == 1 and not slots:
                order = local[0].argsort()[:size]
                if np.array_equal(local[0, order], np.arange(size)):
                    # A large cell is a front by itself, and only needs to be reordered.
                    return np.asarray(own[0].take(order, axis=0).take(order, axis=1))
            slots.append(((local * (size + 1))[:, :, None] + local[:, None, :]).ravel())
            entries.append((own if is_plain.all() else own[is_plain]).ravel())
            for index in np.flatnonzero(~is_plain):
                columns, block = self._block(alike[index])
                at = np.searchsorted(unknowns, columns)
                slots.append((at[:, None] * (size + 1) + at).ravel())
                entries.append((block @ (block @ own[index]).T).ravel())
        where, what = (x[0] if len(x) == 1 else np.concatenate(x) for x in (slots, entries))
        dense = np.bincount(where, what, (size + 1) ** 2)
        return np.asarray(dense.reshape(size + 1, -1)[:-1, :-1], dtype=float)

    def _block(self, cell: int) -> tuple[Integers, csc_array]:
        """The columns that a cell touches, and the transpose of its rows of P in those."""
        starts = self._join.indptr[self._starts[cell] : self._starts[cell + 1] + 1]
        own, rows = slice(starts[0], starts[-1]), len(starts) - 1
        columns, places = np.unique(self._join.indices[own], return_inverse=True)
        layout = self._join.data[own], places, starts - starts[0]
        return columns, csc_array(layout, shape=(len(columns), rows))


class Cholesky:
    """K = LLᵀ. `matrices` gives Kₑ for some cells of one size, in a given precision.

    `join` is P, with so many `rows` for each cell. A row may be empty, or any sum of unknowns, so
    P can carry supports, rigid regions and neighbours of unequal degree.

    `rounding` lets a large factor be "stored" in single precision, so that its error grows with the
    root of the condition number; or be "computed" so too, twice as fast, with all of it.
    """

    def __init__(
        self,
        matrices: Callable[[Integers, type[np.floating]], Floats],
        join: csr_array,
        rows: Integers,
        partition: Partition,
        *,
        rounding: Rounding = "none",
        links: Links | None = None,
    ) -> None:
        starts, links = np.append(0, np.cumsum(rows)), links or _NO_LINKS
        branches = dissect(partition, join, starts, links.pattern((len(rows), join.shape[1])))
        self.is_rounded = rounding != "none"
        self._order = np.concatenate([branch.unknowns for branch in branches])
        self._rank = self._order.argsort()
        joining = _Rows(join, self._rank, starts, links)
        fronts = self._allocate(branches, joining)
        self._fronts = [front for front in fronts.values() if front.count]

        kind = self._kind if rounding == "computed" else np.float64
        rests = _workspace(branches[-1], fronts, kind)
        scratch = np.empty(max(f.count**2 + f.below.size for f in fronts.values()), kind)
        for branch, front in fronts.items():
            rest, height = rests[branch], front.count + len(front.boundary)
            columns = scratch[: height * front.count].reshape(height, front.count)
            if branch.halves:
                columns.fill(0.0)
                rest.fill(0.0)
                for half in branch.halves:
                    front.add(columns, rest, fronts[half].boundary, rests[half])
            else:
                touched = np.append(np.arange(front.own.start, front.own.stop), front.boundary)
                dense = joining.joined(branch.cells, lambda x: matrices(x, kind), touched)
                columns[:], rest[:] = dense[:, : front.count], dense[front.count :, front.count :]
            if front.count:
                with threads_for(front.count * height**2):
                    front.eliminate(columns, rest)

    def _allocate(self, branches: list[Branch], joining: _Rows) -> dict[Branch, _Front]:
        """Find each front's boundary, and give all columns one allocation."""
        boundaries: dict[Branch, Integers] = {}
        counts = [len(branch.unknowns) for branch in branches]
        stops = np.cumsum(counts).tolist()
        for branch, stop in zip(branches, stops, strict=True):
            touched = np.zeros(len(self._order) + 1, dtype=bool)
            for half in branch.halves:
                touched[boundaries[half]] = True
            if not branch.halves:
                touched[joining.columns(branch.cells)] = True
            boundaries[branch] = stop + np.flatnonzero(touched[stop:-1])
        rows = [len(boundary) for boundary in boundaries.values()]
        ends = np.cumsum([(n * (n + 1) // 2, n * m) for n, m in zip(counts, rows, strict=True)])
        self.is_rounded &= bool(ends[-1] > _ROUNDED_FROM)
        self._kind: type[np.floating] = np.float32 if self.is_rounded else np.float64
        needed = np.dtype(self._kind).itemsize * ends[-1]
        if needed > _NOTABLE and needed > 0.75 * available_memory():
            raise MemoryError(f"the factor alone needs {needed / 1e9:.1f} GB of memory")
        pieces = iter(np.split(np.empty(ends[-1], self._kind), ends[:-1]))
        return {
            b: _Front(
                slice(stop - n, stop), boundaries[b], next(pieces), next(pieces).reshape(m, n)
            )
            for b, stop, n, m in zip(branches, stops, counts, rows, strict=True)
        }

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return len(self._order)

    def forward(self, right: Floats) -> Floats:
        """L⁻¹b, in the order of elimination."""
        x = right[self._order].astype(self._kind)
        tpsv, gemv = blas.get_blas_funcs(("tpsv", "gemv"), dtype=self._kind)
        for front in self._fronts:
            x[front.own] = tpsv(front.count, front.triangle, x[front.own], trans=True)
            if len(front.boundary):
                x[front.boundary] -= gemv(1.0, front.below.T, x[front.own], trans=True)
        return np.asarray(x, dtype=float)

    def backward(self, halfway: Floats) -> Floats:
        """L⁻ᵀy, in the order of the unknowns."""
        x = halfway.astype(self._kind)
        tpsv, gemv = blas.get_blas_funcs(("tpsv", "gemv"), dtype=self._kind)
        for front in reversed(self._fronts):
            if len(front.boundary):
                x[front.own] -= gemv(1.0, front.below.T, x[front.boundary])
            x[front.own] = tpsv(front.count, front.triangle, x[front.own])
        return np.asarray(x[self._rank], dtype=float)

    def solve(self, rights: Floats) -> Floats:
        """K⁻¹B for the columns of B. The factor is read once, however many they are."""
        if rights.shape[1] < _BLOCK:
            return np.column_stack([self.backward(self.forward(each)) for each in rights.T])
        x = np.ascontiguousarray(rights[self._order], dtype=self._kind)
        (trsm,) = blas.get_blas_funcs(("trsm",), dtype=self._kind)
        (tpttr,) = lapack.get_lapack_funcs(("tpttr",), dtype=self._kind)
        for front in self._fronts:
            upper = tpttr(front.count, front.triangle)[0]
            trsm(1.0, upper, x[front.own].T, side=True, overwrite_b=True)
            x[front.boundary] -= front.below @ x[front.own]
        for front in reversed(self._fronts):
            x[front.own] -= front.below.T @ x[front.boundary]
            upper = tpttr(front.count, front.triangle)[0]
            trsm(1.0, upper, x[front.own].T, side=True, trans_a=True, overwrite_b=True)
        return np.asarray(x[self._rank], dtype=float)


def _workspace(
    root: Branch, fronts: dict[Branch, _Front], kind: type[np.floating]
) -> dict[Branch, Floats]:
    """Room for the matrix that each front leaves to its parent.

    Even and odd depths of the tree take turns on two stacks. Reusing that memory matters:
    fresh pages from the system cost as much as the additions made in them.
    """
    places: dict[Branch, tuple[int, int, int]] = {}

    def place(branch: Branch, stack: int, mine: int, other: int) -> int:
        size = len(fronts[branch].boundary)
        places[branch] = (stack, mine, size)
        for half in branch.halves:
            other = place(half, 1 - stack, other, mine)
        return mine + size**2

    place(root, 0, 0, 0)
    tops = [max((at + n * n for s, at, n in places.values() if s == i), default=0) for i in (0, 1)]
    stacks = [np.empty(top, kind) for top in tops]
    return {b: stacks[s][at : at + n * n].reshape(n, n) for b, (s, at, n) in places.items()}
