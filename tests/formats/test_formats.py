import codecs
import json
import math
import random

import numpy as np
import pytest
import vrplib

from gpu_gapcp import InputError, Instance, check, read_instance, solve
from gpu_gapcp.benchmarks.fingerprint import fingerprint
from gpu_gapcp.formats.results import plan_document
from gpu_gapcp.formats.solutions import read_plan, sol_text
from gpu_gapcp.formats.tables import json_text
from tests.cases import SOLOMON, awkward_instance, every_cut, random_tours

VRPLIB = """\
NAME : demo
TYPE : CVRPTW
DIMENSION : 3
VEHICLES : 2
CAPACITY : 10
SERVICE_TIME : 5
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 5
3 -2.5 1
DEMAND_SECTION
1 0
2 4
3 7
TIME_WINDOW_SECTION
1 0 100
2 10 20
3 0 50
DEPOT_SECTION
1
-1
EOF
"""
SHEET = """\
name,x,y,demand,ready,due,service
Depot,0,0,0,0,100,0
Café,3,4.5,2,10,20,1.5
Mill,-1.25,7,3,,,2
"""
MATRIX = np.array([[0, 4, 6.5], [5, 0, 2], [7, np.inf, 0]])


@pytest.fixture
def read(tmp_path):
    def from_text(content, **options):
        for name in ("distances", "durations"):
            if name in options:
                (tmp_path / name).write_text(options[name], encoding="utf-8")
                options[name] = tmp_path / name
        (tmp_path / "sample").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_instance(tmp_path / "sample", **options)

    return from_text


def arcs(instance, kind="distance"):
    nodes = np.arange(instance.customers + 1)
    return getattr(instance, kind)(nodes[:, None], nodes)


def test_solomon_with_decimals(read):
    instance = read(SOLOMON)
    assert (instance.name, instance.vehicles, instance.capacity) == ("DEMO", 3, 20)
    assert instance.coordinates[2].tolist() == [45.5, -10]
    assert instance.service_times[4] == 2.5
    assert instance.distance(0, 2) == 40.7  # 40.746..., truncated
    assert read(SOLOMON, customers=2, rounding="round").distance(0, 2) == 41


@pytest.mark.parametrize(
    ("pattern", "kind"),
    [("solomon/R*1.txt", "solomon"), ("ortec/*.txt", "vrplib"), ("formats/*.vrp", "vrplib")],
)
def test_public_files_agree_with_the_vrplib_package(public, pattern, kind):
    for path in public(pattern):
        ours, theirs = read_instance(path, rounding="exact"), vrplib.read_instance(path, kind)
        np.testing.assert_allclose(arcs(ours), theirs["edge_weight"], atol=1e-9)
        assert np.array_equal(ours.demands, theirs["demand"])
        if "time_window" in theirs:
            assert np.array_equal(ours.time_windows, theirs["time_window"])


def test_lkh_and_pyvrp_editions_equal_the_originals(public):
    lkh = read_instance(public("C101.25.3.vrptw")[0])
    assert fingerprint(lkh) == fingerprint(read_instance(public("C101.txt")[0], 25, vehicles=3))
    assert fingerprint(read_instance(public("R1_2_4.vrp")[0])) == fingerprint(
        read_instance(public("r1_2_4.txt")[0])
    )


@pytest.mark.parametrize(
    ("kind", "length"),
    [
        ("EUC_2D", 5.8),
        ("FLOOR_2D", 5),
        ("CEIL_2D", 6),
        ("EXACT_2D", 34**0.5),
        ("MAN_2D", 8),
        ("MAX_2D", 5),
        ("ATT", 2),
        ("FLOOR_2D\nSCALE: 100", 5.83),
        ("EUC_2D\nSCALE: 1000", 5.831),
    ],
)
def test_each_distance_type_has_its_own_rounding(read, kind, length):
    assert read(VRPLIB.replace("EUC_2D", kind)).distance(0, 1) == length


