"""The names of a sweep: those that nothing uses, and those that clash."""

from collections.abc import Iterator, Mapping

from nfsweep._errors import InputError
from nfsweep._sweep.cases.outline import Outline
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.config.keys import ALWAYS_DIMENSIONS, KEYS, SCENARIO
from nfsweep._sweep.config.model import refuse_key
from nfsweep._sweep.config.spans import nearest
from nfsweep._sweep.quantities import builtin
from nfsweep._sweep.quantities.graph import PROVIDED
from nfsweep._sweep.quantities.outcomes import Form

_OF_REGRESSION = {"theta_target", "tolerance", "r_b", "r_b_settled", "phi_b", "status", "fitted"}
_OF_FIT = {"alpha", "residual", "cases"}


def changed(sweep: Outline, *keys: str) -> list[str]:
    """The built-in keys that do not just hold their default."""
    return [key for key in keys if {*sweep.axes[key]} != {KEYS[key].default}]


def stored_names(sweep: Outline) -> set[str]:
    """The names in the results that are not a key's or a measure's of the user's."""
    names = {name for product in sweep.products for name in product.variables}
    names |= {f"{name}_reason" for name in names} | {*PROVIDED, "trial"}
    names |= {"included"} if sweep.config.where else set()
    names |= {"failure", "failures"} if sweep.config.on_error == "continue" else set()
    if sweep.grid:
        names |= {*sweep.grid.axes, *sweep.grid.sizes, *("RZ" if "r" in sweep.grid.axes else "")}
    if sweep.regresses:
        names |= _OF_REGRESSION | _OF_FIT | {f"{name}_refined" for name in _OF_FIT}
    return names


def forced(sweep: Sweep) -> list[str]:
    """The config's `force`, as `Sweep.epochs` names things: a dot marks a function of ours."""
    known = {n.name: n.name for each in sweep.products for n in each.upstream if n.kind == "own"}
    known = {name: f".{each.name}" for each in sweep.products for name in each.variables} | known
    for name in (name for name in sweep.config.force if name not in known):
        raise InputError(f"force: `{name}` is not computed by this sweep; {nearest(name, known)}")
    return [known[name] for name in sweep.config.force]


def name_faults(sweep: Sweep) -> Iterator[str]:
    config = sweep.config
    own_keys = [key for key in config.given if not config.is_ours(key)]
    own_keys = [key for key in own_keys if not (key == SCENARIO and config.scenarios)]
    if not sweep.scope.asked and own_keys:  # then a stray key is likelier than a missing one
        yield from (f"sweep: {refuse_key(key, KEYS)}" for key in own_keys)
        return
    if all(product.folder == "bounds" for product in sweep.products):
        yield "measure: nothing would be stored; name a function here, or give `theta` or a grid"
        return
    stored = stored_names(sweep)
    used = sweep.used_keys.union(*(node.keys for node in sweep.conditions))
    # These have always been allowed beside a codeword that has no use for them.
    used |= {*ALWAYS_DIMENSIONS, *(("focus", "aim") if _has_built_in_codeword(sweep) else ())}
    for key in config.given:
        if key in own_keys and key not in used:
            known = {*KEYS, *sweep.scope.asked} - {key, *PROVIDED, *sweep.functions}
            is_asked = key in sweep.scope.asked
            why = "no function in use asks for it" if is_asked else refuse_key(key, known)
            yield f"sweep.{key}: nothing uses it; {why}"
        elif key in KEYS and key not in used and changed(sweep, key):
            yield f"sweep.{key}: nothing uses it; remove it, or let a function ask for `{key}`"
        elif key in stored - {"array"} and (key in own_keys or key in sweep.dim_of):
            cure = "rename it" if key in own_keys else "give it one value"
            yield f"sweep.{key}: clashes with `{key}` of the results; {cure}"
    for name in (product.name for product in sweep.products if product.is_own):
        if name in stored or name in config.given:
            yield f"measure: `{name}` clashes with a stored variable or a key; rename the function"
    yield from _ignored_by_arrays(sweep)
    for figure in config.figures:
        for part in ("x", "by"):
            if (key := figure.get(part, "")) in KEYS and key not in sweep.dim_of:
                yield f"figures: {part}: `{key}` is not swept; give it a list or a range"
        if figure.get("kind") == "cdf" and sweep.trials < 2:
            yield "figures: a `cdf` needs `trials`, and a function that asks for `rng`"
    forced(sweep)


def _has_built_in_codeword(sweep: Sweep) -> bool:
    is_built_in = builtin.CODEWORDS.keys() & set(sweep.axes["codeword"])
    return "codeword" in sweep.used_keys and bool(is_built_in)


def _ignored_by_arrays(sweep: Sweep) -> Iterator[str]:
    """A key that changes every built-in array must not seem to change one that ignores it."""
    arrays = {n.name: n for each in sweep.products for n in each.upstream if n.role == "array"}
    for name, node in arrays.items():
        for key in changed(sweep, *sorted(builtin.keys_of(builtin.build))):
            if key not in node.keys and _is_changed_for(sweep, key, name):
                yield f"sweep.{key}: the array `{name}` ignores it; ask for `{key}`, and pass it on"


def _is_changed_for(sweep: Sweep, key: str, array: str) -> bool:
    """A scenario may set a key for its own array alone."""
    if not {key, "array"} <= {*sweep.config.together}:
        return True
    pairs = zip(sweep.axes["array"], sweep.axes[key], strict=True)
    return any(name == array and value != KEYS[key].default for name, value in pairs)


def check_forms(sweep: Outline, forms: Mapping[str, Form]) -> None:
    """Refuse variables and dimensions of measures that the results have a name for already."""
    taken = dict.fromkeys(stored_names(sweep), "a stored variable")
    taken |= dict.fromkeys(sweep.config.given, "a key")
    of_grid = sweep.grid.sizes if sweep.grid else {}
    fixed = (
        {name: values.tolist() for name, values in sweep.grid.fixed.items()} if sweep.grid else {}
    )
    shared = {dim: fixed.get(dim) for dim in of_grid}
    for measure, form in forms.items():
        for variable, own in form.items():
            names = [variable]
            for dim, size in own.get("dims", {}).items():
                names += [dim] * (dim not in shared)
                coords = own["coords"].get(dim)
                if shared.setdefault(dim, coords) != coords or of_grid.get(dim, size) != size:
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
