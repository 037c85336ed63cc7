"""Random permutations, ranking and breeding: shuffle.cu, rank.cu, breed.cu and mate.cu."""

import numpy as np

from gpu_gapcp.backends.constants import NEVER
from gpu_gapcp.backends.protocol import Array
from gpu_gapcp.backends.reference.random import Draws, numbers


def shuffle(rows: slice, tours: Array, key: int, customers: int) -> None:
    each = numbers(rows)
    draws = Draws(key, each)
    for i in range(customers):
        j = draws.below(i, i + 1)
        tours[each, i] = tours[each, j]
        tours[each, j] = i + 1


def merge_ranks(
    rows: slice,
    cost: Array,
    vehicles: Array,
    runs: Array,
    merged: Array,
    population: int,
    fleet: int,
    width: int,
) -> None:
    order = np.arange(population) if width == 1 else runs
    excess = np.where(cost == NEVER, np.iinfo(np.int32).max, np.maximum(vehicles, fleet))
    pair_of_runs = np.arange(population) // (2 * width)
    merged[:] = order[np.lexsort((order, cost[order], excess[order], pair_of_runs))]


def breed(
    rows: slice,
    parents: Array,
    ranking: Array,
    children: Array,
    key: int,
    population: int,
    customers: int,
    crossover_percent: int,
    mutation_percent: int,
) -> None:
    item = numbers(rows)
    # Child 0 is a copy of the best parent. The others come in pairs, one for each side.
    couple, side = np.divmod(np.maximum(item - 1, 0), 2)
    draws = Draws(key, couple)
    first = ranking[2 * couple % population]
    second = ranking[np.minimum(draws.below(0, population), draws.below(1, population))]
    genes = parents[np.where(side, second, first)]
    varies = (item > 0) & (customers > 1)

    def two_points(draw: Array) -> tuple[Array, Array]:
        point = draws.below(draw, customers)
        return point, (point + 1 + draws.below(draw + 1, customers - 1)) % customers

    crosses = varies & (draws.below(2, 100) < crossover_percent)
    # Two customers trade places. Without crossover both are 0, which no tour holds.
    x, y = (np.where(crosses, parents[first, point], 0)[:, None] for point in two_points(3))
    children[rows] = np.where(genes == x, y, np.where(genes == y, x, genes))

    mutates = varies & (draws.below(5 + 3 * side, 100) < mutation_percent)
    child, i, j = (values[mutates] for values in (item, *two_points(6 + 3 * side)))
    children[child, i], children[child, j] = children[child, j], children[child, i]


def mate(
    rows: slice,
    parents: Array,
    ranking: Array,
    children: Array,
    key: int,
    population: int,
    customers: int,
    first_tournament: int,
    second_tournament: int,
    mutation_percent: int,
) -> None:
    draws = Draws(key, numbers(rows))
    position = np.arange(customers)

    def winner(draw: int, entrants: int) -> Array:
        ranks = draws.below(draw + 2 * np.arange(entrants)[:, None], population)
        return parents[ranking[ranks.min(axis=0)]]

    def stretch(draw: int) -> Array:
        return np.sort(draws.below(np.array([[draw], [draw + 1]]), customers), axis=0)

    genes = winner(6, first_tournament)
    second = winner(7, second_tournament)
    # The child keeps a stretch of one parent, and has the rest in the other parent's order.
    low, high = stretch(0)[..., None]
    kept = (low <= position) & (position <= high)
    taken = np.zeros((len(genes), customers + 1), bool)
    np.put_along_axis(taken, genes, kept, axis=1)
    genes[~kept] = second[~np.take_along_axis(taken, second, axis=1)]

    # A mutation rotates a stretch, or in half of all cases reverses it.
    left, right = stretch(3)
    shift = draws.below(5, 2 * (right - left + 1))
    mutates = draws.below(2, 100) < mutation_percent
    left = left[:, None]
    right = right[:, None]
    shift = shift[:, None]
    rotated = left + (position - left + shift) % (right - left + 1)
    moved = np.where(left + shift <= right, rotated, left + right - position)
    inside = (left <= position) & (position <= right) & mutates[:, None]
    children[rows] = np.take_along_axis(genes, np.where(inside, moved, position), axis=1)
