"""Each way of writing a sheet is read rightly, or with a warning, or is refused."""

import json
import logging
import math
import shlex

import pytest

from gpu_gapcp import InputError, read_instance
from gpu_gapcp.formats.sheets.options import parse_columns

PLACES = "name,lat,lon", "Depot,52,5", "A,52.1,5", "B,52.1,5.1"
PLANE = "name,x,y", "Depot,0,0", "A,30,0", "B,0,40"
DAY = [[420, 1020], [510, 720], [555, 840]]


@pytest.fixture
def read(tmp_path, caplog):
    """Three stops, with the further columns given as rows split by bars. Sets `warnings`."""

    def from_rows(extra="|||", base=PLACES, **options):
        rows = (f"{a},{b}".rstrip(",") for a, b in zip(base, extra.split("|"), strict=True))
        (tmp_path / "s.csv").write_text("\n".join(rows), encoding="utf-8")
        for name in ("distances", "durations"):
            if name in options:
                (tmp_path / name).write_text(options[name], encoding="utf-8")
                options[name] = tmp_path / name
        caplog.clear()
        usual = {} if "durations" in options else {"speed": 30}
        instance = read_instance(tmp_path / "s.csv", **usual | options)
        warnings = [x.getMessage() for x in caplog.records if x.levelno == logging.WARNING]
        instance.warnings = "\n".join(warnings)
        return instance

    return from_rows


def windows(instance):
    return instance.time_windows.round(6).tolist()


@pytest.mark.parametrize(
    "titles",
    [
        "Time from,Time to",
        "Opens,Deliver by",
        "TIME_WINDOW_FROM,TIME_WINDOW_TO",
        "timeWindowStart,timeWindowEnd",
        "Earliest delivery,Latest delivery time",
        "Not before,No later than",
        "Open from,Open until",
        "Window (from),Window (to)",
        "tw_min,tw_max",
        "Dock opens,Dock closes",
        "service_start,service_end",
        "Available from (hh:mm),Available to (24h)",
        "deliverystart,deliveryend",
        "Slot start (local time),Slot end (CET)",
        "von,bis",
    ],
)
def test_window_headers(read, titles):
    instance = read(f"{titles}|7:00,17:00|8:30,12:00|9:15,14:00")
    assert (windows(instance), instance.warnings) == (DAY, "")


@pytest.mark.parametrize(
    "extra",
    [
        "from,to|0700,1700|0830,1200|0915,1400",
        "From (hrs),To (hrs)|0700,1700|0830,1200|0915,1400",
        "from,to|0700 hrs,1700 hrs|0830 hrs,1200 hrs|0915 hrs,1400 hrs",
        "from (hhmm),to (hhmm)|700,1700|830,1200|915,1400",
        "from,to|7h,17h|8h30,12h|9h15,14h00",
        "from,to|7am,5 PM|8.30am,noon|9:15 a.m.,2pm",
        "from,to|7 Uhr,17 Uhr|8.30 Uhr,12:00 Uhr|9.15 Uhr,14 Uhr",
        "from (h),to|7,17|8.5,12|9.25,14",
        "start_hour,end_hour|7,17|8.5,12|9.25,14",
        "from,to|420,1020|510,720|555,840",
        "from_sec,to_sec|25200,61200|30600,43200|33300,50400",
        "ready (minutes after midnight),due (min)|420,1020|510,720|555,840",
        "from,to|420 min,17 h|8.5 h,12 h|9 h 15 min,14 h",
        "from,to|1746514800,1746550800|1746520200,1746532800|1746522900,1746540000",
        "from,to|1746514800000,1746550800000|1746520200000,1746532800000|1746522900000,1746540000000",
        "from,to|2025-05-06 07:00,2025-05-06 17:00|8:30,12:00|2025-05-06T09:15:00,14:00",
        "from,to|2025-05-06T07:00+02:00,2025-05-06T15:00Z|2025-05-06T06:30:00.000Z,12:00|9:15,14:00",
        "from,to|5/6/2025 7:00 AM,5/6/2025 5:00 PM|5/6/2025 8:30 AM,12:00|9:15,5/6/2025 2:00 PM",
        "from,to|16.05.2025 07:00,16 May 2025 17:00|Fri 16-May-2025 8:30,12:00|9:15,14:00",
        "Start date,from,to|2025-05-06,7:00,17:00|2025-05-06,8:30,12:00|2025-05-06,9:15,14:00",
        "Opening hours|7:00 - 17:00|8:30 to 12:00|9:15\u201314:00",
        "Delivery time|7am-5pm|8:30-12 pm|9:15-2:00 pm",
        "Opening hours|420-1020|510-720|555-840",
        "Time slot|0700-1700|0830-1200|0915-1400",
        "From - To|2025-05-06 07:00-17:00|2025-05-06T08:30/2025-05-06T12:00|9:15-14:00",
    ],
)
def test_forms_of_time_that_leave_no_warning(read, extra):
    instance = read(extra)
    assert (windows(instance), instance.warnings) == (DAY, "")


