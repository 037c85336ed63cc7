"""Copies the arguments of a Batch, and brings each into its shape. They stay where they are."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gapcp.problem.arguments import check_size
from gpu_gapcp.problem.arrays import as_roads, floats, read_only
from gpu_gapcp.problem.batch_arrays import BatchArrays
from gpu_gapcp.problem.batch_validation import validated
from gpu_gapcp.problem.cards import card_of, first_cuda_card, on_card, without_gradient
from gpu_gapcp.problem.errors import InputError, one_of
from gpu_gapcp.problem.rounding import ROUNDINGS

_LOADS = ("demands", "pickups", "capacity")


def read_arguments(arguments: Mapping[str, Any], rounding: str) -> BatchArrays:
    """Return validated copies. If any argument is on a card, all go to that card."""
    rounding = one_of("rounding", rounding, ROUNDINGS)
    card = first_cuda_card(arguments.values())
    if card is not None:
        try:
            with on_card(card) as cupy:
                return _Reader(arguments, card, cupy).arrays(rounding)
        except InputError:
            raise
        except Exception as error:  # CuPy has a dozen classes for a broken toolkit or a full card.
            log = logging.getLogger("gpu_gapcp")
            log.warning("The batch is copied to the host, because CuPy failed: %r", error)
    return _Reader(arguments, None, np).arrays(rounding)


class _Reader:
    def __init__(self, arguments: Mapping[str, Any], card: int | None, xp: Any) -> None:
        self._arguments = arguments
        self._card = card
        self._xp = xp
        self._float32_loads: list[str] = []
        self._points = self._copy("coordinates")
        self._distances = self._copy("distances")
        self._durations = self._copy("durations")
        if self._points is None and self._distances is None:
            # Travel times that are given alone serve as the distances too.
            self._distances, self._durations = self._durations, None
        self._count, self._nodes = self._count_instances_and_nodes()

    def arrays(self, rounding: str) -> BatchArrays:
        by_node = self._count, self._nodes
        arrays = BatchArrays(
            coordinates=self._shaped("coordinates", self._points, (*by_node, 2)),
            distance_matrix=self._shaped("distances", self._distances, (*by_node, self._nodes)),
            duration_matrix=self._shaped("durations", self._durations, (*by_node, self._nodes)),
            demands=self._per_customer("demands"),
            pickups=self._per_customer("pickups"),
            service_times=self._per_customer("service_times"),
            time_windows=self._time_windows(),
            capacity=self._per_instance("capacity"),
            vehicles=self._per_instance("vehicles"),
            open_routes=self._per_instance("open_routes"),
            max_distance=self._per_instance("max_distance"),
            max_duration=self._per_instance("max_duration"),
            deliveries_first=self._per_instance("deliveries_first"),
            rounding=rounding,
            sizes=np.full(self._count, self._nodes),
            card=self._card,
            float32_loads=tuple(self._float32_loads),
        )
        arrays = validated(arrays)
        for matrices in (arrays.distance_matrix, arrays.duration_matrix):
            if matrices is not None:
                as_roads(matrices)
        return replace(
            arrays,
            open_routes=read_only(arrays.open_routes != 0),
            deliveries_first=read_only(arrays.deliveries_first != 0),
        )

    def _copy(self, what: str) -> Any:
        """Return an argument as float64, or None if it is not given."""
        values = self._arguments[what]
        if values is None:
            return None
        if self._card is None or card_of(values) != self._card:
            return self._xp.asarray(floats(what, values, loads=what in _LOADS))
        array = self._xp.from_dlpack(without_gradient(values))
        if what in _LOADS and array.dtype == np.float32:
            self._float32_loads.append(what)
        return array.astype(np.float64, order="C")

    def _required(self, what: str) -> Any:
        array = self._copy(what)
        if array is None:
            raise InputError(f"{what} must be a rectangular array of numbers, not None")
        return array

    def _count_instances_and_nodes(self) -> tuple[int, int]:
        if self._points is not None:
            what, shape = "coordinates", self._points.shape
        elif self._distances is not None:
            what, shape = "distances", self._distances.shape
        else:
            raise InputError("a batch needs coordinates or matrices of distances")
        if len(shape) != 3 or not shape[1]:
            raise InputError(f"{what} must have the axes instance, node and one more, not {shape}")
        check_size(shape[1] - 1)
        return shape[0], shape[1]

    @staticmethod
    def _shaped(what: str, array: Any, shape: tuple[int, ...]) -> Any:
        if array is None:
            return None
        if array.shape != shape:
            order = ", the depot first" if len(shape) > 1 else ""
            raise InputError(f"{what} must have shape {shape}{order}, not {array.shape}")
        return read_only(array)

    def _per_customer(self, what: str) -> Any:
        """Take a number for each node. One for all, or for each instance, goes to each customer."""
        array = self._required(what)
        shape = self._count, self._nodes
        if array.shape in ((), (self._count,)):
            is_customer = self._xp.arange(self._nodes) > 0
            spread = self._xp.where(is_customer, array.reshape(-1, 1), 0.0)
            array = self._xp.broadcast_to(spread, shape)
        return self._shaped(what, array, shape)

    def _per_instance(self, what: str) -> Any:
        """Take a number for each instance, or one for all. For a limit, None is no limit."""
        if self._arguments[what] is None and what in ("vehicles", "max_distance", "max_duration"):
            array = self._xp.asarray(np.array(math.inf))
        else:
            array = self._required(what)
        if array.shape in ((), (self._count, 1)):
            array = self._xp.broadcast_to(array.reshape(-1), (self._count,))
        return self._shaped(what, array, (self._count,))

    def _time_windows(self) -> Any:
        """Take a window for each node. One for all, or for each instance, goes to each node."""
        windows = self._required("time_windows")
        shape = self._count, self._nodes, 2
        if windows.shape in ((2,), (self._count, 2)):
            windows = self._xp.broadcast_to(windows[..., None, :], shape)
        return self._shaped("time_windows", windows, shape)
