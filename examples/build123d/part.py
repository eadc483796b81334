"""An eighth of a flat bar with a central hole, drawn with build123d."""

from build123d import Align, Axis, Box, Cylinder, GeomType


def part(width, hole, thickness):
    bar = Box(2 * width, width / 2, thickness / 2, align=Align.MIN) - Cylinder(hole / 2, width)
    faces = bar.faces()
    return bar, {"end": faces.sort_by(Axis.X)[-1], "bore": faces.filter_by(GeomType.CYLINDER)}
