"""The explorer from Python: in a notebook's cell, through the kernel, or in a browser's tab."""

from __future__ import annotations

import asyncio
import builtins
import os
import threading
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any

from nfsweep._arrays.geometry import Array, check_array
from nfsweep._errors import InputError
from nfsweep._explore.extra import require_extra

if TYPE_CHECKING:
    import xarray as xr
    from numpy.typing import ArrayLike

_scripts_in: list[object] = []
"""The cell whose output holds Bokeh's scripts."""


def explore(
    sweep: Array | xr.Dataset | str | os.PathLike[str] | None = None,
    w: ArrayLike | None = None,
    *,
    array: Array | None = None,
    browser: bool = False,
) -> Any:
    """Open the explorer on a live beam, on your own array, or on the cases of a sweep.

    It needs the extra `nfsweep[explore]`.

    Parameters
    ----------
    sweep : Array, Dataset or path, optional
        What to show. An `Array` opens the live page on that array. A dataset of `sweep` or
        `open_sweep`, or the path `results/NAME`, opens its cases. The default is a live line.
    w : array_like, shape (N,), optional
        Your weights for the array. The page opens where their gain is highest.
    array : Array, optional
        Another way to give the array.
    browser : bool
        Serve the page on 127.0.0.1 and open it in a browser. Use it in a script and in VS Code.
        A script waits until Ctrl-C. A notebook goes on, and serves until its kernel ends.

    Returns
    -------
    Panel pane or None
        The page, which a notebook shows when it is the last line of a cell. None with `browser`.

    Examples
    --------
    >>> array = nf.upa(32, 32, 28e9, element="3gpp")
    >>> w = nf.focus(array, 20, 1.5)
    >>> nf.explore(array, w)  # doctest: +SKIP
    """
    require_extra()
    if array is not None:
        check_array(array)
        if sweep is not None:
            raise InputError("explore takes an array or a sweep, not both")
    make = _page(sweep if array is None else array, w)
    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:
        loop = None
    if browser:
        return _serve(make, waits=loop is None)
    if loop is None:
        raise InputError(
            "explore() is for a notebook; elsewhere give browser=True, or run the command "
            "`nfsweep explore`"
        )
    from nfsweep._explore.cell import Cell

    _load_scripts()
    return Cell(make, loop)


def _page(subject: object, w: ArrayLike | None) -> Any:
    from nfsweep._explore.live import own
    from nfsweep._explore.live.beam import Start
    from nfsweep._explore.live.page import LivePage
    from nfsweep._explore.stored.page import StoredPage
    from nfsweep._explore.stored.store import Store

    if isinstance(subject, Array):
        return partial(LivePage, Start.of(own.tree_of(subject, w)))
    if w is not None:
        raise InputError("w needs its array, as in explore(array, w)")
    if subject is None:
        return partial(LivePage, Start.of({}))
    return partial(StoredPage, Store.of(subject))


def _serve(make: Any, waits: bool) -> None:
    from nfsweep._explore.browser import announce
    from nfsweep._explore.server import serve

    if waits:
        with suppress(KeyboardInterrupt):
            asyncio.run(serve(make, 0, announce))
        return
    addresses: SimpleQueue[str] = SimpleQueue()
    threading.Thread(target=asyncio.run, args=[serve(make, 0, addresses.put)], daemon=True).start()
    announce(addresses.get(timeout=60), stop="It ends with the kernel.")


def _load_scripts() -> None:
    """Into the first cell alone, since they take 6 MB. Inline, or they would come from the web."""
    import panel as pn

    kernel = getattr(getattr(builtins, "get_ipython", lambda: None)(), "kernel", None)
    cell = kernel and kernel.get_parent().get("metadata", {}).get("cellId")
    if not cell or _scripts_in in ([], [cell]):  # To run that cell again has cleared its output.
        _scripts_in[:] = [cell] if cell else []
        pn.extension(inline=True)
