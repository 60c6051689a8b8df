"""The errors that users can cure."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. It is a `ValueError` whose message names the cause.

    Commands show the message with no traceback.

    Examples
    --------
    >>> try:
    ...     nf.ula(0, 28e9)
    ... except nf.InputError as error:
    ...     print(error)
    N must be ...
    """


class FunctionError(InputError):
    """A user's function raised. The message holds its traceback and the values of the case."""


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put `subject` in front of any refusal."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{subject}: {error}") from error.__cause__
