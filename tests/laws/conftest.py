import hashlib
from dataclasses import dataclass

import pytest

from beamproof import Study
from fem.errors import CrushedError, ModelError
from fem.mesh.body import Body
from fem.mesh.mesh import read_mesh
from fem.model.contact import with_contacts
from verification.campaign.planning import plan
from verification.convergence.levels import solve_level
from verification.convergence.problem import problem_of
from verification.errors import InputError
from verification.run import Settings
from verification.solving.solve import solve_run


@dataclass(frozen=True)
class Read:
    """A `value`, or why it is `absent`. `scale` is its field's size, and `slack` its own error."""

    value: float
    scale: float
    slack: float
    absent: str


@dataclass(frozen=True)
class Refusal:
    reason: str

    def __bool__(self):
        return False


class Solver:
    """Takes a study's keys, with the texts of its files, the way that a user's go.

    A model that is refused by name gives a `Refusal`. Any other exception is a fault.
    """

    def __init__(self, folder):
        self._folder = folder

    def _run(self, keys):
        files = {}
        for key, ending in (("geometry", "geo"), ("table", "csv")):
            if key in keys:
                files[key] = (
                    self._folder / f"p{hashlib.sha1(keys[key].encode()).hexdigest()}.{ending}"
                )
                files[key].write_text(keys[key])
        return plan([Study(**keys | files, fields="none")], Settings())[-1]

    def mesh(self, keys, run=None):
        run = run or self._run(keys)
        return read_mesh(run.case.geometry(run.part).coarse_mesh(run.settings.max_unknowns))

    def once(self, keys, degree=2):
        """By quantity, on the coarse mesh at one degree."""
        try:
            mesh = self.mesh(keys, run := self._run(keys))
            run.case.examine(run.part, mesh)
            problem = problem_of(run.case, run.part)
            mesh = with_contacts(mesh, problem.load_cases.values())
            problem.surveys(Body(mesh))
            goals = solve_level(problem, Body(mesh, degree)).goals
        except (InputError, ModelError, CrushedError) as error:
            return Refusal(str(error))
        return {
            name: Read(
                goal.value,
                goal.scale,
                sum(abs(term.weight) * term.reading.uncertainty for term in goal.terms),
                goal.absent,
            )
            for name, goal in goals.items()
        }

    def converged(self, keys):
        """The measurements of a whole run."""
        try:
            return solve_run(self._run(keys))[0].quantities
        except (InputError, ModelError, CrushedError) as error:
            return Refusal(str(error))


@pytest.fixture(scope="session")
def solver(tmp_path_factory):
    return Solver(tmp_path_factory.mktemp("laws"))
