"""`graded`, with its arguments checked as those of every public function are."""

from geometry.solids import spacing
from geometry.solids.spacing import Focus, Spacing
from verification.inputs.arguments import checked
from verification.inputs.parameters import Parameter


@checked
def graded(
    length: float,
    *,
    start: Focus | None = None,
    end: Focus | None = None,
    evenly: float = 0.0,
    density: float = 1.0,
) -> Spacing:
    """Cells along a `length` in mm: `evenly` so many, more towards each focus, times `density`."""
    return spacing.graded(
        float(Parameter("length", unit="mm").read(length)),
        start=start,
        end=end,
        evenly=float(Parameter("evenly", above=None, at_least=0).read(evenly)),
        density=float(Parameter("density").read(density)),
    )
