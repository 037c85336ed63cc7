"""One spelling for the many ways in which people write an address."""

import re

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
_GLUED = re.compile(r"(?<=[a-z]{2})(strasse|straat|str|platz)\b")
_FLAT = re.compile(
    r"(\b(flat|apt|apartment|unit|suite|ste|room|floor|whg|wohnung|as)\b\.? ?#?|#) ?"
    r"([a-z]?-?\d+[a-z]?|[a-z])\b|\b\d+(st|nd|rd|th) floor\b"
)


def parts_of(text: str) -> list[list[str]]:
    """Return the words between each two commas, without any flat's number."""
    text = _GLUED.sub(r" \1", re.sub(r"['\u2019]", "", folded(text)))
    text = re.sub(r"^#|(?<=\d) ?(?=[-/]\d)|(?<=\d[-/]) ", "", text)
    parts = (
        re.findall(r"\d+[-/]\d+|[^\W_]+", x) for x in re.split(r"[,;\n]", _FLAT.sub(" ", text))
    )
    return [words for words in parts if words]


def key_of(words: list[str]) -> str:
    """Return a name in full and without its spaces, which people put in different places."""
    return "".join(_IN_FULL.get(word, word) for word in words)


def key_of_text(text: str) -> str:
    return key_of([word for part in parts_of(text) for word in part])