@pytest.mark.parametrize(
    ("rows", "unit"),
    [
        ("7,17|8.5,12|9.25,14", "h"),
        ("7.00,17.00|8.30,12.00|9.15,14.00", "hhmm"),
        ("7,17|8.3,12|9.15,14", "hhmm"),
        ("700,1700|830,1200|915,1400", "hhmm"),
        ("25200,61200|30600,43200|33300,50400", "s"),
        (f"{7 / 24},{17 / 24}|{8.5 / 24},0.5|{9.25 / 24},{14 / 24}", "d"),
        ("45783.291667,45783.708333|45783.354167,45783.5|45783.385417,45783.583333", "d"),
    ],
)
def test_a_guessed_unit_is_a_warning_that_the_flag_settles(read, rows, unit):
    guessed, told = read(f"from,to|{rows}"), read(f"from,to|{rows}", time_unit=unit)
    assert windows(guessed) == windows(told) == DAY
    assert "'from' and 'to'" in guessed.warnings
    assert "--time-unit" in guessed.warnings
    assert told.warnings == ""


def test_dates_run_on_into_the_next_day(read):
    rows = "from,to|{0} 22:00,{1} 06:00|{0} 23:00,{1} 01:00|{1} 02:00,{1}"
    for days, sure in (
        (("2025-05-31", "2025-06-01"), True),
        (("31/05/2025", "01/06/2025"), True),
        (("5/6/2025", "5/7/2025"), False),
    ):
        instance = read(rows.format(*days))
        assert windows(instance) == [[1320, 1800], [1380, 1500], [1560, 2880]]
        assert (instance.warnings == "") == sure


@pytest.mark.parametrize(
    ("column", "minutes"),
    [
        ("service||45 min|1.5 h", [45, 90]),
        ("service (hrs)||0.75|90 min", [45, 90]),
        ("service_time_seconds||2700|5400", [45, 90]),
        ("serviceTimeMs||2700000|5400000", [45, 90]),
        ("Unloading time||0:45|1h30", [45, 90]),
        ("Time at stop||PT45M|1 hr 30 mins", [45, 90]),
        ("Unloading (min per stop)||45|90", [45, 90]),
        ("delivery_duration_hours||0.75|1.5", [45, 90]),
        ("Minutes on site||45|90", [45, 90]),
        ("service (optional)||45|90", [45, 90]),
        ("Stop duration (mm:ss)||2:30|10:00", [2.5, 10]),
        ("service (min)||2:30|10:00", [2.5, 10]),
    ],
)
def test_service_times(read, column, minutes):
    title, *cells = column.split("|")
    instance = read(f"due,{title}|" + "|".join(f"17:00,{cell}" for cell in cells))
    assert (instance.service_times[1:].tolist(), instance.warnings) == (minutes, "")


@pytest.mark.parametrize(
    ("column", "loads"),
    [
        ("kg||600|700", [600, 700]),
        ("TOTAL_WEIGHT_KG||600|700", [600, 700]),
        ("Gross wt (lbs)||600|700", [600, 700]),
        ("No. of parcels||6|7", [6, 7]),
        ("Order qty||6|7", [6, 7]),
        ("weight||12 kg|700kg", [12, 700]),
        ("Weight (kg)||0.6 t|700", [600, 700]),
        ("load||1 box|3 boxes", [1, 3]),
        ("Volume m³||0.5|250 l", [0.5, 0.25]),
    ],
)
def test_loads(read, column, loads):
    instance = read(column, capacity=800)
    assert (instance.demands[1:].tolist(), instance.warnings) == (loads, "")


