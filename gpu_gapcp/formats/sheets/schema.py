"""The columns that a sheet may have, one row each.

A row gives a column's matching, its parsing, the hints about it, its note in the template and its
line in the docs. A header takes the first meaning in its table that its cells bear out.

A header pattern is written `max limit + stops visits | per day`. The header needs a word from each
group before the bar, and may have those after it, and a unit. If the pattern ends in `...`, it may
have other words too, but the less we know them the more its cells must prove. The first pattern is
the plainest, and a plainer header wins.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from gpu_gapcp.formats.sheets import cell_types as types
from gpu_gapcp.formats.sheets.cell_types import CellType
from gpu_gapcp.formats.sheets.vocabulary import (
    AT_WORK,
    BREAK,
    CLOSES,
    COST,
    DELIVERY,
    DEMAND,
    DEPOT,
    DISTANCE,
    DUE,
    GOODS,
    ID,
    LATITUDE,
    LONGITUDE,
    MAX,
    NAME,
    OPENS,
    PEOPLE,
    PICKUP,
    PLACE,
    READY,
    RELOAD,
    SERVICE,
    SPAN,
    TIME_WORDS,
    WHEN,
    word_set,
)

IGNORE = "ignore"  # This stands where a meaning would, for a column or a sheet to pass over.
NO_LIMIT = math.inf
REQUIRED = object()  # A column with this for its blanks must be filled in.


class Pattern(NamedTuple):
    groups: tuple[tuple[str, ...], ...]
    words: frozenset[str]  # These are all that it names, on both sides of the bar.
    is_open: bool

    @classmethod
    def of(cls, text: str) -> "Pattern":
        needed, _, optional = text.removesuffix("...").partition("|")
        groups = tuple(tuple(group.split()) for group in needed.split("+"))
        return cls(groups, word_set(optional).union(*groups), text.endswith("..."))


@dataclass(frozen=True, eq=False)
class Field:
    name: str  # This is its meaning, as --column names it.
    type: CellType
    about: str  # It completes "This column may be".
    headers: list[str]
    blank: Any = None  # None leaves the default of Instance or Vehicle.
    never: str = ""  # A header with one of these words means something else.
    may_be_unlimited: bool = False  # This holds too if a blank is NO_LIMIT.
    may_repeat: bool = False  # A second such column has the meaning `NAME 2`, and so on.
    is_variant: bool = False

    @cached_property
    def patterns(self) -> list[Pattern]:
        return [Pattern.of(header) for header in self.headers]

    def variant(self, name: str, about: str, words: str) -> "Field":
        """Return the same kind of column, for headers that also have one of `words` if any."""
        headers = [f"{words} + {header}" if words else header for header in self.headers]
        about = f"{self.about}, {about}"
        return replace(self, name=name, about=about, headers=headers, is_variant=True)


@dataclass(frozen=True, eq=False)
class Schema:
    rows: str  # What its rows are.
    prefix: str  # In --column, this comes before a meaning.
    fields: list[Field]
    small_words: frozenset[str] = frozenset()  # Any header may have these.

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {field.name: field for field in self.fields}

    def __getitem__(self, meaning: str) -> Field:
        return self.by_name[meaning.split()[0]]


_NOT_A_TIME = f"{GOODS} pickup"
_NOT_A_LOAD = f"{OPENS} {CLOSES} {' '.join(TIME_WORDS)}"
_NEEDED = "required needed req assigned fixed to id name"

# fmt: off
_PLACES = [
    Field("coordinates", types.POINT, "both coordinates, latitude first unless the header says",
          ["coordinates coords gps latlon latlng latlong geocode geo",
           f"{LATITUDE} + {LONGITUDE} ...", "x + y ...",
           "coordinates coordinate coords gps position location geolocation point geometry ...",
           "pickup collection origin from dropoff drop destination delivery to home base | off"]),
    Field("latitude", types.DEGREES, "the latitude, in degrees",
          [f"{LATITUDE} | deg", f"{LATITUDE} latitud breite breitengrad breedtegraad ..."]),
    Field("longitude", types.DEGREES, "the longitude, in degrees",
          [f"{LONGITUDE} | deg", f"{LONGITUDE} longitud langengrad lengtegraad ..."]),
    Field("x", types.DISTANCE, "the first coordinate on a plane",
          ["x easting | coord coordinate", "x easting ..."], never="pickup"),
    Field("y", types.DISTANCE, "the second coordinate on a plane",
          ["y northing | coord coordinate", "y northing ..."], never="pickup"),
]
_WINDOW = [
    Field("ready", types.TIME, "the earliest start of the visit",
          [f"{READY} | {WHEN}", f"{OPENS} ..."], never=f"{CLOSES} {_NOT_A_TIME}"),
    Field("due", types.TIME, "the latest start of the visit",
          [f"{DUE} | {WHEN}", f"{CLOSES} ...", "time + max", "open opening + to till until | time",
           f"start + latest by before | {WHEN} visit service"], never=f"{OPENS} {_NOT_A_TIME}"),
    Field("window", types.WINDOW, "the window in which the visit starts",
          ["window tw hours | time opening", "time times | delivery",
           "morning afternoon evening",
           f"window tw hours windows slot zeitfenster creneau {OPENS} {CLOSES} ..."],
          never=_NOT_A_TIME),
]
_SERVICE = Field(
    "service", types.SERVICE, "the time spent there, or at a depot the time to load",
    ["service duration dwell unloading | time stop",
     f"{SERVICE} standzeit duree minutes mins seconds secs ..."],
    blank=0, never=f"{OPENS} {CLOSES} window date type pickup",
)
_NAME = Field(
    "name", types.TEXT, "the name of the stop",
    [NAME, f"{NAME} company recipient consignee shop store place destination patient kunde klant "
           "naam nom nombre ...", "job alias"],
    never="pickup",
)
ADDRESS_FIELDS = [
    Field("address", types.TEXT, "the address, or a line of it, to look up with --map",
          ["address addr adresse | full line street 1 2 3 4", "address adresse | 2 3 street ..."],
          never="pickup", may_repeat=True),
    Field("street", types.TEXT, "the street, with or without the house number",
          [f"street road strasse straat | name address {DELIVERY}"]),
    Field("house_number", types.TEXT, "the house number",
          [f"house street building + number no nr | {DELIVERY}", "house hausnummer huisnummer"]),
    Field("postcode", types.TEXT, "the postcode",
          [f"postcode zip zipcode postal plz post | code {DELIVERY}"]),
    Field("town", types.TEXT, "the town", [f"town city village ort | post {DELIVERY}"]),
]
_LATE = "late lateness delay tardiness"
_STOPS = [
    Field("late_cost", types.PRICE, "the cost of a minute's lateness, which allows it",
          [f"{_LATE} + {COST} penalty fine fee charge | {SPAN} unit being"]),
    Field("max_lateness", types.DELAY, "the most that it may be late",
          [f"{MAX} allowed + {_LATE} | {SPAN}", f"grace | period {SPAN}"]),
    Field("max_ride_time", types.DELAY, "the longest time from its pickup to its delivery",
          [f"{MAX} + ride riding transit onboard | {SPAN} on board vehicle",
           f"{MAX} + board | {SPAN} on"]),
    Field("done", types.DONE, "when its visit ended, or that it has, for replanning",
          ["done completed served visited | time when", "delivered finished + at time",
           "actual + finish end departure completion | time", "status delivered finished"]),
    Field("release", types.TIME, "the earliest time at which its goods can be loaded",
          ["release released | time date goods"], blank=0),
    Field("skills", types.SKILLS, "the skills that its vehicle must have",
          [f"skills skill needs requires | {_NEEDED} level vehicle"], may_repeat=True),
    Field("vehicle", types.TEXT, "the only vehicle, or kind of vehicle, that may serve it",
          [f"vehicle van truck pinned | {_NEEDED}"]),
    Field("prize", types.PRIZE, "the cost of leaving it out, which makes it optional",
          ["prize | eur usd"]),
    Field("priority", types.RANK, "its priority, where higher ones are served first",
          ["priority prio | level"]),
    Field("shipment", types.TEXT, "what pairs a pickup's row with its delivery's",
          [f"shipment pair | {ID} name"]),
    Field("finish", types.TIME, "the latest end of the visit",
          [f"finish finished complete completed completion done end + by before latest deadline "
           f"| {WHEN} must be visit job service",
           f"departure depart leave + by before latest | {WHEN} must", "due + finish | to"]),
    *(field.variant(f"{field.name}_{number}", f"in window {number}", words)
      for number, words in ((2, "2 afternoon evening pm alt"), (3, "3")) for field in _WINDOW),
    *_PLACES,
    Field("id", types.TEXT, "an id that no other row has",
          ["id no nr number node index code | stop customer cust", f"{ID} ..."]),
    *_WINDOW,
    _SERVICE,
    Field("pickup", types.LOAD, "the load to collect",
          ["pickup pickups backhaul", f"{PICKUP} backhaul | {GOODS} ..."],
          blank=0, never=_NOT_A_LOAD),
    Field("demand", types.LOAD, "the load to deliver",
          [DEMAND, f"{GOODS} ...", "delivery"], blank=0, never=f"{_NOT_A_LOAD} pickup"),
    Field("type", types.TEXT, "what marks a row as a depot, a pickup or a delivery",
          ["type kind role depot | is", "type kind role depot ..."], never="pickup"),
    _NAME,
    *ADDRESS_FIELDS,
]
# A shipment on one row has these for its pickup, and the plain ones for its delivery.
_ORIGIN = f"{PICKUP} origin from source start sender pu"
PICKUP_FIELDS = [
    *(field.variant(f"pickup_{field.name}", "of the pickup", _ORIGIN) for field in _PLACES),
    *(field.variant(f"pickup_{field.name}", "of the pickup", f"{PICKUP} origin sender")
      for field in (*_WINDOW, _SERVICE, _NAME)),
    # These come last, so that an address serves as the name where there is no other.
    *(field.variant(f"pickup_{field.name}", "of the pickup", _ORIGIN) for field in ADDRESS_FIELDS),
]
STOPS = Schema("stops", "", _STOPS)
SHIPMENTS = Schema("stops", "", PICKUP_FIELDS + _STOPS)

_DAILY = "per day daily"
VEHICLES = Schema("vehicles", "fleet.", [
    *(field.variant(f"end_{field.name}", "of its end", "end finish destination return")
      for field in _PLACES),
    *(field.variant(f"start_{field.name}", "of its start", "") for field in _PLACES),
    Field("driving_break", types.DRIVING_BREAK, "the rest after so much driving",
          [f"{BREAK} + driving drive | after {SPAN} rule"]),
    Field("break_if_working", types.YES_NO, "whether a break is skipped outside the day's work",
          [f"{BREAK} + if when + working | only still"]),
    Field("break_start", types.TIME, "the earliest start of the break",
          [f"{BREAK} + start starts from earliest after | time window"]),
    Field("break_end", types.TIME, "the latest start of the break",
          [f"{BREAK} + end ends to until latest by before | time window start"]),
    Field("break_window", types.WINDOW, "the window in which the break starts",
          [f"{BREAK} + window between | time start"]),
    Field("breaks", types.BREAKS, "the driver's breaks", [f"{BREAK} | {SPAN} length"]),
    Field("reloads", types.ALLOWANCE, "how often it may load again",
          [f"{RELOAD} | {MAX} number no allowed can per day"], blank=0, may_be_unlimited=True),
    Field("reload_time", types.STAY, "the time to load again",
          [f"{RELOAD} + {SPAN} length loading | {SPAN}", RELOAD]),
    Field("reload_at", types.PLACE, "where it loads again",
          [f"{RELOAD} + {PLACE} at where", RELOAD]),
    Field("loading_time", types.STAY, "the time of every loading, the first too",
          [f"loading | {SPAN} length"]),
    Field("trips", types.ALLOWANCE, "the most trips, which is one more than the reloads",
          [f"trips | {MAX} number no per day"], blank=0, may_be_unlimited=True),
    Field("max_driving", types.DURATION, "the longest time at the wheel",
          [f"{MAX} + driving drive travel | {SPAN} {_DAILY}"], blank=NO_LIMIT),
    Field("overtime_cost", types.MONEY, "what an hour of overtime costs on top",
          [f"overtime + {COST} premium surcharge | {SPAN} unit driver extra"], blank=0),
    Field("overtime_after", types.DURATION, "the working time after which overtime begins",
          [f"overtime + after from beyond over above threshold | {SPAN} per day"], blank=NO_LIMIT),
    Field("fixed_cost", types.MONEY, "the cost of using it at all",
          [f"fixed day daily + {COST} | use",
           f"startup dispatch callout hire rental activation + {COST} fee charge | day daily",
           "fixed daily"], blank=0),
    Field("distance_cost", types.MONEY, "the cost of a unit of distance",
          [f"{COST} + {DISTANCE} | unit variable",
           f"{COST} + {DISTANCE} | fuel running operating travel driving transport"],
          blank=REQUIRED),
    Field("duration_cost", types.MONEY, "the cost of an hour of work",
          [f"{COST} + {SPAN} | unit driver",
           f"{COST} pay + {SPAN} | labour labor wages salary {PEOPLE}"], blank=0),
    Field("max_stops", types.COUNT, "the most stops on its route",
          [f"{MAX} + stops visits drops jobs tasks orders customers deliveries calls clients "
           f"| {_DAILY} number delivery"], blank=NO_LIMIT),
    Field("max_distance", types.DISTANCE, "the longest distance that it may drive",
          [f"{MAX} range + {DISTANCE} range | {_DAILY}"], blank=NO_LIMIT),
    Field("max_duration", types.DURATION, "the longest working day, with waiting",
          [f"{MAX} + {SPAN} shift | {AT_WORK} length {_DAILY}",
           f"duration | {AT_WORK} {SPAN}", f"length + {AT_WORK} {SPAN}"], blank=NO_LIMIT),
    Field("speed", types.SPEED, "its average speed, or a factor on that of the others",
          ["speed | relative average avg mean per h hr hour"]),
    Field("profile", types.PROFILE, "the roads that it may use, with --map or --router",
          ["profile mode | routing travel transport"]),
    Field("distances", types.FILE, "the file with its own distances",
          ["distances | file matrix", "distance + file matrix"]),
    Field("durations", types.FILE, "the file with its own travel times",
          ["durations | file matrix", "duration time times + file matrix | travel"]),
    Field("skills", types.SKILLS, "the skills that it has",
          ["skills skill equipment capabilities qualifications"], may_repeat=True),
    Field("available", types.YES_NO, "whether it can be used today",
          ["available availability active working enabled use status | is today"]),
    Field("count", types.COUNT, "how many there are of this kind",
          ["count quantity qty | available",
           "number no num many + vehicles vans trucks available how", "available"],
          blank=1, may_be_unlimited=True),
    Field("shift", types.WINDOW, "the earliest start of loading and the latest return",
          [f"shift hours window availability | {AT_WORK}"]),
    Field("start", types.PLACE, "the row of the stops at which it starts",
          [f"start starts starting from origin depot base home | {PLACE}",
           f"{DEPOT} garage yard branch | id name code"]),
    Field("end", types.PLACE, "the row of the stops at which it ends",
          [f"end ends to finish destination return returns | {PLACE}"]),
    Field("shift_start", types.TIME, "the earliest start of loading",
          [f"start starts from begin begins earliest early ready opens | {AT_WORK} {SPAN}"]),
    Field("shift_end", types.TIME, "the latest return",
          [f"end ends to until finish latest late due closes | {AT_WORK} {SPAN} by"]),
    Field("capacity", types.CAPACITY, "what it holds",
          [f"capacity cap {GOODS} | {MAX} 1 2 3 4 5", f"capacity | {MAX} 2 3 unit ..."],
          blank=NO_LIMIT, may_repeat=True),
    Field("name", types.TEXT, "the name of the vehicle or its driver",
          ["name | type", "vehicle van truck | id no number type",
           "type kind driver id plate registration | name number", f"{PEOPLE} car | name id no"]),
], small_words=word_set("vehicle vehicles route van truck"))
# fmt: on