@pytest.mark.parametrize("seed", range(27))
def test_matrices_in_every_layout_however_the_lines_wrap(read, seed):
    draw = random.Random(seed)
    n = draw.randint(2, 7)
    matrix = np.triu(np.random.default_rng(seed).integers(1, 99, (n, n)), 1)
    matrix += matrix.T
    layouts = [
        f"{a}{b}_{c}" for a in ("LOWER", "UPPER") for b in ("", "_DIAG") for c in ("ROW", "COL")
    ]
    layout = ["FULL_MATRIX", *layouts][seed % 9]
    cells = [(i, j) if "COL" not in layout else (j, i) for i in range(n) for j in range(n)]
    if layout != "FULL_MATRIX":
        side = 1 if "LOWER" in layout else -1
        cells = [(i, j) for i, j in cells if side * (i - j) >= ("DIAG" not in layout)]
    numbers = "".join(str(matrix[cell]) + draw.choice(" \t\n") for cell in cells)
    blocks = [f"DIMENSION{draw.choice((': ', ' : ', ' '))}{n}", f"edge_weight_format: {layout}"]
    blocks += [
        "EDGE_WEIGHT_TYPE : EXPLICIT",
        f"EDGE_WEIGHT_SECTION{draw.choice(('', ' :'))}\n{numbers}",
    ]
    draw.shuffle(blocks)
    assert np.array_equal(arcs(read("\n".join(blocks))), matrix)


def test_the_depot_need_not_come_first(read):
    moved = read(VRPLIB.replace("1 0\n2 4", "1 4\n2 0").replace("SECTION\n1\n", "SECTION\n2\n"))
    assert moved.coordinates[0].tolist() == [3, 5]
    assert (moved.demands.tolist(), moved.service_times.tolist()) == ([0, 4, 7], [0, 5, 5])


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (VRPLIB, "1\n-1", "1\n2\n-1", "depot"),
        (VRPLIB, "EOF", "BACKHAUL_SECTION\n1 0", "BACKHAUL_SECTION"),
        (VRPLIB, "EOF", "PICKUP_AND_DELIVERY_SECTION\n1 5", "shipments"),
        (VRPLIB, "CVRPTW", "PDPTW", "PDPTW is not supported"),
        (VRPLIB, "EUC_2D", "XRAY1", "XRAY1 is not supported"),
        (VRPLIB, ": 3", ": 2000000000", "line 3: 1,999,999,999 customers; the limit is 20,000"),
        (VRPLIB, ": 3", ": 4", "no row for node 4"),
        (VRPLIB, "3 7", "2 7", "line 15: node 2 is listed twice"),
        (VRPLIB, "3 7", "3 -7", "line 15: the demand must be at least 0"),
        (VRPLIB, "3 5", "nan 5", "line 10: the x must be a number"),
        (VRPLIB, VRPLIB[VRPLIB.index("TIME_W") :], "", "no TIME_WINDOW_SECTION"),
        (SOLOMON, "\n    3  ", "\n    2  ", "line 13: expected customer 3"),
        (SOLOMON, "  2.5", "", "line 14: .* has 6"),
        (SOLOMON, "45.5", "inf", "line 12: the x must be a number"),
        (SHEET.replace("name", "id"), "Mill", "Café", "line 4: stop 'Café' is already on line 3"),
        (SHEET, ",7,3,,,2", "", "line 4: 'y' must be a number"),
        (SHEET, "4.5", "4,5", "line 3: the row has 8 cells"),
        (SHEET, "4.5", "NaN", "line 3: 'y' must be a number"),
        (SHEET, "4.5", "", "line 3: 'y' must be a number"),
        (SHEET, "4.5", '"1,234"', "ambiguous"),
        (SHEET, "Mill", '"Mill', "line 4: a quotation mark"),
        (SHEET, "service", "load", "could both be the demand"),
        (SHEET, "Mill", "Total", "is a total"),
        (SHEET, "10,20", "8:00,9:75", "not a clock time"),
        (SHEET, ",y,", ",z,", "needs y"),
        (SHEET, SHEET, "hello\nworld", "VROOM's JSON, or a sheet"),
        (SHEET, SHEET, " \n", "empty"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_get_line_and_cause(read, text, old, new, cause):
    assert old in text
    with pytest.raises(InputError, match=cause):
        read(text.replace(old, new, 1), capacity=9)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + SHEET.encode(),
        SHEET.encode("utf-16"),
        SHEET.encode("utf-16-le"),
        SHEET.encode("cp1252"),
        SHEET.replace("é", "e\u0301"),
        SHEET.replace("\n", "\r"),
        SHEET.replace(",", "\t"),
        SHEET.replace(",", " , "),
        "sep=;\n" + SHEET.replace(",", ";").replace(".", ","),
        "Monday, the long round\n\n" + SHEET.replace("\n", "\n,,,,,,\n"),
        "Stop Name,X-Coord,Y_COORD,Weight (kg),Earliest,Latest,Service Time [min]"
        + SHEET[SHEET.index("\n") :],
        "\n".join(SHEET.splitlines()[k] for k in (0, 2, 1, 3)),
    ],
    ids=range(12),
)
def test_sheets_as_people_save_them(read, content):
    instance = read(content, capacity=9)
    assert instance.labels == ("Depot", "Café", "Mill")
    assert instance.coordinates.tolist() == [[0, 0], [3, 4.5], [-1.25, 7]]
    assert instance.time_windows.tolist() == [[0, 100], [10, 20], [0, math.inf]]
    assert (instance.demands.tolist(), instance.service_times.tolist()) == ([0, 2, 3], [0, 1.5, 2])


