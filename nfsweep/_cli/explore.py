"""Explore a live beam, or a stored sweep, in the browser."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import Any

from nfsweep._cli.beam_flags import add_beam_flags, flag_errors, given_tree
from nfsweep._cli.project import add_results_arguments
from nfsweep._errors import InputError
from nfsweep._explore.extra import require_extra


def add_arguments(parser: ArgumentParser) -> None:
    add_results_arguments(
        parser,
        nargs="?",
        help="results/NAME of a sweep; without it, a live beam that starts from the flags",
    )
    parser.add_argument("--port", type=int, default=0, help="on loopback (default: any free one)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    add_beam_flags(parser)


def run(arguments: Namespace) -> None:
    require_extra()
    if not 0 <= arguments.port < 2**16:
        raise InputError(f"--port {arguments.port}: a port is at most 65535, and not negative")
    make = _page(arguments)

    import asyncio

    from nfsweep._explore.browser import announce
    from nfsweep._explore.server import serve

    asyncio.run(serve(make, arguments.port, partial(announce, opens=not arguments.no_browser)))


def _page(arguments: Namespace) -> Any:
    """What makes a page for each visit. Bad input is refused here, before anything listens."""
    tree = given_tree(arguments)
    if arguments.results is None:
        from nfsweep._explore.live.beam import Start
        from nfsweep._explore.live.page import LivePage

        with flag_errors():
            return partial(LivePage, Start.of(tree))
    if tree != given_tree(Namespace()):
        raise InputError("a stored sweep takes none of a beam's flags; give one or the other")
    from nfsweep._explore.stored.page import StoredPage
    from nfsweep._explore.stored.store import Store

    return partial(StoredPage, Store.of(arguments.results, arguments.partial))
