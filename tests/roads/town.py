"""An invented town as OpenStreetMap's XML: a grid of streets, a cycle path, and an island."""

from itertools import count
from xml.sax.saxutils import quoteattr

STEP = 0.004  # In degrees. Near the equator that is about 445 m either way.
WEST, SOUTH = 10, 1
ROWS = ["Mill Road", "St John's Street", "Hauptstraße", "North Église Avenue"]
COLUMNS = 5
PARK = (WEST + 8 * STEP, SOUTH)  # Only the cycle path leads there. A road of its own goes round it.


def corner(column, row):
    return round(WEST + column * STEP, 6), round(SOUTH + row * STEP, 6)


def town_xml():
    nodes, ways, ids = {}, [], count(1)

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())

    def node(point, **tags):
        return nodes.setdefault((point, tagged(tags)), len(nodes) + 1)

    def way(points, **tags):
        refs = "".join(f'<nd ref="{node(point)}"/>' for point in points)
        ways.append(f'<way id="{next(ids)}" version="1">{refs}{tagged(tags)}</way>')

    def address(street, number, town="Alder", postcode="1100"):
        parts = {"street": street, "housenumber": number, "city": town, "postcode": postcode}
        return {f"addr:{key}": value for key, value in parts.items() if value}

    for row, name in enumerate(ROWS):
        way([corner(column, row) for column in range(COLUMNS)], highway="residential", name=name)
        for column in range(COLUMNS):
            node(corner(column, row), **address(name, str(10 + column)))
    for column in range(COLUMNS):
        way([corner(column, row) for row in range(len(ROWS))], highway="residential")
    way([corner(COLUMNS - 1, 0), PARK], highway="cycleway")
    way([PARK, corner(9, 0), corner(9, 1), PARK], highway="residential")
    # The same address lies in a second village, and one is on a building with no town.
    node(corner(0, 3), **address("Mill Road", "12", "Birch", "2200"))
    outline = [(10.0019, 1.0001), (10.0021, 1.0001), (10.0021, 1.0003), (10.0019, 1.0003)]
    way([*outline, outline[0]], building="yes", **address("Mill Road", "7a", "", ""))
    lines = [
        f'<node id="{number}" version="1" lon="{x}" lat="{y}">{tags}</node>'
        for ((x, y), tags), number in nodes.items()
    ]
    return "\n".join(['<?xml version="1.0"?><osm version="0.6">', *lines, *ways, "</osm>"])
