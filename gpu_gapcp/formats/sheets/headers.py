"""The words of a column's header, and how well they fit each column of the schema."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from gpu_gapcp.formats.sheets import vocabulary
from gpu_gapcp.formats.sheets.schema import SHIPMENTS, VEHICLES, Field, Pattern, Schema
from gpu_gapcp.formats.sheets.units.names import LENGTHS, LOADS, TIMES, Unit
from gpu_gapcp.formats.sheets.vocabulary import ELSE, FILLERS, RATES, RULES, SECOND, VAGUE, word_set
from gpu_gapcp.problem.wording import folded

# A header that is just a column's usual name wins over one with more words, and that over one with
# words that we do not know. One that only has the needed words is never used, but makes a hint.
USUAL, WORDY, STRANGE, HINT = range(4)

_KNOWN = FILLERS.union(
    ELSE | RULES | SECOND,
    TIMES,
    LENGTHS,
    *(pattern.words for field in SHIPMENTS.fields + VEHICLES.fields for pattern in field.patterns),
)
_ID = word_set(vocabulary.ID)
_MISLEADING = ELSE | RATES | vocabulary.LIMITS | vocabulary.NEGATIONS
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")


class Fit(NamedTuple):
    """The smaller is the better."""

    level: int
    ties: tuple[int, ...] = ()


@dataclass(frozen=True)
class Header:
    words: tuple[str, ...]
    bracketed: tuple[str, ...]

    @property
    def all_words(self) -> frozenset[str]:
        return frozenset(self.words + self.bracketed)

    @property
    def unmistakable(self) -> bool:
        """Whether it means what it says whatever the cells hold."""
        return len(self.words) == 1 and self.words[0] not in VAGUE | {"service"}

    def unit(self, units: dict[str, Unit]) -> Unit | None:
        # A letter is a unit only at the end: `t_start` is not in tonnes.
        words = [x for x in self.words[:-1] if len(x) > 1 and x != "min"] + [*self.words[-1:]]
        opening = self.words == ("hours",) or not vocabulary.OPENING.isdisjoint(self.words)
        if opening and word_set(vocabulary.SERVICE).isdisjoint(self.words):
            words = [x for x in words if x != "hours"]  # These name the window, in any unit.
        return next((units[x] for x in (*self.bracketed, *reversed(words)) if x in units), None)

    @property
    def unknown_time_unit(self) -> str | None:
        """Words that stand where a unit of time would, but are none that we know."""
        ends = word_set(f"{vocabulary.OPENS} {vocabulary.CLOSES} perstop")
        inside = [x for x in self.bracketed if x not in vocabulary.REMARKS | ends]
        if inside and inside[0] not in TIMES:
            return " ".join(inside)
        if self.unit(TIMES) and (parts := vocabulary.FRACTIONS.intersection(self.words)):
            return f"{min(parts)} {self.unit(TIMES)}"
        *before, last = self.words or ("",)
        if last in _KNOWN or not last.isalpha() or not before or self.unit(TIMES):
            return None
        return last if last[-1] == "s" or before[-1] in ("in", "time", "duration") else None


@lru_cache(4096)
def read_header(title: str) -> Header:
    text = re.sub(r"[\s_-]+", " ", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:100])))
    for pattern, replacement in vocabulary.PHRASES:
        text = pattern.sub(replacement, text)
    return Header(_words(_BRACKETS.sub(" ", text)), _words(" ".join(_BRACKETS.findall(text))))


def _words(text: str) -> tuple[str, ...]:
    found = re.findall(r"m3|[^\W\d_]+|\d+", text)
    return tuple(part for word in found for part in _unglued(word) or (word,))


@lru_cache(4096)
def _unglued(word: str) -> tuple[str, ...] | None:
    """Return `readytime` as two words, or None if it is not made of words that we know."""
    if word in _KNOWN:
        return (word,)
    for cut in range(len(word) - 1, 0, -1):
        head, tail = word[:cut], word[cut:]
        # Single letters would spell anything.
        whole = all(len(x) > 1 or x in "xy" for x in (head, tail))
        if whole and head in _KNOWN and (rest := _unglued(tail)):
            return head, *rest
    return None


@lru_cache(4096)
def fits(title: str, schema: Schema, worst: int = STRANGE) -> dict[str, Fit]:
    """Return the meanings that a header may have, in the schema's order, and how well it fits."""
    header = read_header(title)
    found = {}
    for field in schema.fields:
        own = [_fit(header, schema, field, pattern) for pattern in field.patterns]
        best = min(filter(None, own), default=None)
        if best and best.level <= worst:
            found[field.name] = best
    return found


def _fit(header: Header, schema: Schema, field: Field, pattern: Pattern) -> Fit | None:
    words = set(header.words)
    if not pattern.is_open:
        # Numbers in brackets only explain the cells, as in `Skills (1-8)`.
        words.update(word for word in header.bracketed if not word.isdigit())
    if not all(words.intersection(group) for group in pattern.groups):
        return None
    keywords = [word for word in pattern.groups[-1] if word in words]
    others = words.difference(
        pattern.words, field.type.units, vocabulary.SMALL_WORDS, schema.small_words
    )
    rank = field.patterns.index(pattern)
    # Among names and ids, an earlier word wins, and then a shorter header.
    ties = (rank,) if schema is VEHICLES else (pattern.groups[-1].index(keywords[0]), len(words))
    is_misleading = _MISLEADING & (header.all_words - pattern.words - vocabulary.SMALL_WORDS)
    hint = None if VAGUE.issuperset(keywords) or is_misleading else Fit(HINT)
    if not pattern.is_open:
        if others:
            return hint
        is_alone = len(set(keywords).difference(field.type.units)) <= 1
        is_plain = rank == 0 and words.isdisjoint(vocabulary.SMALL_WORDS)
        is_plain = is_plain and (is_alone or not field.type.is_numeric)
        return Fit(USUAL if is_plain else WORDY, ties)
    unknown = others - FILLERS
    if _has_other_sense(header, field, others, keywords):
        return hint
    if unknown and VAGUE.issuperset(keywords) and len(pattern.groups) == 1:
        return None
    return Fit(STRANGE if unknown else WORDY, ties)


def _has_other_sense(header: Header, field: Field, others: set[str], keywords: list[str]) -> bool:
    """Tell whether other words change the sense: `Parcel no` is no load, `Amount due` no time."""
    if others & (ELSE | RULES | SECOND | word_set(field.never)):
        return True
    if (ELSE | RATES).intersection(header.bracketed):
        return True
    last = header.words[-1]
    if field.name in ("name", "id") and {*TIMES, *LOADS}.intersection(header.bracketed) - {"s"}:
        return True  # `Stop (min)` is no name, though `Customer(s)` is.
    if field.name == "id":
        return last not in _ID and header.words[0] != "id"
    if field.name.endswith("name") and "name" not in keywords and last not in keywords:
        return True
    return last in _ID
