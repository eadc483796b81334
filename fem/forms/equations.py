"""The equations of elasticity, as scikit-fem forms. Every answer satisfies these.

u is the displacement and v a virtual one; grad(u)[i, j] is ∂u_i/∂x_j. Tensors have the shape
(3, 3, cells, points). The coefficients in `w` are in mm, N, MPa, tonnes and seconds. The names
follow Bonet and Wood, "Nonlinear continuum mechanics for finite element analysis".
"""

from typing import Any

import numpy as np
from skfem import BilinearForm, DiscreteField, LinearForm
from skfem.helpers import (
    cross,
    ddot,
    det,
    div,
    dot,
    eye,
    grad,
    inv,
    mul,
    prod,
    sym_grad,
    trace,
    transpose,
)
from skfem.models.elasticity import linear_stress

Tensor = Any  # an array, as scikit-fem's helpers take and return it
Coefficients = Any  # scikit-fem's `w`


def matmul(a: Tensor, b: Tensor) -> Tensor:
    """AB at each point."""
    return np.einsum("ik...,kj...->ij...", a, b)


def sym(a: Tensor) -> Tensor:
    """(A + Aᵀ)/2."""
    return (a + transpose(a)) / 2


# Strain and stress, for a displacement gradient H


def hooke(strain: Tensor, w: Coefficients) -> Tensor:
    """σ = 2μ ε + λ tr(ε) I; or the orthotropic law, in the material's axes Q."""
    if "axes" not in w:
        return linear_stress(w.lame, w.shear)(strain)
    local = matmul(w.axes, matmul(strain, transpose(w.axes)))
    stress = 2 * w.shear_moduli * local
    stress[range(3), range(3)] = np.einsum("ij...,jj...->i...", w.normal_moduli, local)
    return matmul(transpose(w.axes), matmul(stress, w.axes))


def thermoelastic(strain: Tensor, w: Coefficients) -> Tensor:
    """Hooke's stress for what is left after the thermal strain α ΔT."""
    return hooke(strain - w.thermal_strain, w)


def deformation_gradient(h: Tensor) -> Tensor:
    """F = I + H."""
    return h + eye(np.ones([1] * (h.ndim - 2)), 3)


def green_strain(h: Tensor) -> Tensor:
    """E = (FᵀF − I)/2, written so that a small H keeps its digits."""
    return sym(h) + matmul(transpose(h), h) / 2


def rigid_gradient(h: Tensor, n: Tensor) -> Tensor:
    """The skew H of a rigid motion, from the derivatives along a surface with the normal n."""
    along = h - prod(mul(h, n), n)
    return along - prod(mul(transpose(along), n), n)


# The material law at finite strain: a stress, and its tangent
#
# Saint Venant and Kirchhoff:  S = 2μ E + λ tr(E) I, or Hooke's orthotropic law of E.
# Neo-Hookean:                 S = μ (I − C⁻¹) + λ ln(J) C⁻¹, with C = I + 2E and J² = det C.
#
# Both are S = G (hooke(E) + λ (ln J − tr E) I), if the first takes G = I and tr E for ln J, and
# the second G = C⁻¹. `neo_hookean` marks the cells of the second; `w` lacks it if there are none.


def elastic_stress(strain: Tensor, w: Coefficients) -> Tensor:
    """S for a Green strain E, less any thermal one. It is no number where C is not positive."""
    if "neo_hookean" not in w:
        return hooke(strain, w)
    own = w.neo_hookean * strain
    first, squares = trace(own), ddot(own, own)
    with np.errstate(invalid="ignore", divide="ignore"):
        log_volume = np.log1p(2 * first + 2 * (first**2 - squares) + 8 * det(own)) / 2
    stress = hooke(strain, w) + eye(w.neo_hookean_lame * (log_volume - first), 3)
    return sym(matmul(_inverse_metric(own), stress))


def _inverse_metric(strain: Tensor) -> Tensor:
    return inv(deformation_gradient(2 * strain))


def second_piola(h: Tensor, w: Coefficients) -> Tensor:
    """S, with an initial stress."""
    return elastic_stress(green_strain(h) - w.thermal_strain, w) + w.initial_stress


def first_piola(h: Tensor, w: Coefficients) -> Tensor:
    """P = FS."""
    return matmul(deformation_gradient(h), second_piola(h, w))


def tangent_state(h: Tensor, stress: Tensor, w: Coefficients) -> dict[str, Tensor]:
    """The coefficients of the tangent: F, and for a neo-Hookean material G and p = λ ln J.

    p is taken from the `stress`, by C : S = 2μ tr E + 3p, so that an iterate whose volume is
    still a little off does not spoil the tangent of a nearly incompressible material.
    """
    state = {"deformation": deformation_gradient(h)}
    if "neo_hookean" in w:
        own = w.neo_hookean * (green_strain(h) - w.thermal_strain)
        work = w.neo_hookean * ddot(deformation_gradient(2 * own), stress)
        state["inverse_metric"] = _inverse_metric(own)
        state["tension"] = (work - trace(hooke(own, w))) / 3 + w.neo_hookean_lame * trace(own)
    return state


