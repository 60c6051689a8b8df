"""From a config to a sweep that can run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nfsweep._errors import InputError, about
from nfsweep._physics.antennas.elements import Element
from nfsweep._sweep.cases.checks import check_sweep
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.code.loading import Functions, load_functions
from nfsweep._sweep.config.model import Config, read_config
from nfsweep._sweep.quantities.inputs import read_inputs


@dataclass
class Own:
    """What Python's caller has given in place of names."""

    functions: Functions = field(default_factory=dict)
    elements: dict[str, Element] = field(default_factory=dict)


def load_sweep(path: Path, overrides: Mapping[str, Any] | None = None) -> Sweep:
    """The sweep that a config file describes, or an error that names each fault."""
    config = read_config(path, overrides)
    with about(path):
        return checked_sweep(config, path.parent)


def checked_sweep(config: Config, folder: Path, own: Own | None = None) -> Sweep:
    """The sweep of a config whose files are relative to `folder`. `own` joins what it names."""
    own = own or Own()
    inputs, known = read_inputs(config, folder, own.elements), {}
    if inputs.positions is not None:
        N = inputs.positions.shape[1]
        if config.values("N") not in ((None,), (N,)):
            raise InputError(f"sweep.N: `positions` has {N} elements; leave N out")
        config = config.model_copy(update={"sweep": config.sweep | {"N": N}})
    if config.code:
        with about("code"):
            known = load_functions(folder / Path(config.code).expanduser())
    sweep = Sweep(config, inputs, known | own.functions)
    check_sweep(sweep)
    # What no case runs need not reach the workers.
    for name in sweep.functions.keys() - set().union(*(g.functions_in_use for g in sweep.graphs)):
        del sweep.functions[name]
    return sweep
