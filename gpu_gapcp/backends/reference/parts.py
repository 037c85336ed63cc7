"""Cutting a plan into parts and joining them, for parts.cu."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import FIRST, MISSING
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.random import Draws
from gpu_gapcp.backends.reference.rows import rank


def group_routes(_: slice, s: Struct, plan: Struct, division: Struct, key: int) -> None:
    tour, marks = plan.tours[0], plan.marks[0]
    draws, drawn = Draws(key, np.zeros(1, int)), count()

    def halved(routes: list[Array], parts: int) -> Iterator[Array]:
        """The positions of each part's stops."""
        places = np.concatenate(routes)
        if parts == 1 or len(routes) < 2:
            yield places
            return
        stops, half = len(places), parts // 2
        pick = draws.below(next(drawn), stops)[0]
        ends = tour[places[[pick, (pick + 1 + draws.below(next(drawn), stops - 1)[0]) % stops]]]
        one, other = s.distance[0, ends].astype(float) ** 2
        routes = sorted(routes, key=lambda x: (one - other)[tour[x]].cumsum()[-1] / len(x))
        sizes = np.array([len(x) for x in routes])
        cut = 1 + int(((2 * sizes.cumsum() - sizes)[1:-1] * parts < 2 * stops * half).sum())
        yield from halved(routes[:cut], half)
        yield from halved(routes[cut:], parts - half)

    routes = np.split(np.arange(len(tour)), np.flatnonzero(marks)[1:])
    division.spans[...], first = 0, 0
    for part, places in enumerate(halved(routes, division.most_parts)):
        division.spans[part] = first, len(places), (marks[places] == FIRST).sum()
        own = slice(first, first := first + len(places))
        division.members[own], division.marks[own] = tour[places], marks[places]


def copy_parts(
    _: slice,
    whole: Struct,
    division: Struct,
    whole_ranks: Array,
    stops: Array,
    ranks: Array,
    tours: Array,
    marks: Array,
    parts: int,
    copies: int,
    **a: Any,
) -> None:
    distance, travel = whole.distance[0], whole.travel[0]
    sources = {
        "distance": distance,
        "travel": travel,
        "distance_to": distance.T,
        "travel_to": travel.T,
    }
    stops[...] = ranks[...] = tours[...] = marks[...] = 0
    for part, (first, size, _routes) in enumerate(division.spans[:parts].tolist()):
        nodes = np.append(0, division.members[first : first + size])
        for name, source in sources.items():
            if a[name] is not None:
                a[name][part] = MISSING
                a[name][part, : size + 1, : size + 1] = source[np.ix_(nodes, nodes)]
        stops[part, :, : size + 1] = whole.stops[0][:, nodes]
        ranks[part, :, : size + 1] = whole_ranks[0][:, nodes]
        rows = slice(part * copies, (part + 1) * copies), slice(size)
        tours[rows], marks[rows] = np.arange(1, size + 1), division.marks[first : first + size]


def join_parts(
    parts: slice,
    s: Struct,
    division: Struct,
    ended: Struct,
    met: Struct,
    tours: Array,
    marks: Array,
) -> None:
    copies = met.rows // s.problems
    for part in range(parts.start, parts.stop):
        first, size, _ = division.spans[part]
        for k, plans in enumerate((ended, met)):
            best = rank(plans, range(part * copies, (part + 1) * copies), s.vehicle_costs[part])[0]
            tours[k, first : first + size] = division.members[first + plans.tours[best, :size] - 1]
            marks[k, first : first + size] = plans.marks[best, :size]
