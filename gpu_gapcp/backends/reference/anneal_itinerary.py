"""A simpler anneal_itinerary.cu: the chain of anneal_fleet.py, with shipments and reloads."""

from types import SimpleNamespace
from typing import Any

from gpu_gapcp.backends.constants import PARTNER, RELOAD
from gpu_gapcp.backends.reference.anneal_fleet import Chain, Plan

_LATER_PLACES = 8  # that are tried for a delivery, beside the last


def anneal_itinerary(items: slice, **arguments: Any) -> None:
    for item in range(items.start, items.stop):
        _Chain(SimpleNamespace(**arguments), item).anneal()


class _Chain(Chain):
    def __init__(self, a: SimpleNamespace, item: int) -> None:
        super().__init__(a, item)
        self.partners = a.fleet.details[self.problem, PARTNER].tolist()

    def tidied(self, stops: list[int]) -> list[int]:
        """Without halves of shipments, and without reloads that are then idle."""
        kept: list[int] = []
        for stop in stops:
            if stop == RELOAD:
                kept += [stop] * bool(kept and kept[-1] != RELOAD)
            elif abs(self.partners[stop]) in (0, *stops):
                kept.append(stop)
        return kept[:-1] if kept[-1:] == [RELOAD] else kept

    def recreate(self, plan: Plan, removed: list[int], generous: bool) -> Plan:
        """A shipment goes by its pickup."""
        leaders = {c if self.partners[c] >= 0 else -self.partners[c] for c in removed}
        return super().recreate(plan, sorted(leaders), generous)

    def ways(self, stops: list[int], place: int, c: int) -> list[list[int]]:
        head, tail, partner = stops[:place], stops[place:], self.partners[c]
        own = [c, partner] if partner else [c]
        found = [head + own + tail]
        for k in {*range(1, min(len(tail), _LATER_PLACES)), len(tail)} - {0} if partner else ():
            found.append([*head, c, *tail[:k], partner, *tail[k:]])
        if self.a.fleet.reloads:
            found += [[*head, RELOAD, *own, *tail], [*head, *own, RELOAD, *tail]]
        return found
