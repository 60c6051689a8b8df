"""What the writer of `fields.zarr` and its readers agree on."""

import json
from collections.abc import Mapping
from typing import Any

FORMAT_VERSION = 2
"""The layout of `fields.zarr`. Every earlier one must still open."""

CURE = "run the sweep again"
"""For a store that is damaged."""


def final_warnings(attributes: Mapping[Any, Any]) -> list[str]:
    """A store's, as a run ends with them. The last one counts failures, if there are any."""
    found = json.loads(attributes.get("warnings", "[]"))
    if "first_failure" in attributes:
        found[-1] += f". The first:\n{json.loads(attributes['first_failure'])}"
    return found