def test_other_code_pages(read):
    names = ("Склад", "Пекарня на углу", "Городская библиотека")
    sheet = "name,x,y\n" + "".join(f"{name},1,1\n" for name in names)
    assert read(sheet.encode("cp1251")).labels == names
    with pytest.raises(InputError, match="line 5: not valid utf-8"):
        read(sheet.encode() + b"\xff,2,2")
    assert read("name,x,y\nŁódź,0,0".encode("cp1250"), encoding="cp1250").labels == ("Łódź",)


@pytest.mark.parametrize(
    ("depot", "window", "hours"),
    [
        ("8:00-18:00", "9:30 am-2:15 PM", [9.5, 14.25]),
        ("8:00-18:00", "6:00-7:00", [6, 7]),
        ("8:00-18:00", "22:00-9:00", [0, 9]),
        ("8:00-18:00", "14:00-10:00", [14, 10]),
        ("20:00-6:00", "23:00-1:00", [23, 25]),
        ("20:00-6:00", "1:00-2:00", [25, 26]),
        ("20:00-6:00", "25:00-26:00", [25, 26]),
        ("20:00-6:00", "-2:00", [0, 26]),
        ("20:00-6:00", "2:00-", [26, math.inf]),
        ("20:00-6:00", "18:00-21:00", [18, 21]),
        ("20:00-6:00", "", [0, math.inf]),
    ],
)
def test_clock_times_also_past_midnight(read, depot, window, hours):
    instance = read(f"x,y,window\n0,0,{depot}\n3,4,{window}\n", speed=30)
    assert (instance.time_windows[1] / 60).tolist() == hours
    assert instance.duration(0, 1) == 10


def test_latitude_and_longitude_need_a_speed(read):
    sheet = "id,lat,lng,due\na,0,10,\nb,1,10,9:00\nc,0,-170,\n"
    instance = read(sheet, speed=60)
    assert instance.distance(0, 1) == pytest.approx(111.195, abs=1e-3)
    assert instance.duration(0, 2) == pytest.approx(20015.1, abs=0.1)
    with pytest.raises(InputError, match="--speed in km/h"):
        read(sheet)


@pytest.mark.parametrize(
    "matrix",
    [
        "0,4,6.5\n5,0,2\n7,,0\n",
        "0;4;6,5\n5;0;2\n7;999999999;0\n",
        "0,0;4,0;6,5\n5;0;2,0\n7,0;999999999;0,0\n",
        "Depot,Café,Mill\n0,4,6.5\n5,0,2\n7,inf,0\n",
        "Roads\n,Mill,Depot,Café\nCafé,2,5,0\nMill,0,7,null\nDepot,6.5,0,4\n",
        json.dumps(
            {"code": "Ok", "distances": [[0, 4000, 6500], [5000, 0, 2000], [7000, None, 0]]}
        ),
    ],
)
def test_road_matrices(read, matrix):
    assert np.array_equal(arcs(read(SHEET, capacity=9, distances=matrix)), MATRIX)


def test_one_osrm_reply_gives_both_matrices(read):
    reply = json.dumps({"distances": [[0, 1500], [900, 0]], "durations": [[0, 120], [90, 0]]})
    instance = read("name\nDepot\nShop\n", durations=reply)
    assert arcs(instance).tolist() == [[0, 1.5], [0.9, 0]]
    assert arcs(instance, "duration").tolist() == [[0, 2], [1.5, 0]]


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ("0,1\n1,0\n", "2 rows, but there are 3 stops"),
        ("0,1,2\n1,0\n1,2,0\n", "line 2: the row has 2 entries"),
        ("0,1,2\n1,0,-3\n1,2,0\n", "line 2: .* not '-3'"),
        ("0,1,2\n1,0,nan\n1,2,0\n", "line 2: .* not 'nan'"),
        ("0,1,2,3\n1,0,2,3\n2,2,0,3\n3,3,3,0\n", "4 by 4, but there are 3 stops"),
        ('{"code": "NoTable"}', "OSRM replied NoTable"),
        ('{"distances": [[0]]}', "3 by 3"),
    ],
)
def test_bad_matrices(read, matrix, cause):
    with pytest.raises(InputError, match=cause):
        read(SHEET, capacity=9, distances=matrix)


