"""An address is found as people write it, and never guessed in silence."""

import pytest

from gpu_gapcp import InputError, read_instance
from gpu_gapcp.roads.addresses import Addresses, listed_addresses
from tests.roads.town import corner


@pytest.fixture(scope="module")
def index(town):
    return Addresses(listed_addresses(town))


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("11 Mill Road", corner(1, 0)),
        ("11, MILL RD., Alder", corner(1, 0)),
        ("Flat 3, 11 Mill Rd Alder 1100", corner(1, 0)),
        ("Acme Ltd, 11 Mill Road Apt. 4b, 1100", corner(1, 0)),
        ("13 Saint Johns St", corner(3, 1)),
        ("Hauptstr. 14, 1100 Alder", corner(4, 2)),
        ("haupt strasse 14", corner(4, 2)),
        ("10 N Eglise Ave", corner(0, 3)),
        ("12 Mill Road, Birch", corner(0, 3)),
        ("12 Mill Road, 1100", corner(2, 0)),
        ("7 A Mill Road, Alder", (10.002, 1.0002)),
    ],
)
def test_other_spellings_are_exact(index, text, place):
    match = index.find(text)
    assert ((match.address.longitude, match.address.latitude), match.is_exact) == (place, True)


@pytest.mark.parametrize(
    "text",
    [
        "11 Mlil Road",
        "11 Mill Raod, Alder",
        "11b Mill Road",
        "11 Mill Road, Elsewhere",
        "11 Mill Road Aldr",
        "Elsewhere, 11 Mill Road",
        "11 Mill Road, Elsewhere, 1100",
        "11 Mill Road, Alder 99999",
        "1 Nowhere Street, near 11 Mill Road, Alder",
    ],
)
def test_a_slip_is_found_but_is_not_exact(index, text):
    match = index.find(text)
    assert (str(match.address), match.is_exact) == ("11 Mill Road, 1100 Alder", False)


@pytest.mark.parametrize(
    ("text", "candidate"),
    [
        ("99 Mill Road", "14 Mill Road"),
        ("11 Mill Lane", "Mill Road"),
        ("11 Old Mill Road", "Mill Road"),
        ("Old Mill Road 11", "11 Mill Road"),
        ("11 Mill Road East", "11 Mill Road"),
        ("10 South Église Avenue", "North Église Avenue"),
        ("11 Mill Road, Birch", "11 Mill Road, 1100 Alder"),
        ("Birch, 11 Mill Road", "11 Mill Road, 1100 Alder"),
        ("11 Mill Road (billing: 14 Hauptstr.)", "14 Hauptstraße"),
        ("11 Mill Road, 99999", "11 Mill Road"),
        ("Mill Road", "Mill Road"),
        ("12 Mill Road", "12 Mill Road, 2200 Birch"),
    ],
)
def test_an_unknown_or_ambiguous_address_gets_candidates(index, text, candidate):
    match = index.find(text)
    assert match.address is None
    assert any(candidate in own for own in match.candidates)
    assert match.is_ambiguous == (text == "12 Mill Road" or "billing" in text)


@pytest.mark.parametrize("text", ["", ",", "12", "#", "²", "1 " * 500, "٣ Mill Road", "9" * 5000])
def test_nonsense_is_not_found(index, text):
    assert index.find(text).address is None


def test_addresses_with_no_map_get_an_error_that_says_what_to_do(read):
    with pytest.raises(InputError, match=r"has addresses and no coordinates; .* give --map"):
        read(None, "Name,Address|Depot,10 Mill Road|A,11 Mill Road")
    with pytest.raises(InputError, match=r"line 3: 'lon' is blank, .* give --map"):
        read(None, "Name,Address,lat,lon|Depot,10 Mill Road,1,10|A,11 Mill Road,,")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("none.osm.pbf", "no such map"), ("s.csv", "an OpenStreetMap extract"), ("bad.osm", "cannot")],
)
def test_a_bad_map_is_named(tmp_path, name, cause):
    (tmp_path / "s.csv").write_text("Name,Address\nDepot,10 Mill Road\nA,11 Mill Road\n")
    (tmp_path / "bad.osm").write_text("<html>")
    with pytest.raises(InputError, match=cause):
        read_instance(tmp_path / "s.csv", map=tmp_path / name)
