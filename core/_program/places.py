"""The `{name}` places in a command and in a template, and the values that fill them."""

import difflib
import re
from collections.abc import Mapping, Sequence

from thalweg._contracts.errors import ConfigError

SEED = "seed"

_PLACE = re.compile(r"(?<!\$)\{([^{}]+)\}")
"""`${name}` belongs to the shell of a script."""
_WORD = re.compile(r"(\w+)(:[^\s{}]+)?")
_ALIKE = 0.75
"""The likeness, by difflib's ratio, of two four-letter words in which two letters have changed places."""


def places_in(texts: Sequence[str]) -> set[str]:
    return {place for text in texts for place in _PLACE.findall(text)}


def fill(text: str, values: Mapping[str, str]) -> str:
    """Braces around anything else stay as they are."""
    return _PLACE.sub(lambda found: values.get(found[1], found[0]), text)


def numbered(n: int, texts: Sequence[str]) -> list[str]:
    """The places of variables that have no names: x0, x1 and so on, or else 0, 1 and so on."""
    places = places_in(texts)
    prefix = "" if "0" in places and "x0" not in places else "x"
    return [f"{prefix}{i}" for i in range(n)]


def check(names: Sequence[str], texts: Sequence[str], *, named: bool) -> None:
    """Refuse a variable that has no place, and a place that was probably meant for a variable."""
    if SEED in names:
        raise ConfigError("A program's variable cannot be called 'seed': {seed} is the simulation's seed.")
    places = places_in(texts)
    others = sorted(places - {*names, SEED})
    faults = [fault for place in others if (fault := _slip(place, names, texts, named=named))]
    if missing := [name for name in names if name not in places]:
        faults.append(f"The command and its template have no place {_braced(missing)}.")
        if strays := [place for place in others if _WORD.fullmatch(place)]:
            faults.append(f"No variable fills {_braced(strays)}.")
        if not named:
            faults.append("To name the variables, give x0 by name: a dict, or --x0 gain=0.5,lag=30.")
    if faults:
        raise ConfigError(" ".join(faults))


def _slip(place: str, names: Sequence[str], texts: Sequence[str], *, named: bool) -> str | None:
    if not (found := _WORD.fullmatch(place)):
        return None
    word, known = found[1], {name.lower(): name for name in (*names, SEED)}
    # A word that also stands outside braces is the program's own, such as a SPICE parameter.
    if any(re.search(rf"(?<![\w{{-]){word}(?![\w}}])", text) for text in texts):
        return None
    if word in known.values():
        return f"{{{place}}} takes no format. Write {{{word}}}, which gives full precision."
    if not named and re.fullmatch(r"x\d+", word):
        return f"There is no variable for {{{place}}}: the last is {{{names[-1]}}}."
    if nearest := difflib.get_close_matches(word.lower(), known, n=1, cutoff=_ALIKE):
        return (
            f"{{{place}}} is no variable's place. Did you mean {{{known[nearest[0]]}}}? "
            f"If the braces are the program's own, write {{ {place} }}."
        )
    return None


def _braced(names: Sequence[str]) -> str:
    return f"{', '.join(f'{{{name}}}' for name in names):.200}"
