"""What a folder's cached values were made from, so that a run can say why some are outdated."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress

from nfsweep._atomic import replacing
from nfsweep._sweep.cache.caches import DiskCache
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.code.watching import changed
from nfsweep._sweep.quantities.products import Product
from nfsweep._sweep.versions import NUMERICS_VERSION, python

FILE = "history.json"
_SETTINGS = {"spec": "grid", "snap_to": "snap", "polar": "", "is_polar": "", "name": ""}
_SETTINGS |= {"focal_range": "", "viewpoint": ""}


class History:
    def __init__(self, cache: DiskCache) -> None:
        self.cache = cache
        self.epochs: dict[str, int] = {}
        """How often the values of each function have been given up. It enters their ids."""
        self._sources: dict[str, dict[str, str]] = {}
        with suppress(OSError, ValueError, KeyError, TypeError):
            plain = json.loads((cache.path / FILE).read_bytes())
            self.epochs, self._sources = dict(plain["epochs"]), dict(plain["sources"])

    def give_up(self, names: Iterable[str]) -> None:
        self.epochs = self.epochs | {name: self.epochs.get(name, 0) + 1 for name in names}

    def save(self, sweep: Sweep | None = None) -> None:
        """With a `sweep`, its values are taken to be computed from here on."""
        for product in sweep.products if sweep else ():
            self._sources[product.name] = _sources(sweep, product)  # type: ignore[arg-type]
        self.cache.path.mkdir(exist_ok=True)
        with replacing(self.cache.path / FILE) as temporary:
            plain = {"epochs": self.epochs, "sources": self._sources}
            temporary.write_text(json.dumps(plain), encoding="utf-8")

    def outdated(self, sweep: Sweep, lacking: Iterable[Product]) -> Iterator[str]:
        """A line for each cause of these products' lack, other than that a case is new."""
        causes = defaultdict(list)
        for product in lacking:
            if product.title and (cause := self._cause(sweep, product)):
                causes[cause].append(product.title)
        for cause, titles in causes.items():
            yield f"{cause[0].upper()}{cause[1:]} has changed, which outdates {', '.join(titles)}."

    def _cause(self, sweep: Sweep, product: Product) -> str | None:
        before = self._sources.get(product.name, {})
        if not self._sources and any(self.cache.path.glob(f"{product.folder}/*")):
            return "the version of nfsweep"
        for name, digest in _sources(sweep, product).items():
            if before.get(name, digest) != digest:
                return name
        reads = (part.notes.get("read", {}) for part in self.cache.parts(product.folder))
        paths = (path for read in reads for path in changed(read, self.cache.root))
        return next((f"the file {path}" for path in paths), None)


def _sources(sweep: Sweep, product: Product) -> dict[str, str]:
    """The digest of each thing that decides a product, before those of what uses it."""
    config, found = sweep.config, {"the version of nfsweep": str(NUMERICS_VERSION)}
    for node in product.upstream:
        if node.code:
            found |= {"the version of Python": python()} | node.code.parts
            found.setdefault(f"`{node.name}`", node.code.digest)
            found[f"what `{node.name}` asks for"] = " ".join(node.inputs)
        elif node.kind == "rng":
            found["`seed` or `independent`"] = f"{config.seed} {sorted(config.independent)}"
        elif node.kind == "constant" and (name := _SETTINGS.get(node.name, node.name)):
            found[f"`{name}`"] = node.fingerprint
        elif node.kind == "key" and node.name in config.given and not config.is_ours(node.name):
            for label, value in zip(
                config.labels(node.name), config.values(node.name), strict=True
            ):
                if node.name in config.objects:
                    code = sweep.scope.fingerprint(value)
                    found |= code.parts | {f"the value {label} of `{node.name}`": code.digest}
                elif not isinstance(value, str | bool):
                    found[f"the type of the numbers of `{node.name}`"] = type(value).__name__
    return found
