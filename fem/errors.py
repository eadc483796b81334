"""The ways a solve can go wrong."""


class ModelError(ValueError):
    """The mesh, supports or loads do not describe a problem with one solution."""


class SolveError(RuntimeError):
    """A well-posed problem could not be solved to a trustworthy precision."""


class FoldedError(ModelError):
    """Some cells are inside out. A curved mesh can be so at one degree and sound at the next."""


class IndefiniteError(SolveError):
    """A stiffness is not positive: the body is unstable, or round-off makes it seem so."""


class NoValueError(ArithmeticError):
    """What was asked for does not exist for this part. That is a finding, not a failure."""

    def __init__(self, finding: str, remedy: str = "check the loads and the supports") -> None:
        super().__init__(finding)
        self.remedy = remedy


class CrushedError(SolveError):
    """The cells at a singular edge gave way, as finer ones would sooner still."""
