"""Check a Touchstone text, and put it in the plain form that scikit-rf reads rightly.

scikit-rf takes the count of ports from the file's name and the options from their order, takes
some comments for data, and scales normalised admittances as if they were impedances.
"""

import io
import math
import re
from typing import Literal, NamedTuple, cast

from nfsweep._errors import InputError

MAX_PORTS = 1024
MAX_NUMBERS = 2**24
MAX_LINES = 2**22
_CHOICES = (("ghz", "hz", "khz", "mhz"), ("s", "y", "z"), ("ma", "db", "ri"))  # defaults first
_IMPEDANCES = re.compile(r"!\s*+port\s++impedances?[\s:=]*+([-+.\d][-+.\de\s]*+)")
_MORE = re.compile(r"!\s*+([-+.\d][-+.\de\s]*+)")
_AGAIN = "it is cut short or edited, so export it again"
Waves = Literal["power", "pseudo", "traveling"]


class Tidied(NamedTuple):
    text: str
    """Its option line calls every parameter S, so that none is converted."""
    ports: int
    parameter: str
    is_normalised: bool
    waves: Waves
    lacks_references: bool
    """Whether it says that its ports have impedances of their own, and leaves them out."""


class _Parts(NamedTuple):
    options: list[str]
    keywords: dict[str, str]
    data: list[tuple[int, int, str]]  # the line's number, its count of values, and its text
    impedances: list[list[str]]  # as HFSS gives them in comments, for each frequency


def tidied(text: str, suffix: str) -> Tidied:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"is past the limit of {MAX_LINES:,} lines; export fewer frequencies")
    text = text.lower().replace("−", "-")
    options, keywords, data, impedances = _parts(text)
    if not data:
        raise InputError("holds no network data; export a Touchstone file, such as .s4p")
    if "mixed-mode order" in keywords:
        raise InputError("holds mixed-mode parameters; export a single-ended port for each element")
    unit, parameter, form, ohms = _options(options)
    lines = [f"# {unit} s {form} r {ohms}"]
    if "version" in keywords:
        ports, layout = _layout(keywords, sum(count for _, count, _ in data))
        lines = ["[version] 2.0", *lines, *layout]
        numbers = " ".join(line for *_, line in data).split()  # version 2 breaks lines anywhere
        size = len(numbers) // int(keywords["number of frequencies"])
        lines += [" ".join(numbers[at : at + size]) for at in range(0, len(numbers), size)]
    else:
        ports, data = _counted(data, suffix)
        lines += [line for *_, line in data]
    lines += [f"! port impedance {' '.join(_own(values, ports))}" for values in impedances]
    stated = re.search(r" (power|pseudo|traveling) definition", text)
    waves = cast(Waves, stated[1] if stated else "traveling" if impedances else "power")
    is_own = parameter == "s" and re.search(r"!.{0,80}not renormali[sz]ed", text[:20_000])
    lacks = bool(is_own) and not impedances and "reference" not in keywords
    text = "\n".join(lines) + "\n"
    return Tidied(text, ports, parameter, "version" not in keywords, waves, lacks)


def _parts(text: str) -> _Parts:
    parts, keyword, total, is_listing = _Parts([], {}, [], []), "", 0, False
    for number, whole in enumerate(map(str.strip, io.StringIO(text)), 1):
        line = whole.partition("!")[0].strip(" \t\x1a")
        listed = _IMPEDANCES.fullmatch(whole)
        if listed:
            parts.impedances.append([])
        listed = listed or (_MORE.fullmatch(whole) if is_listing else None)
        is_listing = bool(listed) or (is_listing and not whole)
        count = len((listed[1] if listed else line).split(None, MAX_NUMBERS))
        if (total := total + count) > MAX_NUMBERS:
            raise InputError(
                f"is past the limit of {MAX_NUMBERS:,} numbers; export a narrower band"
            )
        if listed:
            parts.impedances[-1].extend(listed[1].split())
        elif line.startswith("#"):
            parts.options.append(line[1:])
        elif line.startswith("["):
            name, _, value = line[1:].partition("]")
            keyword = " ".join(name.split())
            parts.keywords[keyword] = value.strip()
        elif line and keyword == "reference" and _lacks_references(parts.keywords):
            parts.keywords[keyword] += " " + line
        elif line and keyword not in ("noise data", "begin information", "end"):
            if not re.fullmatch(r"(?:[-+.,\de\s]|inf)++", line):
                raise InputError(f"line {number}, {line[:40]!r}, is not Touchstone's numbers")
            parts.data.append((number, count, line.replace(",", ".")))
    if parts.data and not parts.options:
        raise InputError("has no option line, such as '# GHz S MA R 50'; add it")
    return parts


def _lacks_references(keywords: dict[str, str]) -> bool:
    held = keywords["reference"].split(None, MAX_PORTS)
    return len(held) < MAX_PORTS and _is_at_most(
        str(len(held) + 1), keywords.get("number of ports", "")
    )


