"""The roads that routes take, in Google's format for encoded polylines, with five decimals."""

from gpu_gapcp.formats.paths import delta_encoded, joined, road_legs
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.roads.osrm import Path


def polylines(instance: Instance, routes: list[ScheduledRoute]) -> list[str]:
    """Return a polyline for each route of a plan that was made with a router."""
    by_vehicle = road_legs(instance, routes)
    assert by_vehicle is not None
    return [encoded(joined(legs)) for legs in by_vehicle]


def encoded(path: Path) -> str:
    """Write each point as its change from the one before, with the latitude first."""
    codes = []
    for change in delta_encoded([(latitude, longitude) for longitude, latitude in path]):
        # The lowest bit holds the sign. Each character holds five bits, and whether more follow.
        bits = ~(change << 1) if change < 0 else change << 1
        while bits >= 32:
            codes.append(32 + bits % 32)
            bits //= 32
        codes.append(bits)
    return "".join(chr(63 + code) for code in codes)
