"""What scaling must know of the arcs: their decimals, the longest ones, and their outliers.

An outlier is an arc far beyond all ordinary ones: 99999999 for "avoid", or the way to a stop on
another continent. Outliers come in bands of nearly equal length, with wide gaps between them.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_gapcp.model.scaling.fixed_point import ENDLESS_DECIMALS, decimals
from gpu_gapcp.problem.arcs import farthest_corners
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.per_vehicle import roads_of
from gpu_gapcp.problem.rounding import GRIDS, Floats
from gpu_gapcp.problem.vehicle import Vehicle

# A function from origins and destinations, which broadcast, to the values of those arcs.
ArcValues = Callable[[Any, Any], Floats]

_GAP = 100  # The least ratio of an outlier to the longest ordinary arc.
_FEW_BANDS = 12
_SAMPLE_ROWS = 16
# The longest that an outlier remains, in longest ordinary arcs. It leaves those over four digits.
_RANGE = 1 << 13


@dataclass(frozen=True)
class Survey:
    row_maxima: Floats  # The longest arc from each node, or a bound on it.
    decimals: int
    ordinary: float  # About the longest arc that is no outlier. It is inf if there are no outliers.


def road_networks(
    instance: Instance, vehicles: Sequence[Vehicle]
) -> dict[tuple[int, int], Instance]:
    """Return the instance on each set of matrices that the vehicles use, by `roads_key`."""
    return {roads_key(vehicle): roads_of(instance, vehicle) for vehicle in vehicles}


def roads_key(vehicle: Vehicle) -> tuple[int, int]:
    return id(vehicle.distances), id(vehicle.durations)


def survey_distances(instance: Instance, vehicles: Sequence[Vehicle]) -> list[Survey]:
    """Survey each of the `road_networks`."""
    return [_survey(roads, roads.distance) for roads in road_networks(instance, vehicles).values()]


def survey_travel(
    instance: Instance, vehicles: Sequence[Vehicle], distances: list[Survey]
) -> Survey:
    """Survey the travel times of all vehicles together, each at its own speed."""
    surveys = []
    for (key, roads), of_distances in zip(
        road_networks(instance, vehicles).items(), distances, strict=True
    ):
        own = of_distances if roads.duration_matrix is None else _survey(roads, roads.duration)
        paces = 1 / np.array([vehicle.speed for vehicle in vehicles if roads_key(vehicle) == key])
        slowest = float(paces.max())
        places = min(ENDLESS_DECIMALS, own.decimals + decimals(paces))
        surveys.append(Survey(own.row_maxima * slowest, places, own.ordinary * slowest))
    return combined(surveys)


def combined(surveys: list[Survey]) -> Survey:
    """Return one survey that holds for all of several matrices."""
    has_outliers = any(survey.ordinary < math.inf for survey in surveys)
    ordinary = max(min(survey.ordinary, survey.row_maxima.max()) for survey in surveys)
    row_maxima = np.max([survey.row_maxima for survey in surveys], axis=0)
    if not has_outliers or row_maxima.max() <= _GAP * ordinary:
        ordinary = math.inf
    return Survey(row_maxima, max(survey.decimals for survey in surveys), ordinary)


def arc_blocks(arcs: ArcValues, nodes: int) -> Iterator[tuple[slice, Floats]]:
    """Yield a matrix a few rows at a time, which keeps the float work in the cache."""
    every = np.arange(nodes)
    height = max(1, 30_000 // nodes)
    for top in range(0, nodes, height):
        rows = slice(top, top + height)
        yield rows, arcs(every[rows, None], every)


class Shrinking:
    """Narrows the gaps between bands of outliers, so that a fine scale can hold them all.

    Differences within a band stay as they are, so a far stop still gets its best neighbours. An
    outlier stays dearer than a detour of so many ordinary arcs, and bands keep their ratios as far
    as there is room. A vehicle's cost competes with the arcs, so it shrinks with them.
    """

    def __init__(
        self, networks: Sequence[Instance], ordinary: float, vehicle_cost: float, detour: int
    ) -> None:
        def outliers(values: Floats) -> Floats:
            # `ordinary` is from a sample, so other arcs that are a little longer may turn up.
            return _thinned(values[(values > 10 * ordinary) & (values < math.inf)], ordinary)

        found = [
            outliers(block)
            for roads in networks
            for _, block in arc_blocks(roads.distance, len(roads.labels))
        ]
        values = outliers(np.concatenate([*found, [vehicle_cost]]))
        bands = _band_starts(values, ordinary)
        # These are the logarithms of the ratios from each band to the next.
        steps = np.minimum(np.diff(np.log(bands)), math.log(detour))
        first = ordinary * detour
        if len(steps):
            steps *= min(1, math.log(_RANGE / detour) / steps.sum())
            first = ordinary * (_RANGE / math.exp(steps.sum()))
        self._old = np.append(0, bands)
        self._new = np.append(0, min(bands[0], first) * np.exp(np.cumsum([0, *steps])))
        self.longest = float(self(values).max()) + 10 * ordinary

    def __call__(self, lengths: Any) -> Any:
        band = np.searchsorted(self._old, lengths, side="right") - 1
        return lengths - self._old[band] + self._new[band]


def _survey(roads: Instance, arcs: ArcValues) -> Survey:
    nodes = len(roads.labels)
    bounds = farthest_corners(roads)
    most_decimals = GRIDS[roads.rounding][0] if roads.rounding in GRIDS else ENDLESS_DECIMALS
    maxima = []
    found_decimals = 0
    for _, block in arc_blocks(arcs, nodes):
        block[np.isinf(block)] = 0
        maxima.append(block.max(axis=1))
        if found_decimals < most_decimals:
            found_decimals = max(found_decimals, decimals(block))
        # The other blocks, which take seconds at 10,000 customers, could only tighten the bounds.
        if found_decimals >= most_decimals and bounds is not None:
            maxima = [bounds]
            break
    sample = block
    if len(block) < nodes:
        sample = arcs(np.arange(0, nodes, nodes // _SAMPLE_ROWS)[:, None], np.arange(nodes))
        sample[np.isinf(sample)] = 0

    # In the kernels node 0 stands for every depot.
    by_node = np.concatenate(maxima)
    row_maxima = by_node[: roads.customers + 1].copy()
    row_maxima[0] = by_node[roads.customers + 1 :].max(initial=by_node[0])
    return Survey(row_maxima, found_decimals, _longest_ordinary(sample, row_maxima.max()))


def _longest_ordinary(sample: Floats, largest: float) -> float:
    nearest = np.sort(sample.min(axis=1, where=sample > 0, initial=math.inf))
    typical = nearest[np.isfinite(nearest).sum() // 4]
    if largest <= _GAP * typical:
        return math.inf
    values = np.unique(np.append(sample[sample >= typical], largest))
    for last in np.flatnonzero(values[1:] > _GAP * values[:-1]):
        top = float(values[last])
        # If the long arcs are many and of many lengths, they are the ordinary ones. The short ones
        # are then between stops at nearly one address.
        are_rare = 2 * (sample > top).sum() < (sample > 0).sum()
        if are_rare or len(_band_starts(values[last + 1 :], top)) <= _FEW_BANDS:
            return top
    return math.inf


def _thinned(values: Floats, step: float) -> Floats:
    """Return the least value in each interval of that width, in rising order."""
    values = np.sort(values)
    return values[np.unique(np.floor(values / step), return_index=True)[1]]


def _band_starts(rising: Floats, ordinary: float) -> Floats:
    return rising[np.diff(rising, prepend=-math.inf) > 3 * ordinary]