@pytest.mark.parametrize("text", [SOLOMON, VRPLIB, SHEET], ids=["solomon", "vrplib", "sheet"])
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, text):
    draw, refusals = random.Random(1), 0
    scraps = [
        "",
        "\n",
        " ",
        ",",
        ";",
        '"',
        ":",
        "-",
        "1e999",
        "nan",
        "0",
        "x",
        "\0",
        "é",
        "EOF",
        "9" * 30,
    ]
    for _ in range(400):
        at = draw.randrange(len(text))
        try:
            instance = read(
                text[:at] + draw.choice(scraps) + text[at + draw.choice((0, 1, 5, 999)) :],
                capacity=9,
            )
            assert np.isfinite(arcs(instance)).all()
        except InputError as error:
            refusals += 1
            assert "sample" in str(error), "the message names the file"
    assert 50 < refusals < 400


@pytest.mark.parametrize("seed", range(10))
def test_plans_read_back_as_written(tmp_path, seed):
    instance = awkward_instance(seed, 8)
    plan = check(instance, random.Random(seed).choice(list(every_cut(random_tours(seed, 1, 8)[0]))))
    for name, text in (
        ("a.json", json_text(plan_document(instance, plan))),
        ("a.sol", sol_text(instance, plan)),
    ):
        (tmp_path / name).write_text(text)
        stored = read_plan(tmp_path / name)
        assert (stored.routes, stored.cost) == (plan.routes, plan.distance)
    theirs = vrplib.read_solution(tmp_path / "a.sol")
    assert (theirs["routes"], theirs["cost"]) == (plan.routes, plan.distance)


def test_a_plan_from_a_newer_format_is_refused(tmp_path):
    (tmp_path / "a.json").write_text('{"format_version": 3, "routes": []}')
    with pytest.raises(InputError, match="newer"):
        read_plan(tmp_path / "a.json")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "coordinates or a matrix"),
        ({"coordinates": [[0, 0], [1, np.nan]]}, r"coordinates\[1, 1\]"),
        ({"distances": [[0, -1], [1, 0]]}, r"distances\[0, 1\]"),
        ({"distances": [[0, 1, 2], [1, 0, 2]]}, r"shape \(2, 2\)"),
        ({"coordinates": [[0, 0], [1, 1]], "demands": [3]}, "demands must have shape"),
        ({"coordinates": [[0, 0], [1, 1]], "demands": [3, 3]}, "depot"),
        ({"coordinates": np.zeros((20_002, 2))}, "limit of 20,000"),
    ],
)
def test_bad_arrays_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Instance(**arguments)


# TSPLIB's burma14 (Reinelt, 1991), whose published optimum is 3323.
BURMA = """16.47 96.10, 16.47 94.44, 20.09 92.54, 22.39 93.37, 25.23 97.24, 22.00 96.05,
20.47 97.02, 17.20 96.29, 16.30 97.38, 14.05 98.12, 16.53 97.38, 21.52 95.59, 19.41 97.13,
20.09 94.55"""


def test_a_tsp_on_the_globe_reaches_its_published_optimum(read):
    rows = "".join(f"{k} {x.strip()}\n" for k, x in enumerate(BURMA.split(","), 1))
    head = "TYPE: TSP\nDIMENSION: 14\nEDGE_WEIGHT_TYPE: GEO\nEDGE_WEIGHT_FORMAT: FUNCTION\n"
    instance = read(f"{head}NODE_COORD_SECTION\n{rows}EOF")
    assert instance.coordinates[5].tolist() == pytest.approx([96 + 5 / 60, 22])
    assert (instance.vehicles, solve(instance, generations=20).distance) == (1, 3323)


def test_an_atsp_is_one_tour_even_where_two_are_shorter(read):
    head = "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n"
    result = solve(read(head + "9999 1 1\n1 9999 50\n1 60 9999\n"), generations=2)
    assert (result.routes, result.distance) == ([[1, 2]], 52)
