"""Draw one beam and print its figures of merit, with no config."""

import re
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from nfsweep._errors import InputError

if TYPE_CHECKING:
    from nfsweep._sweep.cases import Sweep

_FORMATS = (".png", ".pdf", ".svg")
_CASE = {
    "N": "the number of elements; along one side of a upa",
    "f": "the frequency, such as 28GHz or 28e9",
    "theta": "the target angle from broadside, in degrees",
    "focus": "focus at this range in metres (default: steer a plane wave)",
    "aim": "origin (default) or centre: where the focus is seen from",
    "model": "spherical (default), fresnel or far",
    "array": "ula (default), upa or uca",
    "offset": "of the array's centre from the origin, in apertures (default: 0)",
    "spacing": "of the elements, in wavelengths (default: 0.5)",
    "taper": "a window such as hann or 'chebwin 40' (default: none)",
    "bits": "round each phase to this many bits (default: exact)",
    "detune": "evaluate at this multiple of f (default: 1)",
    "elevation": "of the cut, in degrees (default: 0)",
}
_SETTINGS = {
    "tolerance": "of the regression distance, in degrees (default: 360/N)",
    "c": "the speed of light in m/s (default: 299792458)",
    "positions": "a file of element positions, in place of --array and --N",
    "weights": "a file of weights, in place of the codeword",
}


def add_arguments(parser: ArgumentParser) -> None:
    for key, text in (_CASE | _SETTINGS).items():
        parser.add_argument(f"--{key}", required=key in ("f", "theta"), help=text)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("beam.png"),
        metavar="FILE",
        help=f"the picture: {', '.join(_FORMATS)} (default: beam.png)",
    )


def run(arguments: Namespace) -> None:
    output = arguments.output
    if output.suffix.lower() not in _FORMATS or output.is_dir():
        raise InputError(f"-o {output}: name a file that ends in one of {', '.join(_FORMATS)}")
    sweep = _one_case(arguments)

    from nfsweep._physics.metrics.rays import Rays
    from nfsweep._report import labels, one_beam, one_beam_figure

    group = sweep.group(0)
    rays = Rays(group.geometry, group.weights(sweep.theta), sweep.theta, group.how, group.elevation)
    beam = one_beam.study(rays, group.focus, float(sweep.tolerance(group.N)))
    given = [key for key in _CASE if key == "N" or getattr(arguments, key) is not None]
    title = labels.case_label({key: sweep.axes[key][0] for key in given})
    try:
        one_beam_figure.draw(beam, title, output)
    except OSError as error:
        raise InputError(f"-o {output}: cannot write there ({error.strerror})") from None
    rows = list(one_beam.merits(beam))
    width = max(len(name) for name, _ in rows)
    print(
        title, *(f"  {name:{width}}  {value}" for name, value in rows), f"Wrote {output}", sep="\n"
    )


def _one_case(arguments: Namespace) -> "Sweep":
    """Read and check the options as a config's keys."""
    from nfsweep._sweep.config import parse_config
    from nfsweep._sweep.loading import checked_sweep

    case, settings = (
        {key: value for key in keys if (value := getattr(arguments, key)) is not None}
        for keys in (_CASE, _SETTINGS)
    )
    if "focus" in case and "weights" not in settings:
        case["codeword"] = "focus"
    # The beam gets a grid of its own, so the config's must not be what is refused.
    grid = {"r": {"start": "1 m", "stop": "2 m"}}
    try:
        config = parse_config({"name": "pattern", "sweep": case, "grid": grid, **settings})
        return checked_sweep(config, Path())
    except InputError as error:
        raise InputError(re.sub(r"(?m)^( *)(?:sweep\.)?(\w+):", r"\1--\2:", str(error))) from None
