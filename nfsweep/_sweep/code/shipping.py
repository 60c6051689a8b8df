"""Send users' functions to other processes whole, as they were when the run began."""

import io
import marshal
import pickle
import sys
from collections.abc import Mapping
from functools import lru_cache
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from nfsweep._errors import InputError
from nfsweep._sweep.code.origin import is_own, is_own_module

_Cached = type(lru_cache(int))


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle drops the file's name, which tracebacks need.
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, _Cached) and is_own(value):  # It would go by its name alone.
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def pack(value: object, late_modules: Mapping[str, ModuleType]) -> bytes:
    """`value`, with the code of every function of the user's in it."""
    registered = cloudpickle.list_registry_pickle_by_value()
    own = [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType) and name == module.__name__ and name not in registered
        if is_own_module(module)
    ]
    file = io.BytesIO()
    try:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        _Pickler(file).dump((value, dict(late_modules)))
    except Exception as error:  # Each type refuses in its own way.
        raise InputError(
            f"code: a function uses something that cannot be sent to a worker ({error}); "
            "make it inside the function"
        ) from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()


def unpack(packed: bytes) -> Any:
    """The reverse of `pack`. It runs code, so it is only for what this run has packed."""
    value, late_modules = pickle.loads(packed)
    sys.modules.update(late_modules)
    return value


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)
