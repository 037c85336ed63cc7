"""The other ways in which people lay out a day."""

import math

import pytest

from gpu_gapcp import InputError, read_instance

CLIENTS = "name,lat,lon,service|Mill,52.1,5,10|Farm,52.1,5.1,20"


@pytest.mark.parametrize(
    "places",
    [
        "pickup_lat,pickup_lon,delivery_lat,delivery_lon",
        "From latitude,From longitude,To latitude,To longitude",
        "Origin lat,Origin lng,Dest lat,Dest lng",
        "Collection lat,Collection long,Lat,Long",
        "Store_Latitude,Store_Longitude,Drop_Latitude,Drop_Longitude",
    ],
)
def test_a_shipment_on_one_row(read, places):
    header = f"id,{places},kg,Pickup from,Deliver by,Pickup time (min),Service (min)"
    rows = "Depot,,,52,5,,,,,|A,52.1,5,52.2,5.1,7,9:00,12:00,,5|B,,,52.3,5,2,,11:00,,8"
    instance = read(None, f"{header}|{rows}", capacity=9)
    assert instance.labels == ("Depot", "A pickup", "A delivery", "B")
    assert instance.coordinates.tolist() == [[5, 52], [5, 52.1], [5.1, 52.2], [5, 52.3]]
    assert (instance.shipments, instance.demands.tolist()) == ([(1, 2)], [0, 0, 7, 2])
    assert instance.time_windows[1:].tolist() == [[540, math.inf], [0, 720], [0, 660]]
    assert (instance.service_times.tolist(), read.warnings) == ([0, 5, 5, 8], "")


def test_a_shipment_as_two_points(read):
    stops = 'id,From,To|Depot,,"52.0, 5.0"|A,"52.1, 5.0","52.2, 5.1"'
    instance = read(None, stops)
    assert (instance.shipments, instance.coordinates[1].tolist()) == ([(1, 2)], [5, 52.1])


def test_each_end_of_a_shipment_has_its_own_name_and_unit(read):
    header = (
        "Pickup address,Pickup coordinates,Pickup service (h),Address,Coordinates,Service (min)"
    )
    rows = ',,,Depot,"52.0, 5.0",|Mill,"52.1, 5.0",0.5,Farm,"52.2, 5.1",10'
    instance = read(None, f"{header}|{rows}")
    assert instance.labels == ("Depot", "Mill", "Farm")
    assert (instance.service_times.tolist(), read.warnings) == ([0, 30, 10], "")


@pytest.mark.parametrize(
    "header", ["Home lat,Home lon", "Latitude,Longitude", "start_lat,start_lng"]
)
def test_homes_on_the_sheet_of_vehicles_need_no_depot(read, header):
    instance = read(f"Carer,{header}|Anna,52,5|Ben,52.2,5.2|Cem,52,5", CLIENTS)
    assert instance.labels == ("Anna start", "Mill", "Farm", "Ben start")
    assert [(x.start, x.end) for x in instance.fleet] == [(0, 0), (3, 3), (0, 0)]
    assert (instance.coordinates[3].tolist(), read.warnings) == ([5.2, 52.2], "")


def test_a_vehicle_may_end_elsewhere_or_use_the_depot(read):
    fleet = "name,Start lat,Start lon,End lat,End lon|Anna,52.2,5,52,5|Ben,,,,"
    instance = read(fleet, f"{CLIENTS}|Depot,52,5,")
    assert instance.labels == ("Depot", "Mill", "Farm", "Anna start")
    assert [(x.start, x.end) for x in instance.fleet] == [(3, 0), (0, 0)]


def test_a_bad_home_is_named_in_its_own_sheet(read):
    with pytest.raises(InputError, match=r"f\.csv, line 3: 'lat' must be from -90 to 90"):
        read("name,lat,lon|Anna,52,5|Ben,520,5", CLIENTS)