def _options(lines: list[str]) -> tuple[str, str, str, str]:
    """The unit, parameter, form and resistance, which may come in any order or be left out."""
    words = lines[0].replace(",", ".").split()
    if {"g", "h"} & set(words):
        raise InputError("holds hybrid parameters; export S-parameters")
    unit, parameter, form = (next((w for w in words if w in c), c[0]) for c in _CHOICES)
    ohms = [word for word in words if word not in (unit, parameter, form, "r")]
    if not all(re.fullmatch(r"\(?[-+.\d][-+.\dej]*\)?", word) for word in ohms):
        raise InputError(f"its option line, {lines[0][:40]!r}, is not like '# GHz S MA R 50'")
    return unit, parameter, form, " ".join(ohms) or "50"


def _check_ports(ports: int) -> None:
    if ports > MAX_PORTS:
        raise InputError(f"is past the limit of {MAX_PORTS:,} ports")


def _layout(keywords: dict[str, str], total: int) -> tuple[int, list[str]]:
    """The count of ports in version 2, and the keywords that say how its numbers lie."""
    names = ("number of ports", "number of frequencies")
    for name in names:
        if not re.fullmatch(r"[1-9][0-9]{0,8}", keywords.get(name, "")):
            raise InputError(f"has no valid [{name.title()}]; export it again")
    ports, frequencies = (int(keywords[name]) for name in names)
    _check_ports(ports)
    form, order = keywords.get("matrix format", "full"), keywords.get("two-port data order", "")
    if form not in ("full", "lower", "upper"):
        raise InputError(f"has the unknown [Matrix Format] {form[:20]!r}; export it again")
    expected = frequencies * (1 + (2 * ports**2 if form == "full" else ports * (ports + 1)))
    if total != expected:
        raise InputError(f"has {total:,} numbers where its header promises {expected:,}; {_AGAIN}")
    order = "12_21" if form != "full" or "12_21" in order else "21_12"
    lines = [f"[number of ports] {ports}", f"[matrix format] {form}"]
    lines.append(f"[two-port data order] {order}")
    if "reference" in keywords:
        if len(keywords["reference"].split()) != ports:
            raise InputError(f"its [Reference] is not {ports} impedances; export it again")
        lines.append(f"[reference] {keywords['reference']}")
    return ports, lines


def _counted(
    data: list[tuple[int, int, str]], suffix: str
) -> tuple[int, list[tuple[int, int, str]]]:
    """The count of ports in version 1, and its lines but for those of noise.

    Values come in pairs, so a line with an odd count starts a frequency.
    """
    starts = [at for at, (_, count, _) in enumerate(data) if count % 2 or at == 0]
    sizes = [
        sum(count for _, count, _ in data[start:end])
        for start, end in zip(starts, [*starts[1:], len(data)], strict=True)
    ]
    if sizes[0] == 9 and 5 in sizes and set(sizes[sizes.index(5) :]) == {5}:
        noise = sizes.index(5)
        last, first = (data[starts[at]][2].split()[0] for at in (noise - 1, noise))
        if _is_at_most(first, last):  # else the last line is cut short
            data, sizes = data[: starts[noise]], sizes[:noise]
    ports = max(math.isqrt(sizes[0] // 2), 1)
    _check_ports(ports)
    named = re.fullmatch(r"\.[syz]([0-9]{1,9})p", suffix.lower())
    if named and int(named[1]) != ports and set(sizes) == {1 + 2 * ports**2}:
        raise InputError(
            f"is named for {int(named[1])} ports but holds the numbers of {ports}; "
            f"rename it to .s{ports}p, or export it again"
        )
    ports = int(named[1]) if named else ports
    for start, size in zip(starts, sizes, strict=False):
        if size != 1 + 2 * ports**2 or not ports:
            raise InputError(
                f"line {data[start][0]} starts {size} numbers, where {ports} ports need "
                f"{1 + 2 * ports**2}; {_AGAIN}"
            )
    return ports, data


def _is_at_most(first: str, second: str) -> bool:
    try:
        return float(first) <= float(second)
    except ValueError:
        return False


def _own(impedances: list[str], ports: int) -> list[str]:
    """Each port's own impedance. For terminals HFSS gives a matrix, which must be diagonal."""
    if ports == 1 or len(impedances) != 2 * ports**2:
        return impedances
    pairs = [impedances[at : at + 2] for at in range(0, len(impedances), 2)]
    mutual = [part for at, pair in enumerate(pairs) if at % (ports + 1) for part in pair]
    if not all(_is_at_most(part.lstrip("-"), "0.01") for part in mutual):
        raise InputError("refers its terminals to coupled lines; export it at 50 ohms")
    return [part for pair in pairs[:: ports + 1] for part in pair]
