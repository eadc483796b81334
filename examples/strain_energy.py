"""Evaluate a scikit-fem `Functional` of your own on a solved part."""

from skfem import Functional
from skfem.helpers import ddot, sym_grad
from skfem.models.elasticity import lame_parameters, linear_stress

import beamproof

result = beamproof.verify("cantilever", report=False)
basis, displacement = result.to_skfem()
part = result.parameters
hooke = linear_stress(*lame_parameters(part["youngs_modulus"], part["poisson_ratio"]))


@Functional
def strain_energy(w):
    return ddot(hooke(sym_grad(w.u)), sym_grad(w.u)) / 2


energy = strain_energy.assemble(basis, u=displacement)
work = part["force"] * result.quantities["tip_deflection"].value / 2
print(f"strain energy {energy:.4f} N·mm; by Clapeyron's theorem {work:.4f} N·mm")
