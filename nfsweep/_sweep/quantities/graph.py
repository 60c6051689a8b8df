"""Resolve the names of functions' arguments into a graph of quantities."""

import inspect
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

from nfsweep._errors import InputError
from nfsweep._sweep.code.fingerprint import Fingerprint, fingerprint
from nfsweep._sweep.code.loading import Functions
from nfsweep._sweep.config.grid import GridSpec
from nfsweep._sweep.config.keys import KEYS
from nfsweep._sweep.config.model import Config
from nfsweep._sweep.config.objects import Named
from nfsweep._sweep.config.spans import nearest
from nfsweep._sweep.quantities import builtin, metrics
from nfsweep._sweep.quantities.inputs import ByFrequency, Inputs
from nfsweep._sweep.versions import digest

CHOICES = ("array", "codeword", "element", "coupling")
"""The keys whose value picks a function. Each combination of them has a graph of its own."""
PROVIDED = ("array", "w", "E", "rng")
_OF_CODEWORD = {"focal_range": "focus", "viewpoint": "aim"}
"""Names for keys that are None unless the codeword depends on them."""
_NEEDED = {
    "N": "is needed, unless `positions` names a file",
    "focus": "`codeword: focus` needs a range, such as `focus: 35 m`",
}


@dataclass(frozen=True, eq=False)
class Node:
    """A quantity, with all that it depends on."""

    kind: str
    """key, constant, rng, slot, own (a user's function), plain or batched."""
    name: str
    value: Any
    """The function, or the constant."""
    keys: frozenset[str]
    """The keys that it depends on, with `trial` among them."""
    fingerprint: str
    """A name for all else that decides it."""
    inputs: Mapping[str, "Node"] = field(default_factory=dict)
    role: str = ""
    """`array` or `codeword`, if its result is checked as one."""
    code: Fingerprint | None = None
    """Of a user's function."""

    @cached_property
    def upstream(self) -> tuple["Node", ...]:
        """All that it depends on, and then itself."""
        inner = (each for node in self.inputs.values() for each in node.upstream)
        return (*dict.fromkeys(inner), self)

    @cached_property
    def kinds(self) -> set[str]:
        return {node.kind for node in self.upstream}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "upstream"}


@dataclass
class Scope:
    """All that a name can stand for."""

    config: Config
    inputs: Inputs
    functions: Functions
    settings: dict[str, Any]
    epochs: Mapping[str, int]
    """How often the values of each name have been given up, by `force` or by a check."""
    known: dict[int, tuple[Any, Fingerprint]]

    @cached_property
    def asked(self) -> set[str]:
        """The arguments of all the user's functions, in use or not."""
        chosen = (x.function for key in CHOICES for x in self.config.ours(key) if type(x) is Named)
        found: set[str] = set()
        for function in (*self.functions.values(), *chosen):
            with suppress(TypeError, ValueError):
                found |= {"", *arguments(function)}
        return found

    def fingerprint(self, value: Any) -> Fingerprint:
        if self.known.get(id(value), (self,))[0] is not value:  # Ids change in a worker.
            if isinstance(value, ByFrequency):
                found = Fingerprint(value.digest)
            else:
                found = fingerprint(
                    sorted(value.axes.items()) if type(value) is GridSpec else value
                )
            self.known[id(value)] = value, found
        return self.known[id(value)][1]


