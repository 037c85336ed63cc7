"""How many of a map's addresses are found when they are respelled, and how many go astray.

The respellings are drawn by this script, and are no sample of real people's. The streets that are
not on the map are real ones: they are taken out of its index.
"""

import argparse
import random
import re
from collections import Counter
from pathlib import Path

from timing import Targets

from gpu_gapcp.roads.addresses import Address, Addresses, km_between, listed_addresses

COUNT = 1000
SAME_PLACE = 0.3  # In km.
SHORT = {
    "Road": "Rd", "Street": "St", "Avenue": "Ave", "Drive": "Dr", "Court": "Ct", "Lane": "Ln",
    "Circle": "Cir", "Place": "Pl", "Boulevard": "Blvd", "Terrace": "Ter", "Saint": "St",
    "North": "N", "South": "S", "East": "E", "West": "W",
}  # fmt: skip


def with_slip(word: str, draw: random.Random) -> str:
    at = draw.randrange(1, len(word) - 1)
    head, letter, following, tail = word[:at], word[at], word[at + 1], word[at + 2 :]
    middles = (
        following,
        letter * 2 + following,
        following + letter,
        draw.choice("aeins") + following,
    )
    return head + draw.choice(middles) + tail


def respelled(address: Address, draw: random.Random, number_first: bool) -> str:
    words = address.street.split()
    if draw.random() < 0.6:
        words = [SHORT[x] + draw.choice(["", "."]) if x in SHORT else x for x in words]
    longest = max(range(len(words)), key=lambda index: len(words[index]))
    if draw.random() < 0.25 and len(words[longest]) > 3:
        words[longest] = with_slip(words[longest], draw)
    street = " ".join(words)
    line = f"{address.number} {street}" if number_first else f"{street} {address.number}"
    if draw.random() < 0.2:
        line = draw.choice(["Flat {1}, {0}", "{0} Apt {1}", "{0}, Unit {1}B", "{0} #{1}"]).format(
            line, draw.randint(1, 30)
        )
    parts = [line, *(x for x in (address.town, address.postcode) if x and draw.random() < 0.7)]
    text = draw.choice([", ", ", ", " "]).join(parts)
    if draw.random() < 0.3:
        text = text.translate(str.maketrans("äöåéü", "aoaeu"))
    return draw.choice([str, str, str.lower, str.upper])(text)


def outcomes(index: Addresses, addresses: list[Address], number_first: bool) -> Counter[str]:
    draw = random.Random(2)
    counts: Counter[str] = Counter()
    for address in addresses:
        match = index.find(respelled(address, draw, number_first))
        if match.address is None:
            counts["left out"] += 1
        else:
            place = "right" if km_between(match.address, address) <= SAME_PLACE else "wrong"
            counts[place if match.is_exact else f"{place}, with a warning"] += 1
    return counts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("--number-last", action="store_true", help="as in most of Europe")
    options, targets = parser.parse_args(), Targets()
    every = [x for x in listed_addresses(options.map) if re.match(r"\d", x.number)]
    draw = random.Random(1)
    on_map = outcomes(Addresses(every), draw.choices(every, k=COUNT), not options.number_last)
    print("On the map:", dict(on_map))
    found = on_map["right"] + on_map["right, with a warning"]
    targets.expect("not found, %", 100 - 100 * found / COUNT, most=2)

    # A tenth of the streets is taken out at a time, so that the map keeps those that are like them.
    streets = {x.street: x for x in draw.sample(every, len(every))}
    absent: Counter[str] = Counter()
    for tenth in range(10):
        out = list(streets.values())[tenth::10]
        names = {x.street.casefold() for x in out}
        index = Addresses([x for x in every if x.street.casefold() not in names])
        absent += outcomes(index, out[: COUNT // 10], not options.number_last)
    print("Not on the map:", dict(absent))
    targets.expect("wrong places with no warning", on_map["wrong"] + absent["wrong"], most=0)
    targets.exit()
