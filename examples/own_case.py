"""A case of one's own, declared like the built-in ones: a thick pipe under inner pressure."""

from typing import Any

import beamproof as bp


def quarter_pipe(p: Any) -> bp.Blocks:
    """One block between two arcs, a short slice of the pipe long."""
    inner, outer = p.radius, p.radius + p.wall
    blocks = bp.Blocks()
    for z in (0, p.wall):
        for radius in (inner, outer):
            blocks.arc((radius, 0, z), (0, radius, z), centre=(0, 0, z))
    outline = [(inner, 0), (outer, 0), (0, outer), (0, inner)]
    radial = bp.graded(p.wall, start=bp.Focus(inner))
    blocks.prism(outline, (0, p.wall), (radial, 3, 1), u0="bore")
    return blocks


def plane_strain(p: Any) -> bp.LoadCase:
    """Mirrors at both ends of the slice keep the pipe from changing its length."""
    return bp.LoadCase(
        loads=[bp.Pressure("bore", p.pressure)],
        mirrors=[bp.Mirror("x"), bp.Mirror("y"), bp.Mirror("z"), bp.Mirror("z", p.wall)],
    )


def lame(p: Any) -> float:
    """The exact hoop stress at the bore."""
    ratio = (1 + p.wall / p.radius) ** 2
    return p.pressure * (ratio + 1) / (ratio - 1)


PIPE = bp.Case(
    name="pipe",
    parameters=[
        bp.Parameter("radius", 10, "mm", "of the bore"),
        bp.Parameter("wall", 2, "mm"),
        bp.Parameter("pressure", 10, "MPa"),
    ],
    geometry=quarter_pipe,
    loads=plane_strain,
    quantities=[
        bp.Quantity(
            "hoop_stress",
            "MPa",
            lambda p, solution: solution.at("yy", (p.radius, 0, 0)),
            [
                bp.Formula("boiler", lambda p: p.pressure * p.radius / p.wall, exact="lame"),
                bp.Formula("lame", lame, exact="lame"),
            ],
            point_stress=True,
        )
    ],
)

if __name__ == "__main__":
    print(bp.run(bp.Study(PIPE, sweep={"wall": [0.5, 1, 2, 5]})))
