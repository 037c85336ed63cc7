"""The rivals, the adaptive share and `reproduce`."""

import csv
from collections import Counter
from itertools import combinations_with_replacement

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from gpu_gapcp import solve
from gpu_gapcp.algorithms.paper.ga import Share
from gpu_gapcp.algorithms.paper.pcp import Pcp
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.backends import get_backend
from gpu_gapcp.benchmarks.builtin import builtin_instance
from gpu_gapcp.benchmarks.reproduction import paper
from gpu_gapcp.benchmarks.reproduction.design import Budgets, Design
from gpu_gapcp.benchmarks.reproduction.experiments import verdicts_of
from gpu_gapcp.benchmarks.reproduction.significance import p_smaller
from gpu_gapcp.benchmarks.runs import Record
from gpu_gapcp.benchmarks.suites import Case
from tests.cases import awkward_instance, optimum, random_tours

RIVALS = ("gga", "ssga", "sxga")
INSTANCE = builtin_instance("mixed-tight-25")


@pytest.mark.parametrize("algorithm", RIVALS)
def test_rivals_improve_and_agree_across_backends(native, algorithm):
    one, other = (
        solve(INSTANCE, algorithm, population=100, generations=8, backend=x)
        for x in (native, "numpy")
    )
    assert one.feasible
    assert one.routes == other.routes
    assert one.distance == one.history[-1].distance < 0.9 * one.history[0].distance
    tiny = awkward_instance(3, 5)
    assert solve(tiny, algorithm, population=200, generations=4).distance == optimum(tiny)[0]
    assert solve(awkward_instance(1, 1), algorithm, population=1).routes == [[1]]


@pytest.mark.parametrize("algorithm", RIVALS)
def test_a_generation_is_one_population_of_offspring(monkeypatch, algorithm):
    kind, broods = type(get_backend("numpy")), []
    launch = kind.launch

    def counting(self, kernel, items, **arguments):
        if kernel == "mate":
            broods.append((len(items), arguments["second_tournament"]))
        launch(self, kernel, items, **arguments)

    monkeypatch.setattr(kind, "launch", counting)
    solve(INSTANCE, algorithm, population=60, generations=1, backend="numpy")
    assert broods == {"gga": [(60, 6)], "ssga": [(3, 6)] * 20, "sxga": [(60, 1)]}[algorithm]


def test_order_crossover(backend):
    device, parents = get_backend(backend), random_tours(0, 2, 12)
    children = device.empty((40, 12), np.int32)
    device.launch(
        "mate", 40, parents=device.upload(parents), ranking=device.upload(np.int32([0, 1])),
        children=children, key=1, population=2, customers=12,
        first_tournament=40, second_tournament=1, mutation_percent=0,
    )  # fmt: skip
    first, second = parents.tolist()
    possible = {
        (*rest[:low], *first[low:high], *rest[low:])
        for low in range(12)
        for high in range(low + 1, 13)
        for rest in [[gene for gene in second if gene not in first[low:high]]]
    }
    found = set(map(tuple, device.download(children).tolist()))
    assert len(found) > 10
    assert found <= possible


def test_a_mutation_reverses_a_stretch_or_exchanges_its_parts(backend):
    device, tour = get_backend(backend), list(range(1, 7))
    children = device.empty((600, 6), np.int32)
    device.launch(
        "mate", 600, parents=device.upload(np.int32([tour])), ranking=device.upload(np.int32([0])),
        children=children, key=1, population=1, customers=6,
        first_tournament=1, second_tournament=1, mutation_percent=100,
    )  # fmt: skip
    cuts = list(combinations_with_replacement(range(7), 3))
    turned = {(*tour[:a], *tour[a:c][::-1], *tour[c:]) for a, _, c in cuts}
    exchanged = {(*tour[:a], *tour[b:c], *tour[a:b], *tour[c:]) for a, b, c in cuts}
    assert set(map(tuple, device.download(children).tolist())) == turned | exchanged