def test_a_sheet_of_depots(saved, caplog):
    path = saved(
        Orders=[["name", "lat", "lon", "Service (min)"], ["Mill", 52.1, 5, 10]],
        Depots=[
            ["Depot", "Latitude", "Longitude", "Opens", "Loading (h)", "Docks"],
            ["North", 52.2, 5, "7:00", 0.5, 3],
            ["South", 52, 5, "8:00", None, 2],
        ],
        Vans=[["name", "Depot"], ["Van", "South"]],
    )
    instance = read_instance(path, speed=30)
    assert (instance.labels, instance.fleet[0].start) == (("North", "Mill", "South"), 2)
    assert instance.time_windows[:, 0].tolist() == [420, 0, 480]
    assert instance.service_times.tolist() == [30, 10, 0]
    assert "sheet 'Depots': column 'Docks'" in caplog.text


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Coordinates", '"{lat}, {lon}"'),
        ("GPS", "{lat} {lon}"),
        ("Lat/Long", "{lat};{lon}"),
        ('"Location (lon, lat)"', '"[{lon},{lat}]"'),
        ("geometry", "POINT ({lon} {lat})"),
        ("Location", '"({lat}, {lon})"'),
    ],
)
def test_both_coordinates_in_one_cell(read, header, cell):
    depot, mill = cell.format(lat=52.5, lon=-1.5), cell.format(lat=52.6, lon=-1.4)
    instance = read(None, f"name,{header}|Depot,{depot}|Mill,{mill}")
    assert (instance.coordinates.tolist(), read.warnings) == ([[-1.5, 52.5], [-1.4, 52.6]], "")
    assert instance.source.units.geographic


@pytest.mark.parametrize(
    "header",
    [
        "From,To,From 2,To 2",
        "tw1_start,tw1_end,tw2_start,tw2_end",
        "Opens,Closes,Second opening,Second closing",
        "From,To,From,To",
        "AM open,AM close,PM open,PM close",
        "Morning from,Morning to,Afternoon from,Afternoon to",
    ],
)
def test_a_second_pair_of_window_columns(read, header):
    rows = "Depot,52,5,,,,|Mill,52.1,5,8:00,9:00,14:00,15:00|Farm,52,5.1,,,14:00,15:00"
    instance = read(None, f"name,lat,lon,{header}|{rows}")
    assert (instance.windows(1), instance.windows(2)) == (((480, 540), (840, 900)), ((840, 900),))
    assert read.warnings == ""


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Available", "yes|no"), ("is_active", "TRUE|FALSE"), ("Status", "Available|Maintenance")],
)
def test_a_vehicle_that_is_not_available_stays_at_home(read, header, cells):
    one, other = cells.split("|")
    fleet = read(f"name,count,{header}|Van,2,{one}|Bus,3,{other}", f"{CLIENTS}|Depot,52,5,").fleet
    assert ([x.count for x in fleet], read.warnings) == ([2, 0], "")


@pytest.mark.parametrize(
    "header", ["Finish by", "Complete by", "Latest finish", "Leave by", "Must be done by"]
)
def test_a_visit_ends_by_its_time(read, header):
    stops = f"name,lat,lon,service,{header}|Depot,52,5,20,17:00|Mill,52.1,5,45,12:00"
    assert read(None, stops).time_windows[:, 1].tolist() == [1020, 675]


def test_a_visit_that_cannot_end_in_time_is_named(read):
    with pytest.raises(InputError, match="line 3: the visit takes too long to end by '9:30'"):
        read(None, "name,lat,lon,service,From,Finish by|Depot,52,5,,,|Mill,52.1,5,45,9:00,9:30")


def test_one_client_twice_with_no_ids(read):
    stops = "Client,lat,lon,From|Depot,52,5,|Mill,52.1,5,8:00|Mill,52.1,5,17:00"
    assert (read(None, stops).labels, read.warnings) == (("Depot", "Mill", "Mill (2)"), "")
