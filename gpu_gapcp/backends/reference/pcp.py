"""PCP for classify.cu and pcp.cu, which explain the method.

All individuals build a route together, and then the next. For each route an individual picks a
seed, grows a group of customers around it, and has pcp_ordering.py put those in order.
"""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.pcp_ordering import Ordering
from gpu_gapcp.backends.reference.pcp_preferences import DEPOT_NOISE_FACTOR, RULED_OUT, Preferences
from gpu_gapcp.backends.reference.random import Draws, numbers
from gpu_gapcp.backends.reference.stack import PlainProblem, problem_of
from gpu_gapcp.backends.signatures import constant

_INCONSISTENT = constant("INCONSISTENT")
# The row says whether i can precede j, and the column whether j can precede i.
_CASES = np.array(
    [
        [_INCONSISTENT, constant("J_BEFORE_I")],
        [constant("I_BEFORE_J"), constant("EITHER_ORDER")],
    ],
    np.uint8,
)


def classify(_: slice, data: Struct, networks: Struct) -> None:
    nodes = data.nodes
    networks.cases[...] = _INCONSISTENT
    for problem in range(len(networks.cases)):
        network = _network(data, networks, problem)
        departures = (network.earliest + problem_of(data, problem).service)[:nodes, None]
        can_precede = network.shortest[:, :nodes] <= network.latest[:nodes] - departures
        as_index = can_precede.view(np.uint8)
        network.cases[:, :nodes] = _CASES[as_index, as_index.T]


def pcp(
    items: slice,
    data: Struct,
    networks: Struct,
    shifts: Array,
    tours: Array,
    key: int,
    per_problem: int,
    group: int,
) -> None:
    individuals, problems = np.divmod(numbers(items), data.problems)
    for problem in np.unique(problems).tolist():
        p = problem_of(data, problem)
        is_own = problems == problem
        preferences = Preferences(p, Draws(key, numbers(items)[is_own]), *shifts[problem].tolist())
        builder = _TourBuilder(p, _network(data, networks, problem), preferences, group)
        tours[problem * per_problem + individuals[is_own], : p.nodes - 1] = builder.tours()


def _network(data: Struct, networks: Struct, problem: int) -> Struct:
    """Return a problem's temporal network. Without times, all problems share the first."""
    index = problem if data.timed else 0
    return SimpleNamespace(**{name: array[index] for name, array in vars(networks).items()})


@dataclass
class _Growing:
    """The groups that are still growing. Each array has them on its first axis."""

    column: Array  # In the results.
    newest: Array  # The customer that is about to join.
    working_time: Array  # A rough duration of the group's route, with that customer.
    spare_capacity: Array
    # By node.
    salt: Array
    distance_from_group: Array
    pull: Array  # How much sooner a node joins for being far from the depot.

    def only(self, kept: Array) -> "_Growing":
        return _Growing(*(array[kept] for array in vars(self).values()))


