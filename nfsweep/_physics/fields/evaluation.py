"""How a field is evaluated, as one value."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Evaluation:
    """All that a sum needs beside the array, the weights and the points."""

    frequency: float
    model: str = "spherical"
    tol: float = 1e-6
    threads: int | None = None