def test_the_auto_share_follows_who_sets_the_records(monkeypatch):
    fixed, auto = Share(0.4), Share("auto")
    for to_migrants, within in ((False, (0.05, 0.1)), (True, (0.95, 0.99))):
        for _ in range(20):
            fixed.credit(to_migrants)
            auto.credit(to_migrants)
        assert within[0] <= auto.value <= within[1]
    assert fixed.value == 0.4
    migrants = []
    monkeypatch.setattr(Pcp, "build", lambda self, tours, rows, key: migrants.append(len(rows)))
    solve(INSTANCE, "ga-pcp", pcp_share="auto", population=200, generations=80)
    assert migrants[1] > 2 * migrants[-1], "migrants that PCP did not build are of no use"


@pytest.mark.parametrize("seed", range(5))
def test_the_significance_test_equals_scipys(seed):
    first, second = np.random.default_rng(seed).integers(0, 9, (2, 30)) + np.array(
        [[0], [seed - 2]]
    )
    expected = mannwhitneyu(first, second, alternative="less", method="asymptotic").pvalue
    assert p_smaller(first, second) == pytest.approx(expected)


@pytest.mark.slow
def test_reproduce_writes_every_table_and_curve(native, cli, data, tmp_path):
    small = "--runs", 2, "--population", 10, "--jobs", 1, "--threads", 1
    small += "--memetic-seconds", 0.005, "--equal-seconds", 0.01
    done = cli("reproduce", "--data-dir", data, "--output", tmp_path, *small)
    assert done.status == 0
    assert max(map(len, done.out.splitlines())) <= 80
    assert "…" not in done.out
    tables = {
        x.stem: list(csv.DictReader(x.read_text().splitlines())) for x in tmp_path.glob("*.csv")
    }
    sizes = {"table1": 9, "table2": 6, "figure9": 19, "figure10": 19, "claims": 8}
    sizes |= dict.fromkeys(("table3", "table3_100", "table4", "table4_100"), 24)
    curves = tables.pop("curves")
    assert {name: len(rows) for name, rows in tables.items()} == sizes
    ends = {(x["instance"], x["algorithm"]): float(x["mean"]) for x in curves}
    assert len(ends) == 36
    for row in tables["table1"][:6]:
        assert ends[row["instance"], "ga-pcp"] == pytest.approx(float(row["mean"]))
    # A longer run with the same seed passes through the shorter one.
    pairs = zip(tables["table4"], tables["table4_100"], strict=True)
    gains = [float(x["mean"]) - float(y["mean"]) for x, y in pairs]
    assert min(gains) >= 0 < max(gains)
    assert float(tables["table1"][6]["paper_error"]) == pytest.approx(14.58, abs=0.01)
    assert len(list(tmp_path.glob("*.png"))) == 3


def design(**limits):
    cases = [Case(name, INSTANCE) for name in paper.TABLE_1]
    return Design(cases, Budgets.of(Settings("ga-pcp", **limits), 2, 0.5), 12)


def test_each_experiment_has_the_papers_kind_of_limit():
    def runs(study):
        own = (x.settings for x in study.tasks if x.case.name == "R104-25")
        return Counter((x.algorithm, x.seconds, x.generations) for x in own)

    assert runs(design()) == {
        ("memetic", 0.5, None): 12,
        **{(x, 2, None): 12 for x in ("ga", "ga-pcp")},
        **{(x, 2, None): 2 for x in RIVALS},
        **{(x, None, y): 12 for x in ("ga-pcp", *RIVALS) for y in (20, 100)},
    }
    alike = {(x, None, 3): 12 for x in ("ga", "ga-pcp", *RIVALS)}
    assert runs(design(generations=3)) == alike | {("memetic", 0.5, None): 12}


@pytest.mark.parametrize(("winner", "holds"), [("ga-pcp", [True, False]), ("ga", [False, True])])
def test_the_claims_are_decided_at_equal_time_whichever_way_they_fall(winner, holds):
    study = design()
    for task in study.tasks:
        wins = (task.settings.algorithm == winner) == bool(task.settings.seconds)
        distance = task.run + (100 if wins else 200)
        study.add(task, Record(*task.key, task.settings.seed, True, distance))
    assert [x.holds for x in verdicts_of(study)] == [*np.repeat(holds, 3), False, False]


def test_reproduce_says_how_to_get_the_instances(refused):
    assert "--download" in refused("reproduce")
    assert "drop --equal-seconds" in refused("reproduce", "--seconds", 1, "--equal-seconds", 1)