@pytest.mark.parametrize(
    ("extra", "terms", "named"),
    [
        ("Booked||8:00|9:30", {}, "--column due=Booked uses it"),
        ("ETA,due|,17:00|8:00,9:00|9:30,10:00", {}, "column 'ETA'"),
        ("Wanneer||8:00-9:00|9:30-12:00", {}, "--column window=Wanneer uses it"),
        ("Wanneer||0800|0930", {}, "--column due=Wanneer uses it"),
        ("Wanneer||8-12|13-17", {}, "--column window=Wanneer uses it"),
        ("Stop (min)||5|5", {"base": ("id,x,y", *PLANE[1:])}, "'service=Stop (min)' uses"),
        ("Max drive time||20|30", {}, "move it to the sheet of vehicles"),
        ("due|61200|32400|32400", {"base": PLANE, "durations": "0,9,9\n9,0,9\n9,9,0"}, "no unit"),
        ("due|90|30|30", {"base": ("name,x (km),y", *PLANE[1:]), "speed": None}, "give --speed"),
        ("a,b|0,900|10,50|20,70", {}, "column 'a' may be"),
        ("Order value,Zone|,|20,1|40,2", {}, "'Order value' holds numbers"),
        ("weight,volume||6,1|6,2", {"capacity": 8, "columns": {"load": "volume"}}, "'weight' may"),
        ("Delivery date||2025-05-06|2025-05-07", {}, "a plan is for one day"),
        ("Wait (min)||5|10", {}, "'service=Wait (min)' uses it"),
        ("service (min/pallet)||1|2", {}, "holds numbers, but is not used"),
        ("Weight (kg each)||1|2", {}, "holds numbers, but is not used"),
        ("Stop type||delivery|Collection", {}, "line 4: a pickup's load stays on board"),
        ("Priority||1|2", {}, "so 1 is not the highest"),
        ("Vehicle type||van|truck", {}, "give a sheet of vehicles to --fleet"),
        ("Service||express|standard", {}, "fill it with times like `20`"),
        ("Delivery window||morning|evening", {}, "fill it with windows like"),
        ("Status||done|no answer", {}, "or `yes` and `no` in place of 'no answer'"),
        ("Depot||North|South", {}, "'Depot' has labels other than"),
        ("Vracht||600|600", {"capacity": 800}, "--capacity 800 limits nothing"),
        ("Vracht||600 kg|600 kg", {}, "--column demand=Vracht uses it"),
        ("kg||600|600", {}, "give --capacity"),
        ("weight,boxes||6,1|6,2", {"capacity": 8}, "demand=boxes uses it in place of 'weight'"),
        ("Weight (t)||0.6|0.6", {"capacity": 800}, "--capacity 800 is too"),
        ("weight||0.6 t|600 kg", {"capacity": 800}, "read in kg"),
        ("due,service|17:00|17:00,600|17:00,900", {}, "very long"),
        ("due,service|17:00|17:00,0.5|17:00,0.25", {}, "very short"),
        ("due,service|17:00|17:00,10:00|17:00,5:00", {}, "hours and minutes"),
        ("due,service|17:00|17:00,10|17:00,5", {"time_unit": "s"}, "very short"),
        ("due (h),service|17|17,0.5|17,1", {}, "like the windows"),
        ("due (h),service|17|17,30|17,45", {}, "unlike the windows"),
        ("from (h),to (h)|7,17|8.30,12|9.15,14", {}, "decimal"),
        ("from,to|8:00,18:00|9:00,5:00|9:00,11:00", {}, "for 'A', '5:00' is read as 17:00"),
        ("from,to|8:00,18:00|9:00,11:00|2:00,", {}, "for 'B', '2:00'"),
        ("from,to|,|9:00,11:00|1:00,3:00", {}, "for 'B', '1:00'"),
        ("from,to|07:00,|09:00,11:00|01:00,03:00", {}, "next day"),
        ("from,to|1 pm,|2 pm,4 pm|9 am,11 am", {}, "'9 am' is read as a time of the next"),
        ("from,to|0,1000|100,300|200,400", {"base": PLANE}, "in no unit"),
        ("from (min),to (min)|0,900|0,300|0,400", {"base": PLANE}, "an hour, not a minute"),
        ("from (min),to (min)|0,90|0,30|0,40", {"base": PLANE, "speed": 5}, "a minute, as"),
        ("from (h),to (h)|0,90|0,30|0,40", {"base": PLANE, "speed": None}, "give --speed"),
        ("from (hrs),to (hrs)|700,1700|830,1200|900,1400", {}, "read as a clock time"),
        ("from,to|600,1200|900,1200|630,930", {}, "read as minutes"),
        ("|||", {"base": (*PLACES[:3], "B,0,0")}, "'B' lies at latitude 0"),
    ],
)
def test_what_is_in_doubt_is_named(read, extra, terms, named):
    assert named in read(extra, **terms).warnings


