"""Materials, supports, loads and mirrors: frozen values, and what they come to on a mesh."""

from fem.model.axes import AXES, Cylindrical, direction
from fem.model.loads import (
    Bearing,
    Force,
    Gravity,
    Load,
    LoadCase,
    Mass,
    MassLoad,
    Moment,
    Pressure,
    Spin,
    SurfaceLoad,
    TemperatureChange,
    Traction,
)
from fem.model.materials import AnyMaterial, Material, Orthotropic
from fem.model.supports import Contact, Mirror, MovingConstraint, Obstacle, Support

__all__ = [
    "AXES",
    "AnyMaterial",
    "Bearing",
    "Contact",
    "Cylindrical",
    "Force",
    "Gravity",
    "Load",
    "LoadCase",
    "Mass",
    "MassLoad",
    "Material",
    "Mirror",
    "Moment",
    "MovingConstraint",
    "Obstacle",
    "Orthotropic",
    "Pressure",
    "Spin",
    "Support",
    "SurfaceLoad",
    "TemperatureChange",
    "Traction",
    "direction",
]
