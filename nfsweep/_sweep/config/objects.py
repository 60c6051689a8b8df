"""Python's objects as the values of keys, and the short texts that stand for them in results."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from nfsweep._arrays.elements import Element, as_element
from nfsweep._errors import InputError
from nfsweep._sweep.code.loading import Functions, unwrapped
from nfsweep._sweep.config.keys import is_file

_LONGEST = 40


class Named(str):
    """A function that equals its name, so that a measure may call it or compare it."""

    function: Callable[..., Any]

    @classmethod
    def of(cls, function: Callable[..., Any], name: str | None = None) -> "Named":
        named = cls(name or name_of(function) or "function")
        named.function, named.__name__ = function, str(named)  # type: ignore[attr-defined]
        return named

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.function(*arguments, **options)


@dataclass
class Own:
    """The user's functions, and the elements that Python's caller has given, by their names."""

    functions: Functions = field(default_factory=dict)
    elements: dict[str, Element] = field(default_factory=dict)
    asked: dict[str, bool] = field(default_factory=dict)
    """The arguments of the functions in use, and whether one of those has no default for it."""

    def add(self, function: Any, name: str | None = None) -> str:
        """Make a function known by its name."""
        if not callable(function):
            raise InputError(f"{function!r:.60} is not a function")
        if not (name := name or name_of(function)) or not str(name).isidentifier():
            raise InputError(
                f"{function!r:.60} has no name to store its results under; define it with `def`, "
                'or name it as in measure={"loss": ...}'
            )
        if self.functions.setdefault(name, function) is not function:
            raise InputError(f"two different functions are called `{name}`; rename one")
        return name

    def plain(self, value: Any) -> Any:
        """One value as YAML could hold it, if it could. An element leaves its name."""
        if isinstance(value, Element):
            return self._element_name(value)
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        is_one = isinstance(value, np.generic) or getattr(value, "shape", None) == ()
        return np.asarray(value).item() if is_one and type(value).__module__ in _NUMPY else value

    def _element_name(self, element: Element) -> str:
        """A table from `read_element` counts as its file, and the second from there as `; 2`."""
        with suppress(InputError):
            if as_element(element.name) == element:
                return element.name
        name = element.name if is_file(element.name) else f"./{element.name}"
        names = (name if number == 1 else f"{name}; {number}" for number in count(1))
        return next(each for each in names if self.elements.setdefault(each, element) is element)


_NUMPY = ("numpy", "xarray.core.dataarray")


def name_of(function: Any) -> str:
    """Empty for a lambda, and for an object that can be called."""
    name = getattr(function, "__name__", None) or getattr(unwrapped(function), "__name__", "")
    return name if isinstance(name, str) and name.isidentifier() else ""


def labels_of(values: Iterable[Any]) -> tuple[str, ...]:
    """A short text for each, and a number after those that would be the same."""
    texts = [_shortened(_text(value)) for value in values]
    totals, seen = Counter(texts), Counter[str]()
    for at, text in enumerate(texts):
        if totals[text] > 1:
            seen[text] += 1
            texts[at] = f"{text} #{seen[text]}"
    return tuple(texts)


def _text(value: Any, is_inner: bool = False) -> str:
    def listed(items: Iterable[Any]) -> list[str]:
        return [_text(item, True) for item, _ in zip(items, range(_LONGEST), strict=False)]

    if isinstance(value, str):
        return repr(str(value)) if is_inner and not callable(value) else str(value)
    if isinstance(value, partial):
        options = (f"{name}={_text(item, True)}" for name, item in value.keywords.items())
        return f"{_text(value.func)}({', '.join([*listed(value.args), *options])})"
    if isinstance(value, np.ndarray | np.generic):
        is_small = value.size <= 12
        return _text(value.tolist()) if is_small else f"array {'×'.join(map(str, value.shape))}"
    if type(value) in (list, tuple):
        return ("[{}]" if type(value) is list else "({})").format(", ".join(listed(value)))
    if type(value) is dict:
        return ", ".join(f"{key}={_text(item, True)}" for key, item in value.items()) or "{}"
    if isinstance(value, float | complex):
        return f"{value:.6g}".removeprefix("0+")
    if callable(value) and hasattr(value, "__name__"):
        return str(value.__name__).strip("<>")
    text = repr(value)
    return type(value).__name__ if re.search(r" at 0x|\n", text) else text


def _shortened(text: str) -> str:
    text = "".join(sign if sign.isprintable() else " " for sign in text)
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"
