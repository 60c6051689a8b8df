"""FEKO's far field, .ffe: a block of # lines and a table for each frequency and request."""

import re
from typing import Any

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.patterns.samples import Choice, Samples, blocks, complex_pair, numbers
from nfsweep._files.text import hertz

HEADER = re.compile(r"(?im)^[ \t]*+(?:## *file type:|# *no\. of theta samples)")
_BLOCK = re.compile(r"(?m)^[ \t]*+#.*+(?:\s*+#.*+)*+")
_PARTS = ["re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]
_LABELS = ("configuration name", "request name", "characteristic mode index")


def read(text: str, choice: Choice) -> Samples:
    kind = re.search(r"(?i)## *file type: *(.*)", text[:4000])
    if kind and "farfield" not in kind[1].lower().replace(" ", ""):
        raise InputError(f"is FEKO's {kind[1][:40].strip()!r}; export a far field, as .ffe")
    text = re.sub(r"(?:\*\*|##).*", "", text)
    found = blocks(text, _BLOCK)
    if not found:
        raise InputError("has no block of far fields; export it again")
    settings = [_settings(match[0]) for match, _ in found]
    frequencies = [hertz(s["frequency"]) if "frequency" in s else None for s in settings]
    labels = [" ".join(s[key] for key in _LABELS if key in s) for s in settings]
    at = choice.among(list(zip(frequencies, labels, strict=True)))
    (heading, span), chosen = found[at], settings[at]
    if chosen.get("result type", "").lower() == "rcs":
        raise InputError("holds a scattered field; export the far field of a driven antenna")
    titles = next((line for line in heading[0][:8000].split("\n") if '"' in line), "")
    names = [name.strip().lower() for name in re.findall(r'"([^"]*)"', titles)]
    if not {"theta", "phi"} <= set(names):
        raise InputError("has no columns Theta and Phi; request the field in spherical coordinates")
    counts = [chosen.get(f"no. of {angle} samples", "") for angle in ("theta", "phi")]
    is_counted = all(re.fullmatch(r"[0-9]{1,9}", count) for count in counts)
    table = numbers(text, span, len(names), int(counts[0]) * int(counts[1]) if is_counted else None)
    theta, phi = table[:, names.index("theta")], table[:, names.index("phi")]
    known: dict[str, Any] = {"f": frequencies[at], "doubts": _own_frame(chosen)}
    if set(_PARTS) <= set(names):
        pair = complex_pair(table[:, [names.index(part) for part in _PARTS]])
        return Samples(theta, phi, {"spherical": pair}, **known)
    totals = [column for column, name in enumerate(names) if name.endswith("(total)")]
    if not totals:
        raise InputError("has no columns Re(Etheta) to Im(Ephi); export the far field again")
    return Samples(theta, phi, level=np.power(10, table[:, totals[0]] / 20), **known)


def _own_frame(settings: dict[str, str]) -> tuple[str, ...]:
    usual, stated = {"origin": (0, 0, 0), "uvector": (1, 0, 0), "vvector": (0, 1, 0)}, []
    for key, value in settings.items():
        expected = usual.get(re.sub(r"\W", "", key))
        given = re.findall(r"[-+]?\d*\.?\d+(?:[eE][-+]?\d+)?", value)
        if expected and tuple(np.sign(np.array(given, float).round(9))) != expected:
            stated.append(f"{key.title()} {value[:60]}")
    doubt = (
        f"its request has a frame of its own ({', '.join(stated)}), so the phase is referred to"
        " that origin, and `boresight`, `up` and `phase_centre` mean those axes and not the model's"
    )
    return (doubt,) if stated else ()


def _settings(heading: str) -> dict[str, str]:
    pairs = (line.strip(" \t#").partition(":") for line in heading[:8000].split("\n"))
    return {key.strip().lower(): value.strip() for key, _, value in pairs}
