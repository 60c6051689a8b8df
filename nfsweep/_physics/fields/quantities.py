"""What is summed."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """The bare sum Σ w_n·exp(-jk·(r_n - r)), and the factors that it takes."""

    path_loss: bool
    """r/r_n on each term of the `spherical` model."""
    carrier: bool
    """A·exp(-jkr)/r on the whole."""


FIELD = Quantity(path_loss=True, carrier=True)
PATTERN = Quantity(path_loss=True, carrier=False)
PHASES = Quantity(path_loss=False, carrier=False)