@pytest.mark.parametrize(
    ("extra", "terms"),
    [
        ("Address,Postcode,Phone,Notes|a,1,0612,|b,2,0613,at 9:00|c,3,0614,ring", {}),
        ("Floor,Invoice no|,|30,4711|50,4712", {}),
        ("from,to|20:00,6:00|1:00,2:00|23:00,1:00", {}),
        ("from,to|20:00,|1:00,2:00|23:00,1:00", {}),
        ("from,to|4:00,12:00|5:00,6:00|4:30,7:00", {}),
        ("from,to|7:00,17:00|5:00,22:00|6:00,any", {}),
        ("from,to|7:00,|9:00,11:00|1:00,3:00", {"time_unit": "hhmm"}),
        ("from,to,service|0,1000,0|100,300,9|200,400,9", {"base": PLANE, "speed": None}),
        ("from,to|8,17|9,11|10,12", {"base": PLANE}),
        ("Booked||8:00|9:30", {"columns": {"ignore": "booked"}}),
        ("weight||6|6", {"columns": {"demand": ""}}),
    ],
)
def test_a_clean_or_settled_sheet_gives_no_warning(read, extra, terms):
    assert read(extra, **terms).warnings == ""


def test_the_flags_that_a_warning_offers_work_as_typed(read):
    sheet = "Bob's slot|17:00|8:00|9:30"
    words = shlex.split(read(sheet).warnings.partition("; ")[2])
    use, drop = (words[i + 1] for i, word in enumerate(words) if word == "--column")
    used, dropped = (read(sheet, columns=parse_columns([x])) for x in (use, drop))
    assert (used.time_windows[1, 1], dropped.time_windows[1, 1]) == (480, math.inf)
    assert used.warnings == dropped.warnings == ""


@pytest.mark.parametrize(
    ("extra", "terms", "cause"),
    [
        ("service (fortnights)||1|2", {}, "'fortnights' in .* not a known unit"),
        ("service_ticks||1|2", {}, "'ticks'"),
        ("Service time in jiffy||1|2", {}, "'jiffy'"),
        ("service (10 min)||1|2", {"time_unit": "min"}, "'10 min'"),
        ("service_quarter_hours||1|2", {}, "'quarter hours'"),
        ("due (weeks)|1|1|2", {}, "'weeks'"),
        ("service||1|2 weeks", {}, "line 4: 'weeks'"),
        ("|||", {"time_unit": "weeks"}, "unknown time unit"),
        ("from,to|7:00,17:00|8,12|9,14", {}, "not a clock time like the other"),
        ("from,to|700,1700|870,1200|900,1400", {"time_unit": "hhmm"}, "line 3: '870'"),
        ("due|2025-05-06 9:00|2025-05-07 9:00|9:00", {}, "has no date"),
        ('window|7:00-17:00|"9:00-12:00, or later"|', {}, "not one window"),
        ("weight||3 pallets|12 kg", {"capacity": 9}, "line 4: '12 kg'"),
        ("weight (kg)||3 l|12", {"capacity": 9}, "line 3: '3 l'"),
        ("weight,volume||6,1|6,2", {"capacity": 9}, "--column demand=weight"),
        ("pickup_kg||0|5", {}, "give --capacity"),
        ("|||", {"columns": {"demand": "Kilos"}}, "no column is 'Kilos'; there are name, lat"),
        ("|||", {"columns": {"colour": "name"}}, "unknown meaning"),
        ("|||", {"columns": {"load": "a", "demand": "b"}}, "only one column"),
        ("|||", {"depot": "C"}, "--depot 'C'"),
    ],
)
def test_what_cannot_be_read_is_refused(read, extra, terms, cause):
    with pytest.raises(InputError, match=cause):
        read(extra, **terms)


def test_named_columns_need_no_known_header(read):
    base = "Wie,N,O,Vracht,Lossen (kwartier)", "a,52,5,0,0", "b,52.1,5,7,2", "c,52,5.1,9,1"
    meanings = {"name": "wie", "lat": "N", "lon": "O", "load": "Vracht", "service": "Lossen"}
    instance = read(base=base, columns=meanings, capacity=9, time_unit="h", depot="a")
    assert (instance.labels, instance.demands.tolist()) == (("a", "b", "c"), [0, 7, 9])
    assert instance.service_times.tolist() == [0, 120, 60]


