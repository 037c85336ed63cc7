"""Scoring on one backend, in three launches: admit, cut and score."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.exchange import Packed
from gpu_gapcp.backends.protocol import in_warps
from gpu_gapcp.evaluation.tours import Columns, Tours
from gpu_gapcp.model.batch_scaling import scale_batch
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.soft import Penalties, SoftModel
from gpu_gapcp.model.stack import Fitness, Owners, StackModel
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.instance import Instance

CUTS = ("optimal", "greedy", "given")  # in the order of score.cu, where the soft cut comes next
_MEASURES = ("cost", "distance", "duration", "waiting", "overload", "lateness", "overtime")
_FREE = Penalties(0, 0, 0, 0)


@dataclass(frozen=True)
class Terms:
    """The keyword arguments of an Evaluator."""

    cut: str = "optimal"
    vehicle_cost: float = 0
    max_vehicles: int | None = None
    penalties: Penalties | None = None


Scored = tuple[Packed, int]  # what the kernels wrote, and how many of the measures are wanted


class Scoring(ABC):
    """What is the same for the plain problem and for a real fleet."""

    def __init__(self, problem: Instance | Batch, backend: Backend, terms: Terms) -> None:
        self.problem, self.backend, self.terms = problem, backend, terms

    def columns(
        self, tours: Tours, rows: Array, owners: Owners, times: bool, routes: bool, stay: bool
    ) -> Columns:
        """Scores for those rows of `tours`, on the host unless they are to `stay`."""
        packed, wanted = self._launch(rows, owners, times, routes)
        out = dict(packed.arrays if stay else packed.on_host())
        faulty = out.pop("faulty")
        if (self.backend.to_host(faulty) if stay else faulty)[0] and len(rows):
            tours.fault(owners.first, len(rows))
        measures = out.pop("measures")
        out |= {name: measures[k] for k, name in enumerate(_MEASURES[:wanted])}
        return out | {
            name: out[name].view(np.bool_) for name in ("feasible", "cuts") if name in out
        }

    @abstractmethod
    def _launch(self, rows: Array, owners: Owners, times: bool, routes: bool) -> Scored: ...

    def _packed(self, count: int, measures: int, more: dict[str, Any]) -> Packed:
        always = {
            "measures": ((measures, count), np.float64),
            "vehicles": ((count,), np.int32),
            "feasible": ((count,), np.uint8),
            "faulty": ((1,), np.int32),
        }
        return Packed(self.backend, always | more)

    def _admit(
        self, rows: Array, out: Columns, partial: bool = False, reloads: bool = False
    ) -> None:
        narrow = rows.dtype == np.int32
        self.backend.launch(
            "admit",
            len(rows),
            narrow=rows if narrow else None,
            wide=None if narrow else rows,
            tours=out["tours"],
            valid=out["feasible"],
            faulty=out["faulty"],
            width=rows.shape[1],
            customers=self.problem.customers,
            partial=int(partial),
            reloads=int(reloads),
        )


class Scorer(Scoring):
    def __init__(self, problem: Instance | Batch, backend: Backend, terms: Terms) -> None:
        super().__init__(problem, backend, terms)
        cutting = ["split_soft"] if terms.penalties else ["split"]
        cutting += ["split_across"] * (backend.name == "native" and terms.cut == "optimal")
        scaling = ["scale"] * isinstance(problem, Batch)
        backend.prepare(["admit", "score", *scaling, *cutting * (terms.cut != "given")])
        with backend.active():
            if isinstance(problem, Batch):
                scaled = scale_batch(problem, self._soft, terms.vehicle_cost)
                self.model = StackModel(scaled, backend, "distance")
            else:
                self.model = Model(problem, backend, vehicle_cost=terms.vehicle_cost)
        scales = self.model.all_scales
        self._exact = bool((scales["lossless"] & scales["exact_limits"]).all())
        hard = terms.cut != "given" and not terms.penalties
        # Routes never outnumber customers, so that is as good as any larger fleet.
        self.fleet = min(terms.max_vehicles or 0, max(1, problem.customers))
        fleets = np.where(self.fleet, self.fleet, self.model.fleets).astype(np.int32)
        self._fixed = {
            "scales": backend.upload(scales["distance"].copy()),
            "vehicle_costs": self.model.stack.vehicle_costs,
            "fleets": backend.upload(fleets),
            "per_vehicle": float(terms.vehicle_cost),
            **{f"per_{name}": x for name, x in vars(terms.penalties or _FREE).items()},
            "problems": self.model.problems,
            "cut": CUTS.index(terms.cut) if hard or terms.cut == "given" else len(CUTS),
            "limit": self.model.binding(terms.max_vehicles, terms.cut != "optimal"),
            "penalised": int(terms.penalties is not None),
            "rounded_limits": int(hard and not scales["exact_limits"].all()),
            "shrunk": int(hard and scales["shrunk"].any()),
        }

    @cached_property
    def _soft(self) -> SoftModel:
        return SoftModel(self.problem, self.backend)

    def _launch(self, rows: Array, owners: Owners, times: bool, routes: bool) -> Scored:
        backend, terms, (count, width) = self.backend, self.terms, rows.shape
        given, columns = terms.cut == "given", 7 if terms.penalties else 4 if times else 2
        priced = given or columns > 2 or not self._exact
        plans = {"tours": (rows.shape, np.int32), "cuts": (rows.shape, np.uint8)} if routes else {}
        packed = self._packed(count, columns, plans)
        out = packed.arrays
        if not routes:
            cuts = backend.empty(rows.shape, np.uint8) if priced and not given else None
            out = out | {"tours": backend.empty(rows.shape, np.int32), "cuts": cuts}
        self._admit(rows, out)
        length = None
        if terms.penalties and not given:
            cost = backend.empty(count, np.float64)
            self._soft.split(
                out["tours"],
                terms.penalties,
                terms.vehicle_cost,
                out["cuts"],
                cost,
                out["vehicles"],
                owners,
            )
        elif not given:
            cost, length = (backend.empty(count, np.int64) for _ in range(2))
            fitness, greedy = Fitness(cost, length, out["vehicles"]), terms.cut == "greedy"
            self.model.split(out["tours"], fitness, out["cuts"], greedy, terms.max_vehicles, owners)
        backend.launch(
            "score",
            in_warps(count),
            soft=self._soft.stack if priced else None,
            owners=owners,
            length=length,
            count=count,
            width=width,
            columns=columns,
            **out,
            **self._fixed,
        )
        return packed, columns
