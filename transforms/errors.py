"""Why a method cannot answer."""


class Unsupported(Exception):
    """The method does not fit the model. The message names the part that is in the way."""


class Infeasible(Exception):
    """Reasoning on bounds alone shows that no point satisfies the constraints."""


class Unbounded(Exception):
    """The objective improves without end."""

    def __str__(self) -> str:
        return "the objective is unbounded: give the variables in it bounds"


class Stopped(Exception):
    """Unwinds an algorithm when time is up, the user interrupts, or the gap is closed."""
