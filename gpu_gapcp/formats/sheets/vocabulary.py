"""The words that headers are made of."""

import re
from dataclasses import dataclass

from gpu_gapcp.formats.sheets.units.names import LENGTHS, LOADS, TIMES


@dataclass(frozen=True)
class _Vocabulary:
    usual: str  # words that name the meaning; among names and ids the earlier wins
    other: str = ""  # further words that do
    beside: str = ""  # words that are usual beside those

    @property
    def names(self) -> list[str]:
        return f"{self.usual} {self.other}".split()


_WHEN = "time date tw window arrival"
VOCABULARY = {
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
# These are taken only from a header that says nothing else.
STOP_RULES = {
    "skills": {"skills", "skill", "needs", "requires"},
    "vehicle": {"vehicle", "van", "truck", "pinned"},
    "prize": {"prize"},
    "priority": {"priority", "prio"},
    "release": {"release", "released"},
    "shipment": {"shipment", "pair"},
}
MEANINGS = (*VOCABULARY, *STOP_RULES)
IGNORE, FLEET = "ignore", "fleet."  # the second begins the meanings in a sheet of vehicles
FLEET_MEANINGS = (
    *("name", "count", "capacity", "start", "end", "shift", "shift_start", "shift_end"),
    *("max_duration", "max_distance", "max_stops", "fixed_cost", "distance_cost", "duration_cost"),
    *("speed", "skills", "distances", "durations", "max_driving"),
    *("breaks", "break_window", "break_start", "break_end", "reloads", "trips", "reload_at"),
    *("reload_time", "loading_time", "overtime_after", "overtime_cost"),
)
TIME_MEANINGS = ("ready", "due", "window", "service")
LOAD_MEANINGS = ("demand", "pickup")
LABELS = ("name", "id", "type")
WORDS = (*LABELS, "skills", "vehicle", "shipment")  # their cells are no numbers
SIDES = frozenset(VOCABULARY["ready"].names + VOCABULARY["due"].names)
GOODS = frozenset(VOCABULARY["demand"].names)


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# These mean too many things to be taken for a rule beside a word that we do not know.
VAGUE = _set(
    "from to start starts end ends early late after before by until till begin begins finish ab "
    "tot fin hours units amount size delivery type kind role depot minutes mins seconds secs "
    "x y loading"
)
TIME_WORDS = _set(f"{_WHEN} times windows slot datetime timestamp hour hours arrive")
# These change nothing about a header's meaning.
FILLERS = TIME_WORDS | _set(
    "the of in at on for is a t total gross net order orders delivery deliver deliveries drop off "
    "dropoff stop customer cust client location site node job task visit shipment service ship "
    "requested preferred desired expected estimated est avg average required planned available "
    "business appointment local utc geo gps coord coords coordinate position pos point "
    "deg degrees decimal wgs number no nr num count shop store 1 84"
)
# A header with one of these is about something else.
ELSE = _set(
    "phone tel telephone mobile fax zip post postal postcode house street city town country area "
    "email note notes comment comments remark remarks instruction instructions description price "
    "cost value fee revenue money eur usd gbp invoice payment paid bill created updated placed "
    "status contact level class category score rating distance travel drive driving actual eta "
    "account door floor zone region sequence seq"
)
# A header with one of these states a rule, and no load or time.
LIMITS, RATES = _set("max maximum limit"), _set("per each")
RULES = (
    LIMITS
    | RATES
    | _set(
        "capacity vehicle vehicles van truck driver skill skills priority break lunch closed prize "
        "penalty optional precedence refrigerated chilled frozen hazmat shift release returns"
    )
)
SECOND = _set("second 2 unit")  # a second window, or the weight of one unit
# In brackets, these are no unit.
REMARKS = _set("optional required local utc gmt am pm time clock iso date approx est if any")
OPENING = _set("opening business delivery")  # before `hours`, which is then no unit
FRACTIONS = _set("half quarter tenth tenths hundredths centi deci")
KNOWN = FILLERS.union(ELSE, RULES, SECOND, TIMES, LENGTHS, *(x.names for x in VOCABULARY.values()))
# What is said in several words or in signs, as the words above.
PHRASES = [
    (re.compile(pattern), words)
    for pattern, words in {
        r"['\u2019]s\b": "",
        r"\b(not? (later|after)( than)?)\b": "latest",
        r"\b(not? (earlier|before)( than)?)\b": "earliest",
        r"\b(tw|window|time|arrival) max\b|\bmax (?=tw|window|arrival)": "time latest ",
        r"\b(tw|window|arrival) min\b|\bmin (?=tw|window|arrival)": "time earliest ",
        r"^stop ?time\b|\btime (at|on|per) (stop|site|customer|location)\b": "service time",
        r"(\bper |/ ?)(stop|visit|customer|drop|delivery|order)\b": "",
        r"(?<=[a-z]) ?/ ?(?!to)(?=[a-z]+[)\]])": " per ",
        r"\b(load|visit|drop) time\b(?! (window|from|to|start|end))": "loading time",
        r"\bon site\b": "onsite",
        r"\bpick up\b": "pickup",
        r"\bmm ?: ?ss\b(?<!h:mm:ss)": "mmss",
        r"\b(hh? ?[:.]? ?mm(:ss)?|24 ?h(ours?|rs?)?)\b": "hhmm",
        r"#": " no ",
        r"[$€£¥]": " money ",
    }.items()
]
