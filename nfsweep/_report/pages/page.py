"""One self-contained HTML page of text, tables and pictures."""

import base64
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from nfsweep import __version__
from nfsweep._atomic import replacing
from nfsweep._report.pages.tables import HtmlTable


@dataclass(frozen=True)
class Picture:
    """A PNG file, which the page embeds."""

    path: Path
    caption: str

    @property
    def source(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.path.read_bytes()).decode()

    @property
    def size(self) -> tuple[int, int]:
        """Width and height in pixels, from the PNG's header."""
        return struct.unpack(">II", self.path.read_bytes()[16:24])


@dataclass(frozen=True)
class Notice:
    """A paragraph that the reader must not miss."""

    text: str


@dataclass(frozen=True)
class Verbatim:
    """Lines that are shown as they are, such as a traceback."""

    text: str


@dataclass(frozen=True)
class Folded:
    """A long table, shown on request."""

    summary: str
    table: HtmlTable


Block = str | Notice | Verbatim | Picture | HtmlTable | Folded
"""A plain string is a paragraph. In prose `backticks` mark code; table cells are only text."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def write_page(path: Path, title: str, lead: str, sections: Sequence[Section]) -> None:
    """Write the page, with the paragraph `lead` under its title."""
    environment = Environment(
        loader=PackageLoader("nfsweep._report.pages", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(prose=_prose, kind=lambda block: type(block).__name__)
    html = environment.get_template("page.html").render(
        title=title, lead=lead, sections=sections, version=__version__
    )
    with replacing(path) as temporary:
        temporary.write_text(html, encoding="utf-8")


def _prose(text: str) -> Markup:
    html = re.sub(r"(?<![\w`])([rφ])_b\b", r"\1<sub>b</sub>", str(escape(text)))
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", html))
