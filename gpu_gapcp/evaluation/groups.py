"""Divides what an Evaluator is given into groups that one launch can serve.

An instance is one group, and so is a Batch of arrays. Instances with different rules need
different arrays, so a Batch that is made of those has a group for each kind.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from gpu_gapcp.model.builder import build_data
from gpu_gapcp.model.problem_data import ProblemData
from gpu_gapcp.model.scaled import Scaled, scale_instance, stacking_key
from gpu_gapcp.model.scaling.scale import Refuted
from gpu_gapcp.model.scaling.scales import float_scales
from gpu_gapcp.model.vehicle_types import VehicleTypes
from gpu_gapcp.problem.batch import Batch, gathered, stored_arrays
from gpu_gapcp.problem.batch_arrays import gathering_key
from gpu_gapcp.problem.instance import Instance, is_mixed
from gpu_gapcp.problem.rules import Rules


class InstanceData:
    """An instance with further rules, and its data on the host, built when it is needed."""

    def __init__(self, instance: Instance, vehicle_cost: float) -> None:
        self.instance = instance
        self.types = VehicleTypes(instance)
        self._vehicle_cost = vehicle_cost

    @cached_property
    def floats(self) -> ProblemData:
        scales = float_scales(self.instance, self.types.vehicles)
        return build_data(self.instance, self.types, scales)

    @cached_property
    def integers(self) -> Scaled:
        # They round against the plan, because one that only rounding let pass could not be
        # searched for again.
        conservative = Refuted(other=True)
        return scale_instance(self.instance, self.types, self._vehicle_cost, conservative, True)

    def key(self, for_search: bool) -> Hashable:
        """Return a key that is equal for instances which can be stacked."""
        key = stacking_key(self.floats), self.instance.rounding, is_mixed(self.instance)
        if not for_search:
            return key
        return key, stacking_key(self.integers.data), self.integers.is_plain


# A plain instance, a Batch that has arrays, or instances with further rules that can be stacked.
Problem: TypeAlias = Instance | Batch | list[InstanceData]


@dataclass(frozen=True, eq=False)
class Group:
    problem: Problem
    indices: list[int] | None = None  # Its instances in a Batch that is made of instances.


class Groups:
    """The search's integers tell more kinds of instance apart than the scores' floats do."""

    def __init__(self, given: Instance | Batch, vehicle_cost: float) -> None:
        self._members: list[Instance | InstanceData] = []
        self._found: dict[bool, list[Group]] = {}
        if isinstance(given, Batch) and stored_arrays(given) is None:
            self._members = [
                InstanceData(instance, vehicle_cost) if Rules.of(instance) else instance
                for instance in given
            ]
            return
        only = Group(given)
        if isinstance(given, Instance) and Rules.of(given):
            only = Group([InstanceData(given, vehicle_cost)])
        self._found = {False: [only], True: [only]}

    def of(self, for_search: bool) -> list[Group]:
        if for_search not in self._found:
            self._found[for_search] = self._grouped(for_search)
        return self._found[for_search]

    def _grouped(self, for_search: bool) -> list[Group]:
        plain: dict[Hashable, dict[int, Instance]] = defaultdict(dict)
        with_rules: dict[Hashable, dict[int, InstanceData]] = defaultdict(dict)
        for index, member in enumerate(self._members):
            if isinstance(member, Instance):
                plain[gathering_key(member)][index] = member
            else:
                with_rules[member.key(for_search)][index] = member
        groups = [Group(gathered(list(own.values())), list(own)) for own in plain.values()]
        groups += [Group(list(own.values()), list(own)) for own in with_rules.values()]
        return groups
