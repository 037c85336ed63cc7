"""What a column's header says, going by its words."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from gpu_gapcp.formats.sheets.units.names import LENGTHS, LOADS, TIMES, Unit
from gpu_gapcp.formats.sheets.vocabulary import (
    ELSE,
    FILLERS,
    FRACTIONS,
    GOODS,
    KNOWN,
    LIMITS,
    LOAD_MEANINGS,
    OPENING,
    PHRASES,
    RATES,
    REMARKS,
    RULES,
    SECOND,
    SIDES,
    TIME_MEANINGS,
    TIME_WORDS,
    VAGUE,
    VOCABULARY,
)

# How well a header matches. A header that is just the meaning's usual name wins over one with
# more words, and that over one with words that we do not know.
USUAL, WORDY, STRANGE = range(3)


@dataclass(frozen=True)
class Header:
    words: tuple[str, ...]
    bracketed: tuple[str, ...]
    matches: dict[str, tuple[int, ...]]  # by meaning, the likelier first: how well; lower is better

    @property
    def about_else(self) -> bool:
        return not ELSE.isdisjoint(self.words + self.bracketed)

    @property
    def states_rule(self) -> bool:
        if self.about_else:
            return not LIMITS.isdisjoint(self.words)
        return not (RULES | {"pickup"}).isdisjoint(self.words) or not RATES.isdisjoint(
            self.bracketed
        )

    @property
    def about_time(self) -> bool:
        return not TIME_WORDS.isdisjoint(self.words)

    @property
    def unmistakable(self) -> bool:
        """Whether it means what it says whatever the cells hold."""
        return len(self.words) == 1 and self.words[0] not in VAGUE | {"service"}

    def unit(self, units: dict[str, Unit]) -> Unit | None:
        # A letter is a unit only at the end: `t_start` is not in tonnes.
        words = [x for x in self.words[:-1] if len(x) > 1 and x != "min"] + [*self.words[-1:]]
        opening = self.words == ("hours",) or not OPENING.isdisjoint(self.words)
        if opening and "service" not in self.matches:
            words = [x for x in words if x != "hours"]  # these name the window, in any unit
        return next((units[x] for x in (*self.bracketed, *reversed(words)) if x in units), None)

    @property
    def unknown_time_unit(self) -> str | None:
        """Words that stand where a unit of time would, but are none that we know."""
        inside = [x for x in self.bracketed if x not in REMARKS]
        if inside and inside[0] not in TIMES:
            return " ".join(inside)
        if self.unit(TIMES) and (parts := FRACTIONS.intersection(self.words)):
            return f"{min(parts)} {self.unit(TIMES)}"
        *before, last = self.words or ("",)
        if last in KNOWN or not last.isalpha() or not before or self.unit(TIMES):
            return None
        return last if last[-1] == "s" or before[-1] in ("in", "time", "duration") else None


@lru_cache(4096)
def read_header(cell: str) -> Header:
    text = re.sub(r"[\s_-]+", " ", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:100])))
    for pattern, replacement in PHRASES:
        text = pattern.sub(replacement, text)
    bracket = re.compile(r"[(\[](.*?)[)\]]")
    words, bracketed = _words(bracket.sub(" ", text)), _words(" ".join(bracket.findall(text)))
    if len(bracketed) == 1 and _matches(bracketed, ()).keys() & {"ready", "due"}:
        words, bracketed = words + bracketed, ()  # as in `Window (from)`
    return Header(words, bracketed, _matches(words, bracketed))


def plain_words(cell: str) -> list[str]:
    """A header's words, none of them dropped or replaced, but for signs."""
    text = folded(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", cell[:100]))
    return re.findall(r"m3|[^\W\d_]+|\d+", re.sub(r"[$€£¥]", " money ", text).replace("/", " per "))


def folded(text: str) -> str:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text)
    return "".join(x for x in letters if not unicodedata.combining(x)).casefold()


def _words(text: str) -> tuple[str, ...]:
    found = re.findall(r"m3|[^\W\d_]+|\d+", text)
    return tuple(part for word in found for part in _unglued(word) or (word,))


@lru_cache(4096)
def _unglued(word: str) -> tuple[str, ...] | None:
    """`readytime` as two words; None if it is not made of words that we know."""
    if word in KNOWN:
        return (word,)
    for cut in range(len(word) - 1, 0, -1):
        head, tail = word[:cut], word[cut:]
        # Single letters would spell anything.
        whole = all(len(x) > 1 or x in "xy" for x in (head, tail))
        if whole and head in KNOWN and (rest := _unglued(tail)):
            return head, *rest
    return None


def _matches(words: tuple[str, ...], bracketed: tuple[str, ...]) -> dict[str, tuple[int, ...]]:
    found: dict[str, tuple[int, ...]] = {}
    if not (ELSE | RULES | SECOND).isdisjoint(words) or not (ELSE | RATES).isdisjoint(bracketed):
        return found
    for meaning, vocabulary in VOCABULARY.items():
        names = vocabulary.names
        if not (own := [x for x in words if x in names]) or _ruled_out(meaning, words, own):
            continue
        if meaning in ("name", "id") and set(bracketed) & {*TIMES, *LOADS} - {"s"}:
            continue  # `Stop (min)` is no name, though `Customer(s)` is
        related: Iterable[str]
        if meaning in TIME_MEANINGS:
            units, related = TIMES, SIDES
        elif meaning in LOAD_MEANINGS:
            units, related = LOADS, GOODS
        else:
            units, related = LENGTHS, ()
        extra = set(words).difference(names, vocabulary.beside.split(), units, ["deg"])
        unknown = extra.difference(FILLERS, related)
        if unknown and VAGUE.issuperset(own):
            continue
        position = min(map(names.index, own))
        alone = len(set(own) - units.keys()) <= 1 or meaning in ("name", "id", "service")
        usual = alone and not extra and position < len(vocabulary.usual.split())
        if unknown:
            fit = STRANGE
        elif usual:
            fit = USUAL
        else:
            fit = WORDY
        found[meaning] = fit, position, len(words)
    if "ready" in found and "due" in found:
        until = words[0] in ("open", "opening") and words[-1] in ("to", "till", "until")
        return {"due": found["due"]} if until else {"window": (WORDY,)}
    return found


def _ruled_out(meaning: str, words: tuple[str, ...], own: list[str]) -> bool:
    """Whether other words change the sense: `parcel no` is no load, and `amount due` no time."""
    numbered, present = words[-1] in VOCABULARY["id"].names, set(words)
    if meaning == "id":
        return not numbered and words[0] != "id"
    if numbered or ("pickup" in present and meaning not in ("pickup", "latitude", "longitude")):
        return True
    if meaning == "name":
        return "name" not in own and words[-1] not in own
    if meaning in LOAD_MEANINGS:
        bare = own == ["delivery"] and present - {"delivery", *LOADS}
        return bool(bare or present & (TIME_WORDS | SIDES))
    if meaning == "service":
        return bool(present & {*SIDES, "window", "date", "type"})
    return meaning in TIME_MEANINGS and bool(present & GOODS - {"delivery"})
