"""The manual as a site. Its pages are the repository's Markdown, which stays plain."""

import re
import shutil
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger

import nfsweep

project = html_title = "nfsweep"
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "config/README.md", "results/README.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 4
autodoc_typehints, autosummary_generate, default_role = "none", False, "py:obj"
napoleon_use_ivar, napoleon_use_param, napoleon_use_rtype = True, False, False
toc_object_entries_show_parents = "hide"
html_theme, html_math_renderer = "furo", "mathml"
html_show_copyright = html_copy_source = html_show_search_summary = False
html_static_path, html_css_files = ["site.css"], ["site.css"]

_PUBLIC = {
    f"{module.__name__}.{name}".removeprefix("nfsweep.")
    for module in (nfsweep, nfsweep.link, nfsweep.plot)
    for name in module.__all__
    if callable(getattr(module, name))
}
_NAMES = re.compile(r"(?m)^(?:`[\w.]+`,?\s)+")
_FORMULA = re.compile(r"[^\s>`][^`]{0,20} = [^`]*[^.:`]")


def _complete(app: Sphinx, page: str, source: list[str]) -> None:
    """The README's table of pages is the menu, and the API's names become their docstrings."""
    if page == root_doc:
        for topic, links in re.findall(r"(?m)^\| ([^|]+) \| (\[.*\.md\)) \|$", source[0]):
            entries = re.sub(r"\[(.*?)\]\((.*?)\.md\)(?:, )?", r"\1 <\2>\n", links)
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {topic}\n{entries}```\n"
    elif page == "docs/api":
        listed = set(re.findall(r"[\w.]+", "".join(_NAMES.findall(source[0]))))
        if missing := _PUBLIC - listed:
            getLogger(__name__).warning("docs/api.md lacks %s", ", ".join(sorted(missing)))
        source[0] = _NAMES.sub(_reference, source[0])


def _reference(listed: re.Match[str]) -> str:
    names = re.findall(r"[\w.]+", listed[0])
    lines = [".. currentmodule:: nfsweep\n", ".. autosummary::\n   :nosignatures:\n"]
    lines += [f"   {name}" for name in names]
    for name in names:
        kind = "class" if name[0].isupper() else "function"
        members = "\n   :members:" * (name == "Array")
        lines.append(f"\n.. auto{kind}:: nfsweep.{name}{members}")
    return "\n".join(["```{eval-rst}", *lines, "```\n"])


def _as_markup(app: Sphinx, kind: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    """Docstrings are written for `help`. Set their formulas apart, and keep |E| as it is."""
    paragraphs = "\n".join(lines).split("\n\n")
    for i, text in enumerate(paragraphs):
        if i and "\n" not in text and _FORMULA.fullmatch(text):
            formula = re.sub(r"_(\w+)", r"<sub>\1</sub>", escape(text))
            paragraphs[i] = f'.. raw:: html\n\n   <p class="formula">{formula}</p>'
        elif not text.startswith(">>>") and "\n>>>" not in text:
            paragraphs[i] = text.replace("|", r"\|")
    lines[:] = "\n\n".join(paragraphs).split("\n")


def _link_names(app: Sphinx, tree: nodes.document) -> None:
    for code in list(tree.findall(nodes.literal)):
        name = code.astext().removeprefix("nf.")
        if name != code.astext() and name in _PUBLIC and type(code.parent) is not nodes.reference:
            target = {"refdomain": "py", "reftype": "obj", "reftarget": f"nfsweep.{name}"}
            code.replace_self(pending_xref("", code.deepcopy(), **target))


def _typeset(writer: Any, node: nodes.Element) -> None:
    """As MathML, which browsers draw with no script from the network."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    writer.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def _add_index(app: Sphinx, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _complete)
    app.connect("autodoc-process-docstring", _as_markup, priority=400)
    app.connect("doctree-read", _link_names)
    app.connect("build-finished", _add_index)
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
