"""Say how to get the explorer's libraries, where they are missing."""

from importlib.util import find_spec

from nfsweep._errors import InputError


def require_extra() -> None:
    for name in "bokeh", "panel":
        try:
            found = find_spec(name)
        except ImportError:
            found = None
        if found is None:
            raise InputError(
                f"the explorer needs {name.title()}, which comes with the extra nfsweep[explore]; "
                'in a clone of nfsweep, run: pip install ".[explore]"'
            )
