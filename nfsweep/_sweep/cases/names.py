"""The names of a sweep: those that nothing uses, and those that clash."""

from collections.abc import Iterator, Mapping

from nfsweep._errors import InputError
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.config.keys import ALWAYS_DIMENSIONS, KEYS
from nfsweep._sweep.config.model import refuse_key
from nfsweep._sweep.quantities.builtin import CODEWORDS
from nfsweep._sweep.quantities.graph import PROVIDED, arguments
from nfsweep._sweep.quantities.outcomes import Form

_OF_REGRESSION = {"theta_target", "tolerance", "r_b", "r_b_settled", "phi_b", "status", "fitted"}
_OF_FIT = {"alpha", "residual", "cases"}


def stored_names(sweep: Sweep) -> set[str]:
    """The names in the results that are not a key's or a measure's of the user's."""
    names = {name for product in sweep.products for name in product.variables}
    names |= {f"{name}_reason" for name in names} | {*PROVIDED, "trial"}
    if sweep.grid:
        names |= {*sweep.grid.axes, *sweep.grid.sizes, *("RZ" if "r" in sweep.grid.axes else "")}
    if sweep.regresses:
        names |= _OF_REGRESSION | _OF_FIT | {f"{name}_refined" for name in _OF_FIT}
    return names


def name_faults(sweep: Sweep) -> Iterator[str]:
    config, own_keys = sweep.config, [key for key in sweep.config.given if key not in KEYS]
    if not sweep.functions:  # then a stray key is likelier than a missing one
        yield from (f"sweep: {refuse_key(key, KEYS)}" for key in own_keys)
        if own_keys:
            return
    if all(product.folder == "bounds" for product in sweep.products):
        yield "measure: nothing would be stored; name a function here, or give `theta` or a grid"
        return
    stored, used = stored_names(sweep), sweep.used_keys
    # These have always been allowed beside a codeword that has no use for them.
    used |= {*ALWAYS_DIMENSIONS, *(("focus", "aim") if _has_built_in_codeword(sweep) else ())}
    for key in config.given:
        if key in own_keys and key not in used:
            asked = {name for function in sweep.functions.values() for name in arguments(function)}
            known = {*KEYS, *asked} - {key, *PROVIDED, *sweep.functions}
            why = "no function in use asks for it" if key in asked else refuse_key(key, known)
            yield f"sweep.{key}: nothing uses it; {why}"
        elif key not in used and sweep.axes[key] != (KEYS[key].default,):
            yield f"sweep.{key}: nothing uses it; remove it, or let a function ask for `{key}`"
        elif key in stored - {"array"} and (key in own_keys or key in sweep.sizes):
            cure = "rename it" if key in own_keys else "give it one value"
            yield f"sweep.{key}: clashes with `{key}` of the results; {cure}"
    for name in (product.name for product in sweep.products if product.is_own):
        if name in stored or name in config.given:
            yield f"measure: `{name}` clashes with a stored variable or a key; rename the function"
    yield from _ignored_by_arrays(sweep)
    for figure in config.figures:
        if (x := figure.get("x")) in KEYS and x not in sweep.sizes:
            yield f"figures: x: `{x}` is not swept; give it a list or a range"


def _has_built_in_codeword(sweep: Sweep) -> bool:
    return "codeword" in sweep.used_keys and bool(CODEWORDS.keys() & set(sweep.axes["codeword"]))


def _ignored_by_arrays(sweep: Sweep) -> Iterator[str]:
    """A key that changes every built-in array must not seem to change one that ignores it."""
    arrays = {g.chosen["array"]: g for g in sweep.graphs if g.chosen["array"] in sweep.functions}
    for name, graph in arrays.items() if "array" in sweep.used_keys else ():
        for key in ("offset", "element", "orientation"):
            if sweep.axes[key] != (KEYS[key].default,) and key not in graph.ours("array").keys:
                yield f"sweep.{key}: the array `{name}` ignores it; ask for `{key}`, and pass it on"


def check_forms(sweep: Sweep, forms: Mapping[str, Form]) -> None:
    """Refuse variables and dimensions of measures that the results have a name for already."""
    taken = dict.fromkeys(stored_names(sweep), "a stored variable")
    taken |= dict.fromkeys(sweep.config.given, "a key")
    shared: dict[str, object] = {}
    if sweep.grid:
        coords = {name: values.tolist() for name, values in sweep.grid.fixed.items()}
        shared = {dim: (size, coords.get(dim)) for dim, size in sweep.grid.sizes.items()}
    for measure, form in forms.items():
        for variable, own in form.items():
            names = [variable]
            for dim, size in own["dims"].items():
                names += [dim] * (dim not in shared)
                if shared.setdefault(dim, (size, own["coords"].get(dim))) != (
                    size,
                    own["coords"].get(dim),
                ):
                    raise InputError(
                        f"the measure `{measure}` has other values along `{dim}` than the rest of "
                        "the results; rename that dimension"
                    )
            for name in names:
                if name in taken or not name.isidentifier():
                    raise InputError(
                        f"the measure `{measure}` returns `{name}`, which clashes with "
                        f"{taken.get(name, 'the rules for names')}; rename it"
                    )
                taken[name] = f"a result of `{measure}`"
            taken.setdefault(f"{variable}_sem", f"a column for `{variable}`")
