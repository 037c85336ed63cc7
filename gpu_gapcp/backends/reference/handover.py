"""Which routes VROOM would take as its `steps`, for kernels/rules/handover.cuh."""

import numpy as np

from gpu_gapcp.backends.protocol import Array
from gpu_gapcp.backends.reference.route_times import Schedules, first_start


def can_hand_over(schedules: Schedules) -> Array:
    """Tell whether each feasible route still is when its breaks are placed as VROOM does."""
    legs = schedules.legs
    breaks = legs.data.breaks
    time = legs.of_type("earliest_start")
    taken = np.zeros(len(time), int)
    end = np.zeros(len(time))
    for leg in range(legs.to.shape[1]):
        arrival = time + legs.travel[:, leg]
        for index in range(breaks.count):
            duration = schedules.break_table(breaks.durations)[:, index]
            break_end = (
                first_start(schedules.break_table(breaks.windows)[:, index], time)[0] + duration
            )
            delayed = np.maximum(break_end, arrival + duration)
            takes_it = (taken == index) & (index < schedules.break_counts) & legs.is_real[:, leg]
            if leg + 1 < legs.to.shape[1] and takes_it.any():
                takes_it &= legs.is_last[:, leg] | _goes_first(
                    schedules, index, leg, time, arrival, delayed
                )
            delayed = np.where(
                schedules.load_allows_break(index, legs.on_board[:, leg]), delayed, np.inf
            )
            time = np.where(takes_it, break_end, time)
            arrival = np.where(takes_it, delayed, arrival)
            taken += takes_it
        end = np.where(legs.is_last[:, leg], arrival, end)
        time = first_start(schedules.windows[:, leg + 1], arrival)[0] + legs.work[:, leg]
    return end <= legs.of_type("latest_end")


def _goes_first(
    schedules: Schedules, index: int, leg: int, time: Array, arrival: Array, delayed: Array
) -> Array:
    """Tell whether that break goes before the leg's stop, as Handover::goes_first does."""
    legs = schedules.legs
    data = legs.data
    stop_windows = schedules.windows[:, leg + 1]
    break_windows = schedules.break_table(data.breaks.windows)[:, index]
    start, stop_closes = first_start(stop_windows, arrival)
    served = start + legs.work[:, leg]
    waiting = first_start(break_windows, served)[0] - served
    break_closes = first_start(break_windows, time)[1]
    is_that_window = break_windows[..., 1] == break_closes[:, None]
    break_opens = np.where(is_that_window, break_windows[..., 0], np.inf).min(axis=1)

    # When both are done, in either order, and by when the next stop must be reached.
    stop_first = (
        np.where(waiting > 0, break_opens, served)
        + schedules.break_table(data.breaks.durations)[:, index]
    )
    break_first = first_start(stop_windows, delayed)[0] + legs.work[:, leg]
    onward = legs.travel[:, leg + 1]
    latest_end = legs.of_type("latest_end")
    deadline = np.minimum(
        latest_end - legs.travel[legs.is_last], schedules.windows[:, leg + 2, -1, 1]
    )
    deadline = np.where(leg + 1 < legs.size, deadline, latest_end)

    customer = legs.customer[:, leg, None]
    partner = (
        np.zeros_like(customer) if data.partners is None else legs.at_stops(data.partners, customer)
    )
    delivery = np.maximum(0, partner)
    delivery_windows = schedules.windows_of(delivery)[:, 0]
    direct = legs.between(data.travel, customer, delivery)[:, 0]
    after_break = first_start(delivery_windows, stop_first + np.maximum(0, direct - waiting))[0]
    fits_after = (after_break < np.inf) & schedules.load_allows_break(
        index, legs.on_board[:, leg + 1]
    )
    delivered = (
        first_start(delivery_windows, served + direct)[0] + legs.work_at(customer, delivery)[:, 0]
    )
    fits_before = first_start(break_windows, delivered)[0] < np.inf

    is_job = partner[:, 0] == 0
    conditions, decisions = zip(
        (~np.isfinite(waiting) | (stop_first + np.maximum(0, onward - waiting) > deadline), True),
        (is_job & _pickup_forbids(schedules, index, leg), True),
        (~schedules.load_allows_break(index, legs.on_board[:, leg]), False),
        (break_first + onward > deadline, False),
        (partner[:, 0] > 0, ~fits_after & ~fits_before),
        (break_first != stop_first, break_first < stop_first),
        strict=True,
    )
    return np.select(conditions, decisions, is_job & (stop_closes > break_closes))


def _pickup_forbids(schedules: Schedules, first: int, leg: int) -> Array:
    """Tell whether the pickup at the leg's stop is too much for that break or a later one."""
    legs = schedules.legs
    forbids = np.zeros(len(legs.size), bool)
    if legs.data.pickups is None:
        return forbids
    pickups = legs.data.pickups[legs.problems, :, legs.customer[:, leg]]
    for index in range(first, legs.data.breaks.count):
        forbids |= (index < schedules.break_counts) & ~schedules.load_allows_break(index, pickups)
    return forbids
