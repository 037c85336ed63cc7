import time
import numpy as np

from gpu_gapcp.algorithms.chains import ABSENT, Chains, Plan
from gpu_gapcp.algorithms.parts import Parts, group_routes
from gpu_gapcp.algorithms.pcp import Pcp
from gpu_gapcp.algorithms.population import Population
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.algorithms.route_pool import RoutePool
from gpu_gapcp.algorithms.tuning import T


def evolve(run, initial):
    model, s = run.model, run.settings
    backend, n = model.backend, model.customers
    P = int(T["P"]) or 1
    ch = Chains(model, Parts(model).whole, P)
    pop = Population(model, P * int(T["starts"]), key(s.seed, 0, "shuffle"))
    if T["pcp"]:
        Pcp(model, 0).build(pop.tours, range(len(pop.tours)), key(s.seed, 0, "pcp"))
    cuts = backend.empty(pop.tours.shape, np.uint8)
    model.split(pop.tours, pop.fitness, cuts)
    top = np.argsort(pop.fitness.cost)[:P]
    ch.set_rows(0, pop.tours[top], cuts[top] if T["pcp"] else np.full((P, n), ABSENT, np.uint8))
    limit = model.host.fleet
    each = np.arange(P)
    best = None
    pool = RoutePool(model)

    def note():
        nonlocal best
        row = ch.order(slice(P, None))[0]
        if best is None or tuple(ch.outcomes[row, [0, 2]]) < (best.absent, best.length):
            best = ch.plan(row)
        run.end_generation(best.length, best.vehicles, best.routes)

    t = time.perf_counter()
    ch.advance(each, limit, 3 * n // 2, 0, key(s.seed, 0, "rr"))
    rate = 3 * n // 2 / (time.perf_counter() - t)
    note()
    scale = best.length / n
    total = 0
    R = int(T["rounds"])
    for r in range(R):
        span = run.remaining() / (R - r)
        begin = time.perf_counter()
        budget = span * (1 - T["sp"] * T["pool"])
        parents = each.copy()
        hot = T["t0"] * (T["reheat"] if r else 1)
        while (f := (time.perf_counter() - begin) / budget) < 1:
            moves = max(1, int(rate * budget * min(1 / T["gens"], 1.002 - f)))
            t = time.perf_counter()
            ch.advance(
                parents,
                limit,
                moves,
                scale * hot * (T["t1"] / hot) ** (f ** T.get("shape", 1)),
                key(s.seed, run.generation + 1, "rr"),
            )
            rate = moves / (time.perf_counter() - t)
            total += moves * P
            note()
            if T["pool"] and f > T["poolfrom"]:
                pool.add(ch.tours[P:].copy(), ch.marks[P:].copy())
            parents = each.copy()
            k = int(T["sel"] * P + np.random.rand()) if f > T.get("selfrom", 0) else 0
            if k:
                o = ch.order(slice(P, None)) - P
                parents[o[-k:]] = o[:k]
        if T["pool"] and not best.absent:
            new = pool.recombine(best, limit, min(run.remaining(), 2 * T["sp"] * span))
            if new.length < best.length:
                best = new
            ch.set_rows(0, best.tour[None], best.marks[None])
    while T["pool"] and run.remaining() > 0.002:
        ch.set_rows(0, best.tour[None], best.marks[None])
        ch.advance(
            0,
            limit,
            max(1, int(rate * min(run.remaining() * 0.8, 0.02))),
            scale * T.get("t2", 0.1),
            key(s.seed, run.generation + 1, "rr"),
        )
        note()
    note()
    T["moves"] = total


whole = evolve


def evolve(run, initial):
    if not T["parts"]:
        return whole(run, initial)
    model, s = run.model, run.settings
    backend, n = model.backend, model.customers
    Kp = int(T["parts"])
    parts = Parts(model)
    pop = Population(model, int(T["starts"]), key(s.seed, 0, "shuffle"))
    Pcp(model, 0).build(pop.tours, range(len(pop.tours)), key(s.seed, 0, "pcp"))
    cuts = backend.empty(pop.tours.shape, np.uint8)
    model.split(pop.tours, pop.fitness, cuts)
    top = np.argmin(pop.fitness.cost)
    tour, marks = pop.tours[top], cuts[top]
    if not T["pcp"]:
        ch = Chains(model, parts.whole, 1)
        ch.set_rows(0, tour[None], np.full((1, n), ABSENT, np.uint8))
        ch.advance(0, model.host.fleet, 1, 0, 1)
        tour, marks = ch.rows(0)
    length = pop.fitness.length[top]
    rng = np.random.default_rng(s.seed)
    rate = 2e5
    begin = time.perf_counter()
    budget = run.remaining()
    g = 0
    total = 0
    inside = 0
    while (f := (time.perf_counter() - begin) / budget) < 1:
        g += 1
        route = np.cumsum(marks > 0) - 1
        part = group_routes(
            model.host, tour, route, Kp if Kp > 0 else max(1, round((route[-1] + 1) / -Kp)), rng
        )
        k = int(part.max()) + 1
        members = [tour[part == i] for i in range(k)]
        ch = Chains(model, parts.of(members), k)
        sizes = np.bincount(part)
        tt = np.arange(1, sizes.max() + 1, dtype=np.int32) * (
            np.arange(sizes.max()) < sizes[:, None]
        )
        mm = np.zeros(tt.shape, np.uint8)
        mm[tt > 0] = marks[np.argsort(part, kind="stable")]
        ch.set_rows(0, tt, mm)
        moves = int(rate * budget * min(1 / T["gens"], 1.002 - f))
        t = time.perf_counter()
        ch.advance(
            np.arange(k),
            sizes,
            1 + moves * sizes // n,
            length / n * T["t0"] * (T["t1"] / T["t0"]) ** (f ** T.get("shape", 1)),
            key(s.seed, g, "rr"),
        )
        rate = moves / (time.perf_counter() - t)
        total += moves
        inside += time.perf_counter() - t
        rows = slice(k, None) if f > 0.97 else slice(k)
        tt, mm = ch.rows(rows)
        tour, marks = np.concatenate([m[t[: len(m)] - 1] for m, t in zip(members, tt)]), mm[tt > 0]
        length = ch.outcomes[rows, 2].sum()
        if T.get("excess"):
            length = (
                length
                - T["excess"]
                * 2
                * (model.host.distance[0, : n + 1].astype(float) * model.host.demand[: n + 1]).sum()
                / model.host.capacity
            )
    T["moves"] = total
    if T.get("v"):
        print(inside, budget, marks.sum())
    run.end_generation(0, 0, Plan(tour, marks, 0, 0, 0).routes)