def _strain_increment(dh: Tensor, w: Coefficients) -> Tensor:
    return sym(matmul(transpose(w.deformation), dh))


def material_increment(dh: Tensor, w: Coefficients) -> Tensor:
    """The change of S for a change of H, but for the part below: λ (G : dE) G + 2μ G dE G."""
    if "inverse_metric" not in w:
        return hooke(_strain_increment(dh, w), w)
    return matmul(hooke(matmul(w.inverse_metric, _strain_increment(dh, w)), w), w.inverse_metric)


def tension_increment(dh: Tensor, w: Coefficients) -> Tensor:
    """The part that goes with the stress, −2p G dE G."""
    if "tension" not in w:
        return 0.0
    change = matmul(w.inverse_metric, matmul(_strain_increment(dh, w), w.inverse_metric))
    return -2 * w.tension * change


# Linear statics: elasticity(u, v) + bedding(u, v) = load(v) + heat(v)


@BilinearForm
def elasticity(u: DiscreteField, v: DiscreteField, w: Coefficients) -> Tensor:
    """Internal work."""
    return ddot(hooke(sym_grad(u), w), sym_grad(v))


@BilinearForm
def bedding(u: DiscreteField, v: DiscreteField, w: Coefficients) -> Tensor:
    """Winkler's foundation, on facets."""
    return dot(mul(w.bedding, u), v)


@LinearForm
def load(v: DiscreteField, w: Coefficients) -> Tensor:
    """The work of a force per volume on cells, or per area on facets."""
    return dot(w.force, v)


@LinearForm
def heat(v: DiscreteField, w: Coefficients) -> Tensor:
    """The work of the thermal stress."""
    return ddot(hooke(w.thermal_strain, w), sym_grad(v))


@LinearForm
def stress_work(v: DiscreteField, w: Coefficients) -> Tensor:
    """The work of any given stress."""
    return ddot(w.stress, grad(v))


# Vibration and buckling


@BilinearForm
def mass(u: DiscreteField, v: DiscreteField, w: Coefficients) -> Tensor:
    """The consistent mass, of a density per volume on cells or per area on facets."""
    return w.density * dot(u, v)


@BilinearForm
def stress_stiffness(u: DiscreteField, v: DiscreteField, w: Coefficients) -> Tensor:
    """The geometric stiffness of a stress that is already there."""
    return ddot(matmul(grad(u), w.stress), grad(v))


@BilinearForm
def rigid_stress_stiffness(u: DiscreteField, v: DiscreteField, w: Coefficients) -> Tensor:
    """The like for the stress in a rigid body, spread over the facets that it is bonded to."""
    return ddot(matmul(rigid_gradient(grad(u), w.n), w.stress), rigid_gradient(grad(v), w.n))


@BilinearForm
def spin_softening(u: DiscreteField, v: DiscreteField, w: Coefficients) -> Tensor:
    """The centrifugal force grows with the radius: `centrifugal` is Ω²(I − aaᵀ)."""
    return -w.density * dot(mul(w.centrifugal, u), v)


@BilinearForm
def coriolis(u: DiscreteField, v: DiscreteField, w: Coefficients) -> Tensor:
    """The gyroscopic matrix, for a velocity u in a frame that turns at `spin`. It is skew."""
    return 2 * w.density * dot(cross(w.spin, u), v)


@BilinearForm
def pressure_stiffness(u: DiscreteField, v: DiscreteField, w: Coefficients) -> Tensor:
    """A pressure turns and stretches with its facets. This is symmetric if their rim is held."""
    return w.pressure * (div(u) * dot(w.n, v) - dot(w.n, mul(grad(u), v)))


# Finite strain: finite_strain(v) = load(v), whose tangent is the two below + stress_stiffness


@LinearForm
def finite_strain(v: DiscreteField, w: Coefficients) -> Tensor:
    """Internal work, on the undeformed body."""
    return ddot(first_piola(w.gradient, w), grad(v))


@BilinearForm
def material_tangent(u: DiscreteField, v: DiscreteField, w: Coefficients) -> Tensor:
    """What the change of S adds to that."""
    return ddot(matmul(w.deformation, material_increment(grad(u), w)), grad(v))


@BilinearForm
def tension_stiffness(u: DiscreteField, v: DiscreteField, w: Coefficients) -> Tensor:
    """With this, a pressure alone neither stiffens nor softens a neo-Hookean material."""
    return ddot(matmul(w.deformation, tension_increment(grad(u), w)), grad(v))
