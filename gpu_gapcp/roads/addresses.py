"""Finds addresses among a map's own.

A street that is not on the map often resembles one that is. So only a slip of a letter or two is
forgiven, the house number must exist, and a match that is not exact says so.
"""

import json
import math
import re
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from gpu_gapcp.problem.wording import folded
from gpu_gapcp.roads.maps import cached, library, log, objects_with, points_of
from gpu_gapcp.roads.spelling import (
    DIRECTIONS,
    MOST_WORDS,
    Reading,
    is_of_streets,
    key_of,
    key_of_text,
    readings_of,
)

_FILE = "addresses.json"
_SAME_PLACE = 0.3  # In km. A building, its doors and its shops may each have the address.
_SAME_TOWN = 2  # In km, from an address that names no town to one that does.
_KM_PER_DEGREE = 111.2
_LETTERS_FOR_TWO_SLIPS = 16
_CANDIDATES = 3
_LONGEST_STATE = 3  # In letters, as in MD and USA.
_POSTCODE = re.compile(r"\d{4,6}|[a-z]{1,2}\d[a-z\d]?")


class Address(NamedTuple):
    street: str
    number: str
    postcode: str
    town: str
    longitude: float
    latitude: float

    def __str__(self) -> str:
        locality = f"{self.postcode} {self.town}".strip()
        return ", ".join(filter(None, (f"{self.number} {self.street}", locality)))


class Match(NamedTuple):
    """Without an `address`, the text is unknown or ambiguous, and `candidates` are the nearest."""

    address: Address | None
    is_exact: bool = False
    is_ambiguous: bool = False
    candidates: tuple[str, ...] = ()


def listed_addresses(map_path: Path) -> list[Address]:
    folder = cached(map_path, "addresses-1", lambda folder: _store(map_path, folder))
    return [Address(*row) for row in json.loads((folder / _FILE).read_text("utf-8"))]


