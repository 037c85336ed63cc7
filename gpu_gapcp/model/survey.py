"""What scaling must know of a matrix: its decimals, its longest arcs, and its outliers.

An outlier is an arc far beyond all ordinary ones: 99999999 for "avoid", or the way to a stop on
another continent. Outliers come in bands of nearly equal length, with wide gaps between them.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_gapcp.model.fixed_point import ENDLESS_DECIMALS, decimals
from gpu_gapcp.problem.arcs import farthest_corners
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import GRIDS, Floats

Arcs = Callable[[Any, Any], Floats]

_GAP = 100  # the least ratio of an outlier to the longest ordinary arc
_FEW_BANDS = 12
_SAMPLE_ROWS = 16
# In longest ordinary arcs: the most that a detour round an outlier is assumed to cost, and the
# longest that an outlier remains. The second leaves an ordinary arc over four digits.
_DETOUR, _RANGE = 256, 1 << 13


@dataclass(frozen=True)
class Survey:
    row_maxima: Floats  # or bounds on them
    decimals: int
    ordinary: float  # about the longest arc that is no outlier; inf if there are no outliers


def survey(instance: Instance, arcs: Arcs) -> Survey:
    nodes, bounds = instance.customers + 1, farthest_corners(instance)
    enough = GRIDS.get(instance.rounding, [ENDLESS_DECIMALS])[0]
    maxima, found = [], 0
    for _, block in arc_blocks(arcs, nodes):
        block[np.isinf(block)] = 0
        maxima.append(block.max(axis=1))
        if found < enough:
            found = max(found, decimals(block))
        # The other blocks, which take seconds at 10,000 customers, could only tighten the bounds.
        if found >= enough and bounds is not None:
            maxima = [bounds]
            break
    if len(block) < nodes:
        block = arcs(np.arange(0, nodes, nodes // _SAMPLE_ROWS)[:, None], np.arange(nodes))
        block[np.isinf(block)] = 0
    row_maxima = np.concatenate(maxima)
    return Survey(row_maxima, found, _longest_ordinary(block, row_maxima.max()))


def arc_blocks(arcs: Arcs, nodes: int) -> Iterator[tuple[slice, Floats]]:
    """A few rows at a time, which keeps the float work in cache."""
    every, height = np.arange(nodes), max(1, 30_000 // nodes)
    for top in range(0, nodes, height):
        rows = slice(top, top + height)
        yield rows, arcs(every[rows, None], every)


class Shrinking:
    """Narrows the gaps between bands of outliers, so that a fine scale can hold them all.

    Differences within a band stay as they are, so a far stop still gets its best neighbours. An
    outlier stays dearer than a detour, and bands keep their ratios as far as there is room.
    """

    def __init__(self, arcs: Arcs, nodes: int, ordinary: float, vehicle_cost: float) -> None:
        def outliers(values: Floats) -> Floats:
            # `ordinary` is from a sample, so others a little longer may turn up.
            return _thinned(values[(values > 10 * ordinary) & (values < math.inf)], ordinary)

        # A vehicle's cost competes with the arcs, so it has to shrink with them.
        found = [outliers(block) for _, block in arc_blocks(arcs, nodes)]
        values = outliers(np.concatenate([*found, [vehicle_cost]]))
        bands = _band_starts(values, ordinary)
        detour = min(2 * nodes, _DETOUR)
        steps = np.minimum(np.diff(np.log(bands)), math.log(detour))
        steps *= min(1, math.log(_RANGE / detour) / (steps.sum() or 1))
        first = min(bands[0], ordinary * (_RANGE / math.exp(steps.sum()) if len(steps) else detour))
        self._old = np.append(0, bands)
        self._new = np.append(0, first * np.exp(np.cumsum([0, *steps])))
        self.longest = float(self(values).max()) + 10 * ordinary

    def __call__(self, lengths: Any) -> Any:
        band = np.searchsorted(self._old, lengths, side="right") - 1
        return lengths - self._old[band] + self._new[band]


def _longest_ordinary(sample: Floats, largest: float) -> float:
    nearest = np.sort(sample.min(axis=1, where=sample > 0, initial=math.inf))
    typical = nearest[np.isfinite(nearest).sum() // 4]
    if largest <= _GAP * typical:
        return math.inf
    values = np.unique(np.append(sample[sample >= typical], largest))
    for last in np.flatnonzero(values[1:] > _GAP * values[:-1]):
        top = float(values[last])
        # Many long arcs of many lengths are the ordinary ones: the short ones are then between
        # stops at nearly one address.
        rare = 2 * (sample > top).sum() < (sample > 0).sum()
        if rare or len(_band_starts(values[last + 1 :], top)) <= _FEW_BANDS:
            return top
    return math.inf


def _thinned(values: Floats, step: float) -> Floats:
    """The least value in each interval of that width, in rising order."""
    values = np.sort(values)
    return values[np.unique(np.floor(values / step), return_index=True)[1]]


def _band_starts(rising: Floats, ordinary: float) -> Floats:
    return rising[np.diff(rising, prepend=-math.inf) > 3 * ordinary]
