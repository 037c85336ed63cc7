"""What changes a fingerprint. tests/test_released.py has the digests that releases recorded."""

import inspect

import numpy as np
import pytest

from gpu_gapcp import Break, Instance, Vehicle
from gpu_gapcp.benchmarks import fingerprint as module
from gpu_gapcp.benchmarks.fingerprint import fingerprint
from tests.released.instances import EXAMPLES, build

ARGUMENTS = [
    pytest.param(owner, name, id=f"{owner.__name__}.{name}")
    for owner in (Instance, Vehicle, Break)
    for name in inspect.signature(owner).parameters
]
# Names are not data. The released format has the number of depots only as far as it shows in the
# vehicles' places, or makes a problem other than plain.
NOT_HASHED = ("name", "labels", "depots")
TABLES = {Instance: "ADDED_TO_INSTANCE", Vehicle: "ADDED_TO_VEHICLE", Break: "ADDED_TO_BREAK"}


@pytest.mark.parametrize(("owner", "name"), ARGUMENTS)
def test_every_argument_that_is_data_changes_the_fingerprint(owner, name):
    assert name in EXAMPLES[owner], "give the new argument an example in released/instances.py"
    without = fingerprint(build(owner, {}, plain=False))
    used = fingerprint(build(owner, {name: EXAMPLES[owner][name]}, plain=False))
    if owner is Instance and name in NOT_HASHED:
        assert used == without
    else:
        assert used != without, f"name the new argument in {TABLES[owner]}"


def with_new_attribute(owner, value, plain):
    instance = build(owner, {}, plain)
    if owner is Instance:
        vars(instance)["new"] = value
    elif owner is Vehicle:
        vars(instance.fleet[0])["new"] = value
    else:
        vars(instance.fleet[0].breaks[0])["new"] = value
    return instance


@pytest.mark.parametrize("plain", [True, False])
@pytest.mark.parametrize("owner", TABLES)
@pytest.mark.parametrize(
    ("default", "one", "another"),
    [
        (0.0, 1.0, 2.0),
        (None, np.zeros(5), np.ones(5)),
        (np.zeros(5), np.eye(5)[1], np.eye(5)[2]),
        ((), (frozenset("ab"),), (frozenset("ac"),)),
    ],
)
def test_a_later_argument_counts_only_where_it_is_used(
    monkeypatch, owner, plain, default, one, another
):
    before = fingerprint(build(owner, {}, plain))
    monkeypatch.setattr(owner, "new", default, raising=False)
    monkeypatch.setattr(module, TABLES[owner], (*getattr(module, TABLES[owner]), "new"))
    found = [fingerprint(with_new_attribute(owner, x, plain)) for x in (default, one, another)]
    assert found[0] == before
    assert len(set(found)) == 3


def test_the_cost_of_overtime_counts_on_its_own():
    one, other = (build(Vehicle, {"overtime_cost": cost}, plain=True) for cost in (1, 2))
    assert fingerprint(one) != fingerprint(other)
