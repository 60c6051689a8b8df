"""The error that users can cure."""


class InputError(ValueError):
    """Bad input. The message names the cause, so commands show it without a traceback."""