class Graph:
    """The quantities of the cases with one `chosen` array, codeword, element and coupling.

    The `absent` keys are those that the cases' scenario leaves out.
    """

    def __init__(self, scope: Scope, chosen: Mapping[str, str], absent: Collection[str]) -> None:
        self.scope, self.chosen, self.absent = scope, chosen, absent
        self._nodes: dict[tuple[str, str], Node] = {}
        self._path: list[str] = []

    def measure(self, name: str) -> Node:
        """The user's function of this name."""
        return self._once("own", name, lambda: self._own(name, self.scope.functions[name]))

    def asked(self, name: str) -> Node:
        """What a user's function would get for an argument of this name."""
        node = self._asked("replay", name, NO_DEFAULT)
        assert node
        return node

    def built_in(self, function: Callable[..., Any], batched: bool = False, **given: Node) -> Node:
        """One of our functions. Its arguments take the nodes `given`, or else our own names."""
        inputs = {
            name: given[name] if name in given else self.ours(name, needed=default is NO_DEFAULT)
            for name, default in _parameters(function).items()
        }
        kind = "batched" if batched or function in builtin.BATCHED else "plain"
        name = function.__name__
        return _node(kind, name, function, f"{name} {self.scope.epochs.get(f'.{name}', 0)}", inputs)

    @property
    def functions_in_use(self) -> set[str]:
        return {name for space, name in self._nodes if space == "own"}

    def ours(self, name: str, needed: bool = True) -> Node:
        """What `name` stands for in a built-in function."""
        self._refuse_a_shadow(name)
        if name in KEYS and name not in CHOICES:
            if needed and not self._has_value(name):
                section = "scenarios" if name in self.absent else "sweep"
                raise InputError(f"{section}.{name}: {_NEEDED.get(name, 'is needed')}")
            return _key(name)
        return self._once("ours", name, lambda: self._ours(name))

    def _has_value(self, key: str) -> bool:
        config = self.scope.config
        is_given = key in config.given or config.sweep.get(key) is not None
        return is_given and key not in self.absent

    def _refuse_a_shadow(self, key: str) -> None:
        if fault := self.scope.config.shadowed.get(key):
            raise InputError(
                f"sweep.{key}: {fault}. If it is a key of your own, rename it: the built-in "
                "arrays, codewords or fields of this sweep use that name"
            )

    def _ours(self, name: str) -> Node:
        settings = self.scope.settings
        if name in settings:
            return self._constant(name, settings[name])
        if name in builtin.QUANTITIES:
            return self.built_in(builtin.QUANTITIES[name])
        if name == "slot":
            return Node("slot", name, None, frozenset(), "")
        if key := _OF_CODEWORD.get(name):
            return _key(key) if key in self.ours("codeword").keys else self._constant(name, None)
        if name == "polar":
            return self.ours("grid") if settings["is_polar"] else self._constant(name, None)
        if name == "w":
            return self._weights()
        if name == "shape":
            is_read = self.scope.inputs.positions is not None
            ours = builtin.array_from_file if is_read else builtin.ARRAYS[self.chosen["array"]]
            return self.built_in(ours)
        return self._choice(name)

    def _weights(self) -> Node:
        fed = self.built_in(builtin.shaped, batched=self.ours("codeword").kind == "batched")
        self._refuse_a_shadow("coupling")
        choice = self.chosen["coupling"]
        if choice == "none":
            return _with_key(fed, "coupling")
        network = self._constant(choice, self.scope.inputs.files.get(choice))
        return _with_key(self.built_in(builtin.coupled, fed=fed, network=network), "coupling")

    def _choice(self, key: str) -> Node:
        """The array, the codeword or the element."""
        choice, inputs = self.chosen[key], self.scope.inputs
        is_word = not isinstance(choice, Named)
        if key == "element":
            read = builtin.element_from_file if choice in inputs.files else builtin.named_element
            node = self.built_in(
                read, value=self._constant(choice, inputs.files.get(choice, choice))
            )
        elif key == "array" and is_word and choice in builtin.ARRAYS:
            node = self.built_in(builtin.built)
        elif key == "codeword" and inputs.weights is not None:
            node = self.built_in(builtin.weights_from_file)
        elif key == "codeword" and is_word and choice in builtin.CODEWORDS:
            node = self.built_in(builtin.CODEWORDS[choice])
        else:
            name = str(choice)
            node = (
                self._own(name, choice.function)
                if isinstance(choice, Named)
                else self.measure(name)
            )
            # The check of a codeword needs the array, whether or not the function asks for it.
            of = {"array": self.ours("array")} if key == "codeword" else {"c": self.ours("c")}
            node = _node("plain", name, None, key, {"result": node, **of}, role=key)
        return _with_key(node, key)

    def _own(self, name: str, function: Callable[..., Any]) -> Node:
        try:
            parameters = arguments(function)
        except (ValueError, TypeError) as error:
            raise InputError(f"code: the arguments of `{name}` cannot be filled: {error}") from None
        asked = {arg: self._asked(name, arg, default) for arg, default in parameters.items()}
        inputs = {arg: node for arg, node in asked.items() if node is not None}
        code = self.scope.fingerprint(function)
        version = f"{code.digest} {self.scope.epochs.get(name, 0)}"
        return replace(_node("own", name, function, version, inputs), code=code)

    def _asked(self, asker: str, name: str, default: object) -> Node | None:
        """What `name` stands for in a user's function; None leaves it to its default."""
        config, functions = self.scope.config, self.scope.functions
        if name in functions and (name in PROVIDED or name in config.given):
            other = "what the sweep provides" if name in PROVIDED else "a key under `sweep`"
            raise InputError(
                f"code: `{asker}` asks for `{name}`, which is both a function and {other}; "
                "rename the function"
            )
        if name == "rng":
            along = sorted(config.independent)
            keys, seed = frozenset({"trial", *along}), digest(config.seed, asker, along)
            return Node("rng", name, asker, keys, seed)
        if name == "E" and config.grid == "none":
            raise InputError(f"code: `{asker}` asks for `E`, and `grid: none` has no field")
        if name in PROVIDED:
            return self.ours(name)
        if name in functions:
            return self.measure(name)
        if (name not in config.given or name in self.absent) and default is not NO_DEFAULT:
            return None
        if name in ("element", "orientation") and config.is_ours(name):
            is_element = name == "element"
            return self.ours(name) if is_element else self.built_in(builtin.angles)
        if self._has_value(name) or name == "trial":
            return _key(name)
        if name == "c":
            return self.ours(name)
        if name in self.absent:
            raise InputError(
                f"scenarios: `{asker}` asks for `{name}`, which one of them leaves out"
            )
        if name in metrics.MEASURES:
            records = self.built_in(metrics.MEASURES[name])
            return self.built_in(_column, records=records, name=self._constant("name", name))
        known = {*config.given, *PROVIDED, *functions, *metrics.MEASURES} - {asker}
        cure = "give it under `sweep`" if name in KEYS else nearest(name, known)
        if callable(getattr(functions.get(asker), "__globals__", {}).get(name)):
            cure = f"list that function, as in code=[{name}]"
        raise InputError(
            f"code: `{asker}` asks for `{name}`, which is no key of this sweep and no function; "
            + cure
        )

    def _constant(self, name: str, value: Any) -> Node:
        return Node("constant", name, value, frozenset(), self.scope.fingerprint(value).digest)

    def _once(self, space: str, name: str, make: Callable[[], Node]) -> Node:
        if (space, name) not in self._nodes:
            if (step := f"{space} {name}") in self._path:
                steps = [s.split() for s in [*self._path[self._path.index(step) :], step]]
                shown = [n for kind, n in steps if kind == "own" or n in PROVIDED]
                raise InputError(f"code: these ask for each other in a cycle: {' → '.join(shown)}")
            self._path.append(step)
            self._nodes[space, name] = make()
            self._path.pop()
        return self._nodes[space, name]


NO_DEFAULT = inspect.Parameter.empty


def arguments(function: Callable[..., Any]) -> dict[str, Any]:
    """The default of each argument that a name can fill."""
    found = inspect.signature(function).parameters.values()
    if any(p.kind == p.POSITIONAL_ONLY and p.default is NO_DEFAULT for p in found):
        raise TypeError("some are positional-only")
    return {p.name: p.default for p in found if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


_parameters = cache(arguments)


def _column(records: Any, name: str) -> float:
    return float(records[name])


def _key(name: str) -> Node:
    return Node("key", name, None, frozenset({name}), name)


def _node(
    kind: str, name: str, function: Any, code: str, inputs: Mapping[str, Node], role: str = ""
) -> Node:
    keys = frozenset().union(*(node.keys for node in inputs.values()))
    fingerprint = digest(code, {arg: node.fingerprint for arg, node in inputs.items()})
    return Node(kind, name, function, keys, fingerprint, inputs, role)


def _with_key(node: Node, key: str) -> Node:
    return replace(node, keys=node.keys | {key})
