"""The groups of words that headers are made of. schema.py says which column each group names."""

import re

from gpu_gapcp.formats.sheets.units.names import HOURS, LENGTHS, LOADS, TIMES

# ---- Words that name a column, or help to
READY = "ready earliest open opens opening from start early"
OPENS = f"{READY} starts begin begins after von ab vanaf debut desde"
DUE = "due latest close closes closing deadline to until end late"
CLOSES = f"{DUE} ends finish till by before cutoff bis tot fin hasta"
SERVICE = "service duration dwell unloading unload loading handling onsite svc serv dur dauer"
DEMAND = "demand load quantity qty weight volume units amount size parcels pallets"
GOODS = (
    f"{DEMAND} demands payload cargo mass wt wgt vol packages boxes cases crates cartons cages "
    "pieces pcs items bags colli parcel pallet gewicht menge poids quantite peso cantidad "
    + " ".join(word for word in LOADS if len(word) > 1)
)
PICKUP = "pickup pickups collect collection collections"
DELIVERY = "delivery deliver drop dropoff unloading destination ship shipping to"
ID = "id no nr number node index code ref reference num idx key"
NAME = "name customer stop location client label site address"
LATITUDE = "latitude lat"
LONGITUDE = "longitude lon lng long"
PEOPLE = "driver engineer eng technician tech carer nurse staff employee worker courier rider"
DEPOT = "depot warehouse hub dc base lager entrepot almacen magazijn"
PLACE = f"{DEPOT} place location address point node site id name code"
COST = "cost costs price rate rates wage per money eur euro usd gbp chf"
MAX = "max maximum limit longest most"
DISTANCE = "distance mileage " + " ".join(LENGTHS)
# `m` is left out, since in a header it is as often metres.
SPAN = "time duration hourly " + " ".join(
    word for word, unit in TIMES.items() if unit.size <= HOURS.size and word != "m"
)
WHEN = "time date tw window arrival"
AT_WORK = "shift work working available availability time hours hhmm tw window"
BREAK = "break breaks lunch rest pause"
RELOAD = "reload reloads reloading refill"


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# ---- Words that change the sense of those, or leave it as it is
# These mean too many things to name a column beside a word that we do not know.
VAGUE = word_set(
    "from to start starts end ends early late after before by until till begin begins finish ab "
    "tot fin hours units amount size delivery type kind role depot minutes mins seconds secs "
    "x y loading"
)
TIME_WORDS = word_set(f"{WHEN} times windows slot datetime timestamp hour hours arrive")
# Any header may have these, and one whose pattern ends in dots the FILLERS too.
SMALL_WORDS = word_set("the of in at a")
FILLERS = (
    SMALL_WORDS
    | TIME_WORDS
    | word_set(
        "on for is t total gross net order orders delivery deliver deliveries drop off dropoff "
        "stop perstop customer cust client location site node job task visit shipment service "
        "ship requested preferred desired expected estimated est avg average required planned "
        "available business appointment local utc geo gps coord coords coordinate position pos "
        "point deg degrees decimal wgs number no nr num count shop store morning am 1 84"
    )
)
NOTES = word_set(
    "note notes comment comments remark remarks instruction instructions description details "
    "info message link url website bemerkung bemerkungen opmerking remarque"
)
PHONE = word_set("phone tel telephone mobile cell contact telefon")
CONTACT = PHONE | word_set("fax email mail surname kin")
ADDRESS = word_set(
    "address addr street house city town village suburb county state province country zip "
    "zipcode post postal postcode door gate floor flat apartment building adresse strasse plz ort "
    "safe"
)
# A header with one of these is about something else. An address may still be a stop's name.
ELSE = (NOTES | CONTACT | ADDRESS) - {"address", "gate"} | word_set(
    "area price cost value fee revenue money eur usd gbp invoice payment paid bill billing created "
    "updated placed status level class category score rating distance travel drive driving actual "
    "eta account zone region sequence seq waiting"
)
# A header with one of these turns its cells round.
NEGATIONS = word_set(
    "not never avoid except exclude excluded blocked blackout unavailable closed forbidden "
    "prohibited barred ban banned blacklist incompatible unsuitable refuses refused declined"
)
LIMITS = word_set("max maximum limit")
RATES = word_set("per each")
# A header with one of these states a rule, and no plain load or time.
RULES = (LIMITS | RATES | NEGATIONS) | word_set(
    "capacity vehicle vehicles van truck driver skill skills priority break lunch prize penalty "
    "optional precedence refrigerated chilled frozen hazmat shift release returns"
)
SECOND = word_set("second 2 3 unit")  # These mark a further window, or the weight of one unit.
# In brackets, these are no unit.
REMARKS = word_set("optional required local utc gmt am pm time clock iso date approx est if any")
OPENING = word_set("opening business delivery")  # Before one of these, `hours` is no unit.
FRACTIONS = word_set("half quarter tenth tenths hundredths centi deci")

# What is said in several words or in signs, as the words above.
PHRASES = [
    (re.compile(pattern), words)
    for pattern, words in {
        r"['\u2019]s\b": "",
        r"\b(not? (later|after)( than)?)\b": "latest",
        r"\b(not? (earlier|before)( than)?)\b": "earliest",
        r"^no (?=deliver|access|visit|call|go\b|entry|service)|\bdon['\u2019]?t\b": "not ",
        r"\b(tw|window|arrival) max\b|\bmax (?=tw|window|arrival)": "time latest ",
        r"\b(tw|window|arrival) min\b|\bmin (?=tw|window|arrival)": "time earliest ",
        r"^stop ?time\b|\btime (at|on|per) (stop|site|customer|location)\b": "service time",
        r"\b(visit|call|job|appointment) length\b|\blength of (visit|call|stay)\b": "duration",
        r"(\bper |/ ?)(stop|visit|customer|drop|delivery|order)\b": " perstop",
        r"(?<=[a-z]) ?/ ?(?!to|lon|lng|lat)(?=[a-z]+[)\]])": " per ",
        r"\b(load|visit|drop) time\b(?! (window|from|to|start|end))": "loading time",
        r"\b(2nd|second) (?=\w)": "2 ",
        r"\b(1st|first) (?=(time )?(window|slot))": "1 ",
        r"\bdistribution cent(er|re)\b": "dc",
        r"\bon site\b": "onsite",
        r"\bpick up\b": "pickup",
        r"\bmm ?: ?ss\b(?<!h:mm:ss)": "mmss",
        r"\b(hh? ?[:.]? ?mm(:ss)?|24 ?h(ours?|rs?)?)\b": "hhmm",
        r"#": " no ",
        r"[$€£¥]": " money ",
    }.items()
]
