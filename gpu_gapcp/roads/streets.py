"""The streets of a map, to draw under a plan."""

from pathlib import Path

import numpy as np

from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.roads.maps import cached, objects_with, points_of

# These are the kinds of highway in each class, from the largest roads down.
_CLASSES = (
    "motorway trunk primary motorway_link trunk_link primary_link",
    "secondary tertiary secondary_link tertiary_link",
    "residential unclassified living_street pedestrian road",
    "service cycleway track",
)
_CLASS_OF = {kind: rank for rank, kinds in enumerate(_CLASSES) for kind in kinds.split()}
_FILE = "streets.npz"


def streets_within(map_path: Path, corners: Floats, most_points: int) -> list[list[Floats]]:
    """Return by class the streets that reach into a box, given its two corners.

    Where they would have too many points, the smaller classes are left out.
    """
    folder = cached(map_path, "streets-1", lambda folder: _store(map_path, folder))
    with np.load(folder / _FILE) as stored:
        points, sizes, classes = stored["points"], stored["sizes"], stored["classes"]
    starts = np.cumsum(sizes) - sizes
    is_inside = ((points >= corners[0]) & (points <= corners[1])).all(axis=1)
    is_shown = np.logical_or.reduceat(is_inside, starts) if len(sizes) else is_inside
    by_class = []
    for rank in range(len(_CLASSES)):
        ways = np.flatnonzero(is_shown & (classes == rank))
        most_points -= sizes[ways].sum()
        if most_points < 0:
            break
        by_class.append([points[starts[way] : starts[way] + sizes[way]] for way in ways])
    return by_class


def _store(map_path: Path, folder: Path) -> None:
    ways = []
    classes = []
    with objects_with(map_path, "highway") as things:
        for thing in things:
            rank = _CLASS_OF.get(thing.tags["highway"])
            if rank is not None and len(points := points_of(thing)) > 1:
                ways.append(np.array(points))
                classes.append(rank)
    sizes = np.array([len(way) for way in ways], int)
    np.savez(
        folder / _FILE, points=np.vstack([np.empty((0, 2)), *ways]), sizes=sizes, classes=classes
    )