@pytest.mark.parametrize(
    ("names", "loads", "depot", "warning"),
    [
        ("A|B|Main warehouse", "|3|", "Main warehouse", False),
        ("A|DC|B", "2||3", "DC", False),
        ("A|B|Dépôt Nord", "2|3|", "Dépôt Nord", False),
        ("Yard|Home Depot|B", "|3|4", "Yard", False),
        ("Depot|Home Depot|B", "||", "Depot", False),
        ("Yard|Carphone Warehouse|B", "||", "Yard", True),
        ("Depot North|A|Depot South", "|3|", "Depot North", True),
    ],
)
def test_which_row_is_the_depot(read, names, loads, depot, warning):
    base = ("name,x,y", *(f"{name},{k},0" for k, name in enumerate(names.split("|"))))
    instance = read(f"weight|{loads}", base, capacity=math.inf)
    assert (instance.labels[0], "--depot" in instance.warnings) == (depot, warning)
    assert read(f"weight|{loads}", base, capacity=math.inf, depot=depot).warnings == ""


def matrix(drive):
    return f"0,{drive},{drive}\n{drive},0,{drive}\n{drive},{drive},0\n"


@pytest.mark.parametrize(
    ("due", "durations", "terms", "warning"),
    [
        ("due|17:00|9:00|9:00", matrix(30), {}, False),
        ("due|17:00|9:00|9:00", matrix(1800), {"time_unit": "s"}, False),
        ("due|17:00|9:00|9:00", "Travel time (s)\n" + matrix(1800), {}, False),
        ("due|61200|32400|32400", matrix(1800), {"time_unit": "s"}, False),
        ("due (s)|61200|32400|32400", matrix(1800), {}, False),
        ("due (h)|17|9|9", matrix(30), {"time_unit": "min"}, False),
        ("due|1700|0900|0900", matrix(1800), {"time_unit": "s"}, False),
        ("due|1746550800|1746522000|1746522000", matrix(30), {"time_unit": "min"}, False),
        ("due (h)|17|9|9", matrix(30), {}, True),
        ("due (h)|17|9|9", matrix(0.5), {}, True),
        ("due|61200|32400|32400", json.dumps({"durations": [[1800] * 3] * 3}), {}, True),
        ("due|1020|540|540", json.dumps({"durations": [[1800] * 3] * 3}), {}, True),
    ],
)
def test_durations_and_windows_end_in_one_unit(read, due, durations, terms, warning):
    instance = read(due, durations=durations, **terms)
    assert [instance.duration(0, 1), instance.time_windows[1, 1]] == pytest.approx([30, 540])
    assert ("--time-unit" in instance.warnings) == warning


@pytest.mark.parametrize("drive", [1800, 0.5])
def test_durations_that_cannot_be_minutes_are_in_doubt(read, drive):
    assert "--time-unit" in read("due|17:00|9:00|9:00", durations=matrix(drive)).warnings


def test_no_road_stays_no_road_in_any_unit(read):
    drives = "0,999999999,60\n60,0,60\n60,60,0\n"
    assert read(durations=drives, time_unit="s").duration(0, 1) == math.inf


@pytest.mark.parametrize(
    ("header", "far", "length"),
    [
        ("x (km),y (km)", "9,12", 15),
        ("x_m,y_m", "9000,12000", 15000),
        ("x (km),y (m)", "9,12000", 15),
    ],
)
def test_speed_is_per_hour_in_the_unit_of_the_plane(read, header, far, length):
    instance = read("due|17:00|9:00|9:00", (header, "0,0", far, far))
    assert [instance.distance(0, 1), instance.duration(0, 1)] == pytest.approx([length, 30])
    assert instance.warnings == ""


def test_a_benchmarks_speed_stays_per_minute(read):
    instance = read("due (min)|9000|3000|4000", PLANE, speed=2)
    assert (instance.duration(0, 1), instance.warnings) == (15, "")


def test_distances_that_are_not_km_are_in_doubt(read):
    assert "do not look like km" in read(distances=matrix(14000)).warnings
    told = read(distances="Distance (m)\n" + matrix(15000))
    assert (told.duration(0, 1), told.warnings) == (30, "")


def test_a_far_stop_is_not_a_missing_road(read):
    assert read(base=(*PLANE[:3], "B,1e10,0")).duration(0, 2) == pytest.approx(1e10 / 30)


def test_solomons_table_without_its_vehicles(tmp_path):
    header = "CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME\n"
    (tmp_path / "a.txt").write_text(header + "\n 0 1 1 0 0 230 0\n 1 4 5 7 20 40 10\n")
    instance = read_instance(tmp_path / "a.txt", capacity=9)
    assert (windows(instance)[1], instance.service_times[1]) == ([20, 40], 10)
    (tmp_path / "a.txt").write_text(header + "\n 0 1 1 0 0 230 0\n 1 4 5 20 40 10\n")
    with pytest.raises(InputError, match="line 4: the row has 6 cells"):
        read_instance(tmp_path / "a.txt", capacity=9)