class Addresses:
    def __init__(self, addresses: list[Address]) -> None:
        self._process = library("rapidfuzz.process")
        self._distance = library("rapidfuzz.distance").OSA.distance
        names = {
            x for address in addresses for x in (address.street, address.town, address.postcode)
        }
        self._keys = {name: key_of_text(name) for name in names}
        self._streets: dict[str, dict[str, list[Address]]] = defaultdict(lambda: defaultdict(list))
        self._localities: dict[str, list[Address]] = defaultdict(list)
        for address in addresses:
            for number in _numbers_in(address.number):
                self._streets[self._keys[address.street]][number].append(address)
            for key in self._localities_of(address):
                self._localities[key].append(address)
        # A slip in `Hauptstraße` hides the ending that its key has in another spelling.
        streets = {address.street for address in addresses}
        self._spellings = {re.sub(r"\W", "", folded(x)): self._keys[x] for x in sorted(streets)}
        self._spellings |= {key: key for key in self._streets}

    def _localities_of(self, address: Address) -> set[str]:
        return {self._keys[address.town], self._keys[address.postcode]} - {""}

    def find(self, text: str) -> Match:
        readings = sorted(readings_of(text), key=lambda reading: -len(reading.street))
        matches = self._matches(readings)
        if not matches:
            return Match(None, candidates=self._similar_streets(text, readings))
        places = [match.address for match in matches if match.address]
        if any(km_between(places[0], other) > _SAME_PLACE for other in places):
            return Match(None, is_ambiguous=True, candidates=_distinct(places))
        return min(matches, key=lambda x: (not x.address, not x.is_exact, not x.is_ambiguous))

    def _matches(self, readings: list[Reading]) -> list[Match]:
        """Match the readings, which come with the longest name of a street first."""
        # For each number the longest name wins, so that `Mill Road East` is not `Mill Road`.
        by_number: dict[str, Reading] = {}
        for reading in readings:
            if reading.street in self._streets:
                by_number.setdefault(reading.number, reading)
        known = by_number.values()
        matches = [self._on_street(reading, reading.street) for reading in known]
        if any(match.is_exact for match in matches) or not all(reading.stray for reading in known):
            return matches

        # Stray words may be the misspelt end of a longer name.
        longest = max((len(reading.street) for reading in known), default=0)
        with_slips = self._with_slips([x for x in readings if len(x.street) > longest])
        if not matches:
            return with_slips
        return [match for match in with_slips if match.address] or matches

    def _similar_streets(self, text: str, readings: list[Reading]) -> tuple[str, ...]:
        whole = next((x.street for x in readings if not x.stray), key_of_text(text))
        similar = self._process.extract(whole, list(self._streets), limit=_CANDIDATES)
        return tuple(self._street_name(key) for key, _, _ in similar)

    def _street_name(self, key: str) -> str:
        return next(iter(self._streets[key].values()))[0].street

    def _with_slips(self, readings: list[Reading]) -> list[Match]:
        """Match the streets whose names are a slip away from the longest reading that has any."""
        for reading in readings:
            slips = 2 if len(reading.street) >= _LETTERS_FOR_TWO_SLIPS else 1
            near = self._process.extract(
                reading.street, self._spellings.keys(), scorer=self._distance, score_cutoff=slips
            )
            streets = sorted({self._spellings[x] for x, gap, _ in near if gap == near[0][1]})
            streets = [key for key in streets if _essentials(key) == _essentials(reading.street)]
            matches = [self._on_street(reading, key)._replace(is_exact=False) for key in streets]
            if matches:
                return matches
        return []

    def _on_street(self, reading: Reading, street: str) -> Match:
        houses = self._streets[street]
        number = reading.number + reading.letter
        is_exact = number in houses
        if not is_exact:
            number = reading.number if reading.number in houses else _digits(reading.number)
        if number not in houses:
            wanted = int(_digits(number))
            nearest = sorted(houses, key=lambda own: abs(int(_digits(own) or 0) - wanted))
            return Match(None, candidates=tuple(str(houses[x][0]) for x in nearest[:_CANDIDATES]))

        match = self._in_locality(reading, houses[number])
        return match._replace(is_exact=match.is_exact and is_exact)

    def _in_locality(self, reading: Reading, houses: list[Address]) -> Match:
        """Choose by the rest of the text among the addresses that have a street and a number."""
        # An earlier part may be a firm that is named after a town, so it counts only as a whole.
        firms = [part for part in reading.before if not self._is_locality(part)]
        words = [x for part in reading.before if part not in firms for x in part]
        words += reading.stray + reading.after
        named = {key for start in range(len(words)) for key in self._localities_at(words[start:])}
        is_whole_name = not reading.stray or bool(self._localities_at(reading.stray))
        if not is_whole_name and (not reading.has_kind or is_of_streets(reading.stray[0])):
            return Match(None, candidates=(str(houses[0]),))

        agreeing = [self._agreeing(address, named) for address in houses]
        most = max(agreeing)
        best = [x for x, count in zip(houses, agreeing, strict=True) if count == most]
        address = best[0]
        has_other_postcode = bool(address.postcode) and any(map(_POSTCODE.fullmatch, words))
        has_other_postcode &= self._keys[address.postcode] not in named
        if not most and (named or has_other_postcode):
            return Match(None, candidates=_distinct(best))
        if any(km_between(address, other) > _SAME_PLACE for other in best):
            return Match(None, is_ambiguous=True, candidates=_distinct(best))

        # Once the town is confirmed, further words are a state, a country or a firm.
        others = [x for x in words if x.isalpha() and len(x) > _LONGEST_STATE]
        has_town = any(key.isalpha() for key in named)
        is_explained = has_town or not (others or (firms and not named))
        has_other_number = any(x[0].isdigit() for part in firms for x in part)
        is_sure = is_whole_name and is_explained and not (has_other_postcode or has_other_number)
        return Match(address, is_sure and most == len(named))

    def _is_locality(self, words: list[str]) -> bool:
        """Tell whether some words are a town or a postcode of the map, or are both."""
        halves = ((words[:cut], words[cut:]) for cut in range(len(words)))
        return any(all(key_of(x) in self._localities for x in both if x) for both in halves)

    def _localities_at(self, words: list[str]) -> set[str]:
        """Return the map's towns and postcodes that some words begin with."""
        return {key_of(words[:size]) for size in range(1, MOST_WORDS)} & self._localities.keys()

    def _agreeing(self, address: Address, named: set[str]) -> int:
        """Count the towns and postcodes that an address has, or lies in if it lacks its own."""
        own = self._localities_of(address)
        if address.town and address.postcode:
            return len(own & named)
        return sum(
            key in own or any(km_between(address, x) < _SAME_TOWN for x in self._localities[key])
            for key in named
        )


def _numbers_in(text: str) -> set[str]:
    """A building may have several, as in `12;14` or `12-14`."""
    listed = re.split(r"[;,]", text.casefold().replace(" ", ""))
    return {*listed, *(end for number in listed for end in number.split("-"))} - {""}


def _digits(number: str) -> str:
    return next(iter(re.findall(r"\d{1,9}", number)), "")


def _essentials(key: str) -> list[str]:
    """No slip turns 1st Avenue into 2nd Avenue, or North Street into South Street."""
    return re.findall(rf"\d+|{'|'.join(DIRECTIONS)}", key)


def _distinct(addresses: list[Address]) -> tuple[str, ...]:
    texts = (f"{x} (at {x.latitude:.4f}, {x.longitude:.4f})" for x in addresses)
    return tuple(dict.fromkeys(texts))[:_CANDIDATES]


def km_between(one: Address, other: Address) -> float:
    east = (one.longitude - other.longitude) * math.cos(math.radians(one.latitude))
    return _KM_PER_DEGREE * math.hypot(east, one.latitude - other.latitude)


def _store(map_path: Path, folder: Path) -> None:
    log.info("Listing the addresses of %s, which is done once.", map_path.name)
    rows = []
    with objects_with(map_path, "addr:housenumber") as things:
        for thing in things:
            tags = thing.tags
            street = tags.get("addr:street") or tags.get("addr:place")
            # An outline ends at the node where it began.
            points = set(points_of(thing))
            if street and points:
                middle = (round(fmean(axis), 6) for axis in zip(*points, strict=True))
                texts = (tags.get(f"addr:{x}", "") for x in ("housenumber", "postcode", "city"))
                rows.append([street, *texts, *middle])
    (folder / _FILE).write_text(json.dumps(rows), "utf-8")