class _TourBuilder:
    def __init__(
        self, p: PlainProblem, network: Struct, preferences: Preferences, largest_group: int
    ) -> None:
        self._p = p
        self._network = network
        self._preferences = preferences
        self._ordering = Ordering(p, network, preferences)
        count = len(preferences.salt)
        self._group_limits = np.minimum(preferences.largest_group, largest_group)
        self._is_unassigned = np.tile(np.arange(p.nodes) > 0, (count, 1))
        self._tours = np.zeros((count, p.nodes - 1), np.int32)
        self._placed = np.zeros(count, np.int64)

    def tours(self) -> Array:
        customers = self._p.nodes - 1
        for route in range(customers):
            individuals = np.flatnonzero(self._placed < customers)
            if not len(individuals):
                break
            members, sizes = self._grow(individuals, self._seeds(individuals, route))
            # Ordering is cubic in the largest group of a call, so groups of like size go together.
            size_classes = np.ceil(2 * np.log2(np.maximum(sizes, 8)))
            for size_class in np.unique(size_classes):
                alike = size_classes == size_class
                largest = sizes[alike].max()
                self._add_routes(individuals[alike], members[:largest, alike], sizes[alike])
        return self._tours

    def _add_routes(self, individuals: Array, members: Array, sizes: Array) -> None:
        routes, stop_counts = self._ordering.routes(individuals, members, sizes)
        steps, columns = np.nonzero(np.arange(len(routes))[:, None] < stop_counts)
        owners = individuals[columns]
        customers = routes[steps, columns]
        self._tours[owners, self._placed[owners] + steps] = customers
        self._is_unassigned[owners, customers] = False
        self._placed[individuals] += stop_counts
        # An individual whose group was too large for one route grows smaller ones from now on.
        limits = self._group_limits[individuals]
        lowered = np.minimum(limits, (stop_counts + sizes) // 2 + 2)
        self._group_limits[individuals] = np.where(stop_counts < sizes, lowered, limits)

    def _seeds(self, individuals: Array, route: int) -> Array:
        """Return each individual's next seed, which is far from the depot or else random."""
        p = self._p
        preferences = self._preferences
        salt = preferences.salt[individuals]
        noise = DEPOT_NOISE_FACTOR * preferences.noise[individuals, None]
        far_first = -preferences.noisy_length(p.distance[0, : p.nodes], salt * salt[:, :1], noise)
        at_random = salt * preferences.odd_draw(p.stride + route)[individuals, None] >> 8
        scores = np.where(preferences.far_seeds[individuals, None], far_first, at_random)
        return np.where(self._is_unassigned[individuals], scores, RULED_OUT).argmin(axis=1)

    def _grow(self, individuals: Array, seeds: Array) -> tuple[Array, Array]:
        """Return a group around each seed, as a column of members, and the groups' sizes."""
        p = self._p
        shortest = self._network.shortest
        limits = self._group_limits[individuals]
        members = np.zeros((limits.max(), len(individuals)), np.int32)
        sizes = np.zeros(len(individuals), np.int64)
        groups = self._start_groups(individuals, seeds)
        for size in range(1, len(members) + 1):
            members[size - 1, groups.column] = groups.newest
            sizes[groups.column] = size
            has_candidate = self._choose_next(groups, individuals[groups.column])
            link = shortest[members[:size, groups.column], groups.newest].min(axis=0)
            groups.working_time = groups.working_time + link + p.service[groups.newest]
            grows = (
                has_candidate & (size < limits[groups.column]) & (groups.working_time <= p.due[0])
            )
            if not grows.any():
                break
            groups = groups.only(grows)
        return members, sizes

    def _start_groups(self, individuals: Array, seeds: Array) -> _Growing:
        p = self._p
        preferences = self._preferences
        shortest = self._network.shortest
        round_trips = p.service[0] + shortest[0, seeds] + p.service[seeds] + shortest[seeds, 0]
        from_depot = preferences.coarse_length(p.distance[0, : p.nodes])
        return _Growing(
            column=np.arange(len(individuals)),
            newest=seeds,
            working_time=round_trips.astype(np.int64),
            spare_capacity=np.full(len(individuals), p.capacity, np.int32),
            salt=preferences.salt[individuals],
            # An unassigned customer is as far away as one can be without being ruled out.
            distance_from_group=RULED_OUT - self._is_unassigned[individuals],
            pull=from_depot * preferences.remoteness[individuals, None],
        )

    def _choose_next(self, groups: _Growing, individuals: Array) -> Array:
        """Let the newest customers join, and choose the next. Tell which groups have one."""
        p = self._p
        preferences = self._preferences
        nodes = slice(p.nodes)
        every_group = np.arange(len(individuals))
        newest = groups.newest
        groups.distance_from_group[every_group, newest] = RULED_OUT
        groups.spare_capacity = groups.spare_capacity - p.demand[newest]

        is_ruled_out = groups.distance_from_group == RULED_OUT
        is_ruled_out |= p.demand[nodes] > groups.spare_capacity[:, None]
        is_ruled_out |= self._network.cases[newest, nodes] == _INCONSISTENT
        from_newest = preferences.noisy_length(
            p.distance[newest, nodes],
            groups.salt * groups.salt[every_group, newest][:, None],
            preferences.noise[individuals, None],
        )
        from_group = np.minimum(groups.distance_from_group, from_newest)
        groups.distance_from_group = np.maximum(from_group, is_ruled_out * RULED_OUT)

        chaining = (from_newest >> 8) * preferences.chaining[individuals, None]
        scores = np.where(is_ruled_out, RULED_OUT, from_group + chaining - groups.pull)
        groups.newest = scores.argmin(axis=1)
        return ~is_ruled_out[every_group, groups.newest]
