"""How wrong is this hand formula for this part? Finite-element answers with error bars.

The names in `__all__` are the whole public interface; docs/python.md describes them.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from beamproof._shadowing import refuse_shadowed_packages as _refuse_shadowed_packages

__version__ = "0.2.0"

if TYPE_CHECKING:
    from beamproof._campaigns import dry_run, run
    from beamproof._comparing import compare
    from beamproof._fitting import fit
    from beamproof._parts import cases, design, gci, verify, verify_all
    from beamproof._results import Result, Results, load, report, view
    from beamproof._spacing import graded
    from fem.model import (
        Bearing,
        Contact,
        Cylindrical,
        Force,
        Gravity,
        LoadCase,
        Mass,
        Material,
        Mirror,
        Moment,
        Obstacle,
        Orthotropic,
        Pressure,
        Spin,
        Support,
        TemperatureChange,
        Traction,
    )
    from geometry.solids.blocks import Blocks
    from geometry.solids.spacing import Focus
    from verification.along import Along
    from verification.campaign.study import Study
    from verification.case import Case, Formula, Quantity
    from verification.diagnostics import Diagnostic
    from verification.errors import InputError
    from verification.inputs.parameters import Parameter
    from verification.own_part.files import GeometryFile
    from verification.theory import Theory

__all__ = [
    "Along", "Bearing", "Blocks", "Case", "Contact", "Cylindrical", "Diagnostic", "Focus", "Force",
    "Formula", "GeometryFile", "Gravity", "InputError", "LoadCase", "Mass", "Material", "Mirror",
    "Moment", "Obstacle", "Orthotropic", "Parameter", "Pressure", "Quantity", "Result", "Results",
    "Spin", "Study", "Support", "TemperatureChange", "Theory", "Traction", "cases", "compare",
    "design", "dry_run", "fit", "gci", "graded", "load", "report", "run", "verify",
    "verify_all", "view",
]  # fmt: skip

# Names load on first use, so that `beamproof --help` imports no numerical library.
_HOMES = {
    "beamproof._campaigns": "dry_run run",
    "beamproof._comparing": "compare",
    "beamproof._fitting": "fit",
    "beamproof._parts": "cases design gci verify verify_all",
    "beamproof._results": "Result Results load report view",
    "beamproof._spacing": "graded",
    "fem.model": "Bearing Contact Cylindrical Force Gravity LoadCase Mass Material Mirror Moment "
    "Obstacle Orthotropic Pressure Spin Support TemperatureChange Traction",
    "geometry.solids.blocks": "Blocks",
    "geometry.solids.spacing": "Focus",
    "verification.campaign.study": "Study",
    "verification.along": "Along",
    "verification.case": "Case Formula Quantity",
    "verification.theory": "Theory",
    "verification.diagnostics": "Diagnostic",
    "verification.errors": "InputError",
    "verification.own_part.files": "GeometryFile",
    "verification.inputs.parameters": "Parameter",
}

_refuse_shadowed_packages()

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(_import_module(home), name)
        raise AttributeError(f"module 'beamproof' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
