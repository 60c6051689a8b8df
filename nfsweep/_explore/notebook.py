"""The explorer in a notebook's cell. It talks through the kernel, and starts no server."""

from __future__ import annotations

import asyncio
import os
from functools import partial
from typing import TYPE_CHECKING, Any

from nfsweep._errors import InputError
from nfsweep._explore.extra import require_extra

if TYPE_CHECKING:
    import xarray as xr


def explore(sweep: xr.Dataset | str | os.PathLike[str] | None = None) -> Any:
    """A live beam, or the cases of a `sweep`, as a Panel pane for a notebook to show.

    `sweep` is a dataset of `nfsweep.sweep` or `nfsweep.open_sweep`, or the path `results/NAME`.
    """
    require_extra()
    import panel as pn

    from nfsweep._explore.cell import Cell
    from nfsweep._explore.live.beam import Start
    from nfsweep._explore.live.page import LivePage
    from nfsweep._explore.stored.page import StoredPage
    from nfsweep._explore.stored.store import Store

    store = None if sweep is None else Store.of(sweep)
    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:
        raise InputError(
            "explore() is for a notebook; elsewhere, run the command `nfsweep explore`"
        ) from None
    pn.extension(inline=True)  # or else the notebook would fetch the scripts from the web
    return Cell(partial(StoredPage, store) if store else partial(LivePage, Start.of({})), loop)
