"""Nodal stresses, and the scalar measures taken from them."""

from collections.abc import Callable

import numpy as np

from fem.body import Body
from fem.boundary import loaded_facets
from fem.loads import Floats, Integers, LoadCase, Material
from fem.mapping import cofactors, reference_gradient


def recover_stress(body: Body, material: Material, case: LoadCase, displacement: Floats) -> Floats:
    """The stress tensor at every node, averaged over the cells that meet there.

    Where the traction on a face is known, only the strains along the face are taken from the
    cell, and the other three follow from that traction. Derivatives across a face are the
    least accurate, so this makes surface stresses the best ones rather than the worst.
    """
    determinant, cofactor = cofactors(body.cell.at_nodes, body.points[body.cells])
    # A curved cell can be valid at its Gauss points and still degenerate at a corner.
    sound = determinant > 1e-3 * determinant.mean(axis=1, keepdims=True)
    gradient = cofactor @ reference_gradient(body.cell.at_nodes, displacement[body.cells])
    local = material.stress(gradient / np.where(sound, determinant, np.inf)[..., None, None])
    stress = np.zeros((len(body.points), 3, 3))
    _average_into(stress, body.cells[sound], local[sound])

    loads = [loaded_facets(body, load) for load in case.loads]
    planes = [body.on_plane(mirror) for mirror in case.mirrors]
    held = [body.region(support.region).facets for support in case.supports]
    nodes, corrected = [], []
    for patch in body.patches(np.setdiff1d(body.boundary, np.concatenate([*held, [-1]]))):
        where = np.ix_(patch.cells, patch.side.nodes)
        members, keep = body.cells[where], sound[where]
        for plane in planes:
            keep &= ~plane[members].all(axis=1, keepdims=True)
        normals = cofactor[where][keep] @ patch.side.normal
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        traction = np.zeros_like(normals)
        for load in loads:
            on = np.isin(patch.facets, load.facets)[np.nonzero(keep)[0]]
            if on.any():
                traction[on] += load.traction(body.points[members[keep][on]], normals[on])
        nodes.append(members[keep])
        corrected.append(_meet_traction(material, local[where][keep], normals, traction))
    if nodes:
        _average_into(stress, np.concatenate(nodes), np.concatenate(corrected))
    for mirror, plane in zip(case.mirrors, planes, strict=True):
        stress[plane] *= mirror.tensor_signs > 0
    return stress


def _meet_traction(material: Material, stress: Floats, normals: Floats, traction: Floats) -> Floats:
    """Change the derivatives along the normal until σ·n equals the traction."""
    missing = traction - np.einsum("nij,nj->ni", stress, normals)
    along = (missing * normals).sum(axis=1, keepdims=True) * normals
    shear = material.shear_modulus
    jump = (missing - along) / shear + along / (material.lame + 2 * shear)
    return stress + material.stress(jump[:, :, None] * normals[:, None, :])


def _average_into(stress: Floats, nodes: Integers, samples: Floats) -> None:
    counts = np.bincount(nodes, minlength=len(stress))
    totals = [np.bincount(nodes, column, len(stress)) for column in samples.reshape(-1, 9).T]
    seen = counts > 0
    stress[seen] = (np.array(totals).T[seen] / counts[seen, None]).reshape(-1, 3, 3)


def von_mises(stress: Floats) -> Floats:
    """The equivalent stress of tensors of shape (..., 3, 3)."""
    mean = np.trace(stress, axis1=-2, axis2=-1)[..., None, None] / 3
    return np.asarray(np.sqrt(1.5 * ((stress - mean * np.eye(3)) ** 2).sum(axis=(-2, -1))))


def principal(stress: Floats) -> Floats:
    """The principal stresses, largest first."""
    return np.asarray(np.linalg.eigvalsh(stress)[..., ::-1], dtype=np.float64)


def _component(name: str) -> Callable[[Floats], Floats]:
    row, column = ("xyz".index(axis) for axis in name)
    return lambda stress: stress[..., row, column]


STRESS_MEASURES: dict[str, Callable[[Floats], Floats]] = {
    **{name: _component(name) for name in ("xx", "yy", "zz", "xy", "yz", "xz")},
    "von_mises": von_mises,
    "max_principal": lambda stress: principal(stress)[..., 0],
    "min_principal": lambda stress: principal(stress)[..., 2],
    "abs_principal": lambda stress: np.abs(principal(stress)).max(axis=-1),
}
