"""What a column's header says, going by its words."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from gpu_gapcp.formats.sheets.units.names import LENGTHS, LOADS, TIMES, Unit

# How well a header matches. A header that is just the meaning's usual name wins over one with
# more words, and that over one with words that we do not know.
USUAL, WORDY, STRANGE = range(3)


@dataclass(frozen=True)
class _Vocabulary:
    usual: str  # words that name the meaning; among names and ids the earlier wins
    other: str = ""  # further words that do
    beside: str = ""  # words that are usual beside those

    @property
    def names(self) -> list[str]:
        return f"{self.usual} {self.other}".split()


_WHEN = "time date tw window arrival"
_VOCABULARY = {
    "latitude": _Vocabulary("latitude lat", "latitud breite breitengrad breedtegraad"),
    "longitude": _Vocabulary("longitude lon lng long", "longitud langengrad lengtegraad"),
    "x": _Vocabulary("x easting", "", "coord coordinate"),
    "y": _Vocabulary("y northing", "", "coord coordinate"),
    "id": _Vocabulary(
        "id no nr number node index code", "ref reference num idx key", "stop customer cust"
    ),
    "ready": _Vocabulary(
        "ready earliest open opens opening from start early",
        "starts begin begins after von ab vanaf debut desde",
        _WHEN,
    ),
    "due": _Vocabulary(
        "due latest close closes closing deadline to until end late",
        "ends finish till by before cutoff bis tot fin hasta",
        _WHEN,
    ),
    "window": _Vocabulary("window tw hours", "windows slot zeitfenster creneau", "time opening"),
    "service": _Vocabulary(
        "service duration dwell unloading",
        "unload loading handling onsite svc serv dur dauer standzeit duree "
        "minutes mins seconds secs",
        "time stop",
    ),
    "pickup": _Vocabulary("pickup pickups backhaul", "collect collection collections"),
    "demand": _Vocabulary(
        "demand load quantity qty weight volume units amount size parcels pallets delivery",
        "demands payload cargo mass wt wgt vol packages boxes cases crates cartons cages pieces "
        "pcs items bags colli parcel pallet gewicht menge poids quantite peso cantidad "
        + " ".join(word for word in LOADS if len(word) > 1),
    ),
    "type": _Vocabulary("type kind role depot", "", "is"),
    "name": _Vocabulary(
        "name customer stop location client label site address",
        "company recipient consignee shop store place destination kunde klant naam nom nombre",
    ),
}
MEANINGS = tuple(_VOCABULARY)
TIME_MEANINGS = ("ready", "due", "window", "service")
_LOADS = ("demand", "pickup")
_SIDES = frozenset(_VOCABULARY["ready"].names + _VOCABULARY["due"].names)
_GOODS = frozenset(_VOCABULARY["demand"].names)


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# These mean too many things to be taken for a rule beside a word that we do not know.
_VAGUE = _set(
    "from to start starts end ends early late after before by until till begin begins finish ab "
    "tot fin hours units amount size delivery type kind role depot minutes mins seconds secs "
    "x y loading"
)
_TIME_WORDS = _set(f"{_WHEN} times windows slot datetime timestamp hour hours arrive")
_FILLERS = _TIME_WORDS | _set(
    "the of in at on for is a t total gross net order orders delivery deliver deliveries drop off "
    "dropoff stop customer cust client location site node job task visit shipment service ship "
    "requested preferred desired expected estimated est avg average required planned available "
    "business appointment local utc geo gps coord coords coordinate position pos point "
    "deg degrees decimal wgs number no nr num count shop store 1 84"
)
# A header with one of these is about something else.
_ELSE = _set(
    "phone tel telephone mobile fax zip post postal postcode house street city town country area "
    "email note notes comment comments remark remarks instruction instructions description price "
    "cost value fee revenue money eur usd gbp invoice payment paid bill created updated placed "
    "status contact level class category score rating distance travel drive driving actual eta "
    "account door floor zone region sequence seq"
)
# A header with one of these states a rule that the solver does not have.
_RULES = _set(
    "capacity vehicle vehicles van truck driver skill skills priority break lunch closed max "
    "maximum limit prize penalty optional precedence refrigerated chilled frozen hazmat shift "
    "release returns per each unit second 2"
)
_REMARKS = _set("optional required local utc gmt am pm time clock iso date approx est if any")
_OPENING = _set("opening business delivery")
_FRACTIONS = _set("half quarter tenth tenths hundredths centi deci")
_KNOWN = _FILLERS.union(_ELSE, _RULES, TIMES, LENGTHS, *(x.names for x in _VOCABULARY.values()))
_PHRASES = [
    (re.compile(pattern), words)
    for pattern, words in {
        r"['\u2019]s\b": "",
        r"\b(not? (later|after)( than)?)\b": "latest",
        r"\b(not? (earlier|before)( than)?)\b": "earliest",
        r"\b(tw|window|time|arrival) max\b|\bmax (?=tw|window|arrival)": "time latest ",
        r"\b(tw|window|arrival) min\b|\bmin (?=tw|window|arrival)": "time earliest ",
        r"^stop ?time\b|\btime (at|on|per) (stop|site|customer|location)\b": "service time",
        r"\b(min|mins|minutes) per stop\b": "service minutes",
        r"\b(load|visit|drop) time\b(?! (window|from|to|start|end))": "loading time",
        r"\bon site\b": "onsite",
        r"\bpick up\b": "pickup",
        r"\bmm ?: ?ss\b(?<!h:mm:ss)": "mmss",
        r"\b(hh? ?[:.]? ?mm(:ss)?|24 ?h(ours?|rs?)?)\b": "hhmm",
        r"#": " no ",
        r"[$€£¥]": " money ",
    }.items()
]


@dataclass(frozen=True)
class Header:
    words: tuple[str, ...]
    bracketed: tuple[str, ...]
    matches: dict[str, tuple[int, ...]]  # by meaning, the likelier first: how well; lower is better

    @property
    def about_else(self) -> bool:
        return not _ELSE.isdisjoint(self.words + self.bracketed)

    @property
    def states_rule(self) -> bool:
        signs = (
            {"max", "maximum", "limit"} if self.about_else else _RULES - {"unit", "2"} | {"pickup"}
        )
        return not signs.isdisjoint(self.words)

    @property
    def about_time(self) -> bool:
        return not _TIME_WORDS.isdisjoint(self.words)

    @property
    def unmistakable(self) -> bool:
        """Whether it means what it says whatever the cells hold."""
        return len(self.words) == 1 and self.words[0] not in _VAGUE | {"service"}

    def unit(self, units: dict[str, Unit]) -> Unit | None:
        # A letter is a unit only at the end: `t_start` is not in tonnes.
        words = [x for x in self.words[:-1] if len(x) > 1 and x != "min"] + [*self.words[-1:]]
        if self.words == ("hours",) or not _OPENING.isdisjoint(self.words):
            words = [x for x in words if x != "hours"]  # these name the window, in any unit
        return next((units[x] for x in (*self.bracketed, *reversed(words)) if x in units), None)

    @property
    def unknown_time_unit(self) -> str | None:
        """Words that stand where a unit of time would, but are none that we know."""
        inside = [x for x in self.bracketed if x not in _REMARKS]
        if inside and inside[0] not in TIMES:
            return " ".join(inside)
        if self.unit(TIMES) and (parts := _FRACTIONS.intersection(self.words)):
            return f"{min(parts)} {self.unit(TIMES)}"
        *before, last = self.words or ("",)
        if last in _KNOWN or not last.isalpha() or not before or self.unit(TIMES):
            return None
        return last if last[-1] == "s" or before[-1] in ("in", "time", "duration") else None


@lru_cache(4096)
def read_header(cell: str) -> Header:
    text = re.sub(r"[\s_-]+", " ", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:100])))
    for pattern, replacement in _PHRASES:
        text = pattern.sub(replacement, text)
    bracket = re.compile(r"[(\[](.*?)[)\]]")
    words, bracketed = _words(bracket.sub(" ", text)), _words(" ".join(bracket.findall(text)))
    if len(bracketed) == 1 and _matches(bracketed, ()).keys() & {"ready", "due"}:
        words, bracketed = words + bracketed, ()  # as in `Window (from)`
    return Header(words, bracketed, _matches(words, bracketed))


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
    if word in _KNOWN:
        return (word,)
    for cut in range(len(word) - 1, 0, -1):
        head, tail = word[:cut], word[cut:]
        # Single letters would spell anything.
        whole = all(len(x) > 1 or x in "xy" for x in (head, tail))
        if whole and head in _KNOWN and (rest := _unglued(tail)):
            return head, *rest
    return None


def _matches(words: tuple[str, ...], bracketed: tuple[str, ...]) -> dict[str, tuple[int, ...]]:
    found: dict[str, tuple[int, ...]] = {}
    if not (_ELSE | _RULES).isdisjoint(words) or not _ELSE.isdisjoint(bracketed):
        return found
    for meaning, vocabulary in _VOCABULARY.items():
        names = vocabulary.names
        if not (own := [x for x in words if x in names]) or _ruled_out(meaning, words, own):
            continue
        if (
            meaning in ("name", "id")
            and not {*TIMES, *LOADS}.isdisjoint(bracketed[:1])
            and bracketed[0] != "s"
        ):
            continue  # `Stop (min)` is no name, though `Customer(s)` is
        units = TIMES if meaning in TIME_MEANINGS else LOADS if meaning in _LOADS else LENGTHS
        extra = set(words).difference(names, vocabulary.beside.split(), units, ["deg"])
        related = _SIDES if meaning in TIME_MEANINGS else _GOODS if meaning in _LOADS else ()
        unknown = extra.difference(_FILLERS, related)
        if unknown and _VAGUE.issuperset(own):
            continue
        place = min(map(names.index, own))
        alone = len(set(own) - units.keys()) <= 1 or meaning in ("name", "id", "service")
        usual = alone and not extra and place < len(vocabulary.usual.split())
        found[meaning] = STRANGE if unknown else USUAL if usual else WORDY, place, len(words)
    if "ready" in found and "due" in found:
        until = words[0] in ("open", "opening") and words[-1] in ("to", "till", "until")
        return {"due": found["due"]} if until else {"window": (WORDY,)}
    return found


def _ruled_out(meaning: str, words: tuple[str, ...], own: list[str]) -> bool:
    """Whether other words change the sense: `parcel no` is no load, and `amount due` no time."""
    numbered, present = words[-1] in _VOCABULARY["id"].names, set(words)
    if meaning == "id":
        return not numbered and words[0] != "id"
    if numbered or ("pickup" in present and meaning not in ("pickup", "latitude", "longitude")):
        return True
    if meaning == "name":
        return "name" not in own and words[-1] not in own
    if meaning in _LOADS:
        bare = own == ["delivery"] and present - {"delivery", *LOADS}
        return bool(bare or present & (_TIME_WORDS | _SIDES))
    if meaning == "service":
        return bool(present & {*_SIDES, "window", "date", "type"})
    return meaning in TIME_MEANINGS and bool(present & _GOODS - {"delivery"})
