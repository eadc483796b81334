"""One solve on one mesh, without the loop over levels, for the tests of `fem`."""

from fem.analysis import static
from fem.analysis.continuation import follow
from fem.results.postprocessor import PostProcessor
from fem.results.recovery import recovery_of


class Opened(PostProcessor):
    """With the solution's own arrays beside the readings."""

    @property
    def stress(self):
        return recovery_of(self.solution).stress

    def __getattr__(self, name):
        return getattr(self.solution, name)


def solve(body, materials, case):
    if case.large_deflection:
        return Opened(follow(static.System(body, materials, case), case)[0])
    return Opened(static.solve(body, materials, case))
