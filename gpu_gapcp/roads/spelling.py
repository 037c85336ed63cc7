"""Takes the text of an address apart, and gives its words one spelling."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gpu_gapcp.problem.wording import folded

# `St` is a street or a saint, so those two get one spelling.
_ABBREVIATIONS = {
    "street": "st str strasse saint straat",
    "road": "rd",
    "avenue": "ave av",
    "drive": "dr",
    "court": "ct crt",
    "circle": "cir circ",
    "lane": "ln",
    "boulevard": "blvd bd",
    "place": "pl platz",
    "square": "sq",
    "terrace": "ter terr tce",
    "crescent": "cres",
    "close": "cl",
    "gardens": "gdns",
    "highway": "hwy",
    "parkway": "pkwy",
    "trail": "trl",
    "way": "wy",
    "mount": "mt",
    "north": "n",
    "south": "s",
    "east": "e",
    "west": "w",
}
_IN_FULL = {short: word for word, shorts in _ABBREVIATIONS.items() for short in shorts.split()}
DIRECTIONS = ("north", "south", "east", "west")
MOST_WORDS = 7  # In the name of a street or a town.
_FLAT_OR_HOUSE = re.compile(r"\d{1,3}[a-z]?")
_GLUED = re.compile(r"(?<=[a-z]{2})(strasse|straat|str|platz)\b")
_FLAT = re.compile(
    r"(\b(flat|apt|apartment|unit|suite|ste|room|floor|whg|wohnung|as)\b\.? ?#?|#) ?"
    r"([a-z]?-?\d+[a-z]?|[a-z])\b|\b\d+(st|nd|rd|th) floor\b"
)


def parts_of(text: str) -> list[list[str]]:
    """Return the words between each two commas, without any flat's number."""
    text = _GLUED.sub(r" \1", re.sub(r"['\u2019]", "", folded(text)))
    text = re.sub(r"(?<=\b\d{5})-\d{4}\b", "", text)  # A ZIP code may have four more digits.
    text = re.sub(r"^#|(?<=\d) ?(?=[-/]\d)|(?<=\d[-/]) ", "", text)
    parts = (
        re.findall(r"\d+[-/]\d+|[^\W_]+", x) for x in re.split(r"[,;()\n]", _FLAT.sub(" ", text))
    )
    return [words for words in parts if words]


def is_of_streets(word: str) -> bool:
    """Tell whether a word is a kind of street or a direction."""
    return word in _IN_FULL or word in _ABBREVIATIONS


def key_of(words: list[str]) -> str:
    """Return a name in full and without its spaces, which people put in different places."""
    return "".join(_IN_FULL.get(word, word) for word in words)


def key_of_text(text: str) -> str:
    return key_of([word for part in parts_of(text) for word in part])


class Reading(NamedTuple):
    """One way to take some words for a street and its house number."""

    street: str
    number: str
    letter: str  # It follows the number, and may be the house's or a flat's.
    stray: list[str]  # These touch the street's name, and so may be a part of it.
    before: list[list[str]]  # These are the other parts of the text.
    after: list[str]
    has_kind: bool = False  # The street's name ends in the like of `Road`, before any stray words.


def readings_of(text: str) -> Iterator[Reading]:
    """The number is before the street or after it. The words beyond the street tell the town."""
    parts = parts_of(text)
    if len(parts) > 1 and len(parts[0]) == 1 and parts[0][0][0].isdigit():
        parts = [parts[0] + parts[1], *parts[2:]]  # As in `12, Mill Road`.
    elif len(parts) > 1 and _FLAT_OR_HOUSE.fullmatch("".join(parts[1])) and parts[0][0].isalpha():
        parts = [parts[0] + parts[1], *parts[2:]]  # As in `Calle Mayor, 12`.
    for index, words in enumerate(parts[:MOST_WORDS]):
        earlier = parts[:index]
        later = [word for part in parts[index + 1 :] for word in part]
        for at, number in enumerate(words[: 3 * MOST_WORDS]):
            if not number[0].isdecimal():
                continue
            before, after = words[:at], words[at + 1 :]
            letters = ["", after[0]] if after and re.fullmatch("[a-z]", after[0]) else [""]
            firms = [*earlier, before] if before else earlier
            for letter in letters:
                name = after[len(letter) :]
                for size in range(1, min(MOST_WORDS, len(name)) + 1):
                    street, stray = key_of(name[:size]), name[size:]
                    has_kind = is_of_streets(name[size - 1])
                    yield Reading(street, number, letter, stray, firms, later, has_kind)
            rest = after[len(letters[-1]) :] + later
            for size in range(1, min(MOST_WORDS, len(before)) + 1):
                street, stray = key_of(before[-size:]), before[:-size]
                yield Reading(street, number, letters[-1], stray, earlier, rest)
