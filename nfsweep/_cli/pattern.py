"""Draw one beam and print its figures of merit, with no config."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from nfsweep._cli.beam_flags import add_beam_flags, flag_errors, one_case
from nfsweep._errors import InputError

_FORMATS = (".png", ".pdf", ".svg")


def add_arguments(parser: ArgumentParser) -> None:
    add_beam_flags(parser, required=("f", "theta"))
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
    sweep = one_case(arguments)

    from nfsweep._report import labels
    from nfsweep._report.one_beam import figure as one_beam_figure
    from nfsweep._report.one_beam import study as one_beam
    from nfsweep._sweep.cases.block import Block

    case, config = Block.at(sweep), sweep.config
    given = [key for key in config.sweep if key == "N" or getattr(arguments, key, None) is not None]
    title = labels.case_label({key: x for key in given if (x := config.sweep[key]) is not None})
    with flag_errors():
        if not case["array"].aperture:
            raise InputError("N: one element forms no beam; give two or more")
        tolerance = config.tolerance or 360 / case["array"].N
        beam = one_beam.study(case.stacked("rays"), tolerance)
        field = case["E"] if sweep.grid else None
    try:
        if field is None:
            one_beam_figure.draw(beam, title, output)
        else:
            one_beam_figure.draw_field(field, title, output)
    except OSError as error:
        raise InputError(f"-o {output}: cannot write there ({error.strerror})") from None
    rows = list(one_beam.merits(beam))
    width = max(len(name) for name, _ in rows)
    print(
        title, *(f"  {name:{width}}  {value}" for name, value in rows), f"Wrote {output}", sep="\n"
    )
