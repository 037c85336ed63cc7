"""`solve_vroom`, and the effort that a problem gets."""

import copy
import io
import json
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from gpu_gapcp import InputError, read_instance, solve_vroom
from gpu_gapcp.algorithms.memetic.driver import ALL_KERNELS, kernels_for
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.backends import get_backend
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.formats.instances import read_problem
from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.vroom.options import Purpose
from gpu_gapcp.model.model import InstanceModel
from gpu_gapcp.service.effort import threads_for, with_effort
from tests.conftest import ROOT
from tests.formats.vroom.cases import AS_VROOM, SMALL, changed, comparable, random_problem


def test_a_dict_gets_the_commands_reply_and_is_left_as_it_was(real_backend, cli, monkeypatch):
    problem = random_problem(1, 4, 1, 2)
    before = copy.deepcopy(problem)
    reply = solve_vroom(problem, backend=real_backend)
    assert problem == before
    assert {type(x["reason"]) for x in reply["unassigned"]} <= {str}
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(json.dumps(problem).encode())))
    done = cli("solve", "-", *AS_VROOM, "--backend", real_backend)
    assert comparable(json.loads(done.out)) == comparable(reply)


def test_standard_input_takes_a_sheet_too_and_is_named_in_errors(cli, refused, monkeypatch):
    def piped(content):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))

    piped((ROOT / "examples/stops.csv").read_bytes())
    assert cli("solve", "-", "--speed", 30, "--capacity", 70, "--generations", 1).status == 0
    piped(b'{"jobs": [}')
    assert refused("solve", "-").startswith("error: standard input, line 1: not valid JSON")


def test_arrays_and_tuples_count_as_lists_and_text_comes_back_as_it_was():
    text = "e\u0301\u200b \u202e=1+1\n"
    problem = changed(
        "matrices.car.durations", np.array(SMALL["matrices"]["car"]["durations"], float)
    )
    problem["jobs"] = ({"id": np.int64(1), "location_index": 2, "description": text},)
    (route,) = solve_vroom(problem)["routes"]
    assert (route["cost"], route["steps"][1]["description"]) == (40, text)


def test_a_bad_problem_is_a_reply_and_a_bad_argument_an_error():
    assert solve_vroom(changed("jobs.2.id", 1)) == {
        "code": 2,
        "error": "jobs[2].id repeats 1, the id of jobs[0]",
    }
    for problem in ([], None, {"jobs": {1}}, changed("jobs.0.service", float("nan"))):
        assert solve_vroom(problem)["code"] == 2
    for arguments in ({"seconds": -1}, {"router": "file:///etc"}, {"backend": "tpu"}):
        with pytest.raises(InputError):
            solve_vroom(SMALL, **arguments)


def test_each_thread_gets_its_own_warnings_and_none_is_logged(caplog):
    problems = [SMALL | {f"key{number}": 1} for number in range(8)]
    with ThreadPoolExecutor(4) as pool:
        warnings = [reply["warnings"] for reply in pool.map(solve_vroom, problems)]
    assert warnings == [[f"key{number} is not known, and is not used"] for number in range(8)]
    assert not caplog.text


def test_matrices_are_used_by_any_car_or_else_warned_of():
    car = solve_vroom(changed("vehicles.0.profile", "driving-car"))
    assert comparable(car) == comparable(solve_vroom(SMALL))
    cyclist = {
        "vehicles": [{"id": 1, "profile": "bike", "start": [5, 52]}],
        "jobs": [{"id": 1, "location": [5, 52.1]}],
        "matrices": {"car": {"durations": [[0, 1], [1, 0]]}},
    }
    assert "matrices is not used" in solve_vroom(cyclist, speed=15)["warnings"][-1]
    lorry = changed("vehicles.0.profile", "driving-hgv")
    lorry["matrix"] = lorry.pop("matrices")["car"]["durations"]
    assert comparable(solve_vroom(lorry)) == comparable(car)


@pytest.fixture
def sized(tmp_path):
    def effort(tasks, given=None, **options):
        problem = {
            "vehicles": [{"id": 1, "start_index": 0}],
            "jobs": [{"id": number, "location_index": 0} for number in range(tasks)],
            "matrix": [[0]],
            "options": options,
        }
        (path := tmp_path / "p.json").write_text(json.dumps(problem))
        effort.instance = read_problem(path, SheetOptions(), purpose=Purpose.SEARCH)
        settings = with_effort(Settings("memetic", seconds=given), effort.instance)
        return settings.generations, settings.seconds

    return effort


def test_the_effort_grows_with_the_problem_and_x_and_l_is_only_a_ceiling(sized):
    assert [sized(tasks) for tasks in (3, 100, 1000)] == [(1, None), (6, None), (None, 20)]
    assert [sized(100, x=level)[0] for level in (0, 3, 5, 9)] == [1, 3, 6, 6]
    assert [sized(3, l=60), sized(1000, l=60), sized(1000, l=2)] == [(1, 60), (None, 20), (None, 2)]
    assert (sized(100, l=0.2), sized(3, l=0)) == ((6, 0.2), (1, 0.001))
    assert (sized(3, given=4), sized(3, given=4, l=1)) == ((None, 4), (None, 1))
    sized(3, t=2)
    assert [threads_for(sized.instance, threads) for threads in (1, 8)] == [1, 2]


def test_the_command_sizes_its_effort_too(cli):
    plan = json.loads(cli("solve", ROOT / "examples/vroom.json", "--json").out)
    assert (plan["generations"], plan["settings"]["seconds"]) == (1, None)


def test_a_small_problem_gets_the_same_reply_whatever_the_threads_or_the_ceiling(native):
    problem = random_problem(2, 20, 4, 4)
    replies = [
        comparable(solve_vroom(problem | {"options": options}, backend=native))
        for options in ({"t": 1}, {"t": 2}, {"l": 300}, {"l": 10})
    ]
    assert replies == replies[:1] * 4


def test_the_server_compiles_every_kernel_that_a_search_may_need(tmp_path):
    compiled = {kernels()[name].source for name in ALL_KERNELS}
    (path := tmp_path / "p.json").write_text(json.dumps(random_problem(0)))
    for instance in (read_instance(path), read_instance(ROOT / "examples/vroom.json")):
        model = InstanceModel(instance, get_backend("numpy"), may_leave_out=True)
        assert {kernels()[name].source for name in kernels_for(model)} <= compiled
    of_search = {x.source for x in kernels().values() if x.source.parent.name == "search"}
    assert {source.name for source in of_search - compiled} == {"tours.cu"}  # It is for `improve`.
