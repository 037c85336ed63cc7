"""Drives the chains of one instance by hand."""

import math

import numpy as np

from gpu_gapcp.algorithms.memetic.chains import Chains, Extent, Orders
from gpu_gapcp.algorithms.memetic.pace import Effort
from gpu_gapcp.algorithms.memetic.plans import uploaded
from gpu_gapcp.algorithms.memetic.tables import Tables
from gpu_gapcp.model.model import cut_routes


def chains_from(model, plans):
    chains = Chains.on(model.backend, model.stack, Tables.of(model), len(plans))
    chains.now, chains.met = uploaded(model, plans), uploaded(model, plans)
    fit_extent(model, chains)
    return chains


def fit_extent(model, chains):
    absent, routes, _, stops = model.backend.download(chains.now.outcomes).max(axis=0).tolist()
    chains.extent = Extent(absent, routes, stops)


def orders(model, limit, moves=0, fewest=0, leg=10):
    cost = model.longest_plans if fewest else model.vehicle_costs
    terms = {"moves": moves, "fewest": fewest, "vehicle_cost": cost, "leg": 256 * leg}
    return Orders.of(model.backend, limit=np.array([limit]), **terms)


def effort(key, stint=10**9):
    return Effort(0, key, stint, math.inf)


def read(model, plans):
    """Each row's routes, its absent customers, and its outcome."""
    arrays = map(model.backend.download, (plans.tours, plans.marks, plans.outcomes))
    return [
        (
            cut_routes(tour[marks != 2], marks[marks != 2]),
            tour[marks == 2].tolist(),
            outcome.tolist(),
        )
        for tour, marks, outcome in zip(*arrays, strict=True)
    ]
