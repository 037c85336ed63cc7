"""Finds addresses among a map's own.

A street that is not on the map often resembles one that is. So only a slip of a letter or two is
forgiven, the house number must exist, and a match that is not exact says so.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from gpu_gapcp.problem.wording import folded
from gpu_gapcp.roads.maps import cached, library, log, objects_with, points_of
from gpu_gapcp.roads.spelling import DIRECTIONS, key_of, key_of_text, parts_of

_FILE = "addresses.json"
_SAME_PLACE = 0.3  # In km. A building, its doors and its shops may each have the address.
_SAME_TOWN = 2  # In km, from an address that names no town to one that does.
_KM_PER_DEGREE = 111.2
_MOST_WORDS = 7  # In the name of a street or a town.
_LETTERS_FOR_TWO_SLIPS = 16
_CANDIDATES = 3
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


class _Reading(NamedTuple):
    """One way to take some words for a street and its house number."""

    street: str
    number: str
    letter: str  # It follows the number, and may be the house's or a flat's.
    stray: list[str]  # These touch the street's name, and so may be a part of it.
    rest: list[str]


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
        readings = sorted(_readings(parts_of(text)), key=lambda reading: -len(reading.street))
        exact = [reading for reading in readings if reading.street in self._streets]
        # The longest name wins, so that `Mill Road East` is not taken for `Mill Road`.
        longest = [reading for reading in exact if len(reading.street) == len(exact[0].street)]
        matches = [self._on_street(reading, reading.street) for reading in longest]
        if not exact or (not any(match.address for match in matches) and longest[0].stray):
            matches += self._with_slips(readings)
        found = [match for match in matches if match.address or match.is_ambiguous]
        if found or matches:
            return (found or matches)[0]
        whole = next((x.street for x in readings if not x.stray), key_of_text(text))
        similar = self._process.extract(whole, list(self._streets), limit=_CANDIDATES)
        return Match(None, candidates=tuple(self._street_name(key) for key, _, _ in similar))

    def _street_name(self, key: str) -> str:
        return next(iter(self._streets[key].values()))[0].street

    def _with_slips(self, readings: list[_Reading]) -> list[Match]:
        """Match the streets whose names are a slip away from the longest reading that has any."""
        for reading in readings:
            slips = 2 if len(reading.street) >= _LETTERS_FOR_TWO_SLIPS else 1
            near = self._process.extract(
                reading.street, self._spellings.keys(), scorer=self._distance, score_cutoff=slips
            )
            streets = sorted({self._spellings[x] for x, gap, _ in near if gap == near[0][1]})
            streets = [key for key in streets if _essentials(key) == _essentials(reading.street)]
            matches = [self._on_street(reading, key)._replace(is_exact=False) for key in streets]
            found = [str(match.address) for match in matches if match.address]
            if len(found) > 1:
                return [Match(None, is_ambiguous=True, candidates=tuple(found))]
            if matches:
                return matches
        return []

    def _on_street(self, reading: _Reading, street: str) -> Match:
        houses = self._streets[street]
        number = reading.number + reading.letter
        is_exact = number in houses
        if not is_exact:
            number = reading.number if reading.number in houses else _digits(reading.number)
        if number not in houses:
            wanted = int(_digits(number))
            nearest = sorted(houses, key=lambda own: abs(int(_digits(own) or 0) - wanted))
            return Match(None, candidates=tuple(str(houses[x][0]) for x in nearest[:_CANDIDATES]))

        words = reading.stray + reading.rest
        named = self._localities_in(words)
        if reading.stray and not self._localities_in(reading.stray[:1], reading.stray):
            if not reading.rest or not named:
                return Match(None, candidates=(str(houses[number][0]),))
            is_exact = False
        agreeing = [self._agreeing(address, named) for address in houses[number]]
        most = max(agreeing)
        best = [x for x, count in zip(houses[number], agreeing, strict=True) if count == most]
        has_postcode = any(map(_POSTCODE.fullmatch, words))
        if not most and (named or (has_postcode and best[0].postcode)):
            return Match(None, candidates=_distinct(best))
        if any(km_between(best[0], other) > _SAME_PLACE for other in best):
            return Match(None, is_ambiguous=True, candidates=_distinct(best))
        return Match(best[0], is_exact and most == len(named) and bool(named or not words))

    def _localities_in(self, firsts: list[str], words: list[str] | None = None) -> set[str]:
        """Return the map's towns and postcodes among some words, that begin at one of `firsts`."""
        words = words or firsts
        spans = (words[i : i + n] for i in range(len(firsts)) for n in range(1, _MOST_WORDS))
        return {key for key in map(key_of, spans) if key in self._localities}

    def _agreeing(self, address: Address, named: set[str]) -> int:
        """Count the towns and postcodes that an address has, or lies in if it lacks its own."""
        own = self._localities_of(address)
        if address.town and address.postcode:
            return len(own & named)
        return sum(
            key in own or any(km_between(address, x) < _SAME_TOWN for x in self._localities[key])
            for key in named
        )


def _readings(parts: list[list[str]]) -> Iterator[_Reading]:
    """The number is before the street or after it. The words beyond the street tell the town."""
    if len(parts) > 1 and len(parts[0]) == 1 and parts[0][0][0].isdigit():
        parts = [parts[0] + parts[1], *parts[2:]]  # As in `12, Mill Road`.
    elif len(parts) > 1 and len(parts[1]) == 1 and re.fullmatch(r"\d{1,3}[a-z]?", parts[1][0]):
        parts = [parts[0] + parts[1], *parts[2:]]  # As in `Calle Mayor, 12`.
    for index, words in enumerate(parts):
        later = [word for part in parts[index + 1 :] for word in part]
        # An earlier part is a firm's name, unless it has a postcode.
        earlier = [x for part in parts[:index] if any(map(_POSTCODE.fullmatch, part)) for x in part]
        for at, number in enumerate(words):
            if not number[0].isdecimal():
                continue
            before, after = words[:at], words[at + 1 :]
            letters = ["", after[0]] if after and re.fullmatch("[a-z]", after[0]) else [""]
            for letter in letters:
                name = after[len(letter) :]
                for size in range(1, min(_MOST_WORDS, len(name)) + 1):
                    yield _Reading(
                        key_of(name[:size]), number, letter, name[size:], later + earlier
                    )
            if before:
                rest = after[len(letters[-1]) :] + later + earlier
                rest = [word for word in rest if not re.fullmatch(r"\d{1,3}", word)]  # A flat.
                for size in range(1, min(_MOST_WORDS, len(before)) + 1):
                    yield _Reading(
                        key_of(before[-size:]), number, letters[-1], before[:-size], rest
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
