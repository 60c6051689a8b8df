"""What the results say of themselves: the store's attributes, and `run.json`."""

import json
from functools import cache
from importlib.metadata import version
from typing import Any

from nfsweep import __version__
from nfsweep._files.store_format import FORMAT_VERSION
from nfsweep._sweep.store.assemble import Assembly
from nfsweep._sweep.versions import NUMERICS_VERSION

_LIBRARIES = ("numpy", "scipy", "numba", "finufft", "xarray", "zarr", "distributed", "snakemake")


def store_attributes(assembly: Assembly, cautions: list[str]) -> dict[str, Any]:
    """Lists and mappings are JSON text, which every format of export can hold."""
    config = assembly.sweep.config
    found = {
        "measures": assembly.measures,
        "warnings": [*cautions, *assembly.warnings],
        "own_keys": [*config.shadowed],
        "first_failure": assembly.first_failure,
    }
    return {
        "format_version": FORMAT_VERSION,
        "nfsweep_version": __version__,
        "config": config.model_dump_json(),
        **{name: json.dumps(value) for name, value in found.items() if value},
    }


def run_record(assembly: Assembly) -> dict[str, Any]:
    sweep, computed = assembly.sweep, int(assembly.new_cases.sum())
    own = {"nfsweep": __version__, "numerics": NUMERICS_VERSION, "format": FORMAT_VERSION}
    return {
        "cases": sweep.cases,
        "computed": computed,
        "reused": sweep.included_cases - computed,
        "failed": assembly.failed,
        "read": assembly.read,
        "values_computed": assembly.new_values,
        "versions": own | _library_versions(),
        "config": json.loads(sweep.config.model_dump_json()),
    }


@cache  # Each lookup parses a package's metadata.
def _library_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}
