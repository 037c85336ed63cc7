"""Picks the leanest kernels that cover a problem's data. See kernels/rules/presets.cuh."""

from gpu_gapcp.model.problem_data import ProblemData


def annealing_kernel(data: ProblemData, plain: bool) -> str:
    """Name the annealing kernel. `plain` says that the data is plain, and all must be served."""
    if plain:
        if not data.timed:
            return "anneal_untimed"
        return "anneal_timed" if data.travel is data.distance else "anneal_roads"
    if has_exact_filters(data):
        return "anneal_mixed"
    if data.needs_timetables:
        return "anneal_all"
    is_intricate = _has_intricate_times(data) or data.dimensions > 1 or data.measures_durations
    has_rare_rules = any(part is not None for part in (data.toll, data.allowed, data.is_backhaul))
    if _has_delays(data) and not (is_intricate or has_rare_rules or _has_trips(data)):
        return "anneal_delays"
    if data.late_costs is not None:
        return "anneal_all"
    if is_intricate or data.has_driving_breaks:
        return "anneal_itineraries"
    return "anneal_shipments"


def scoring_kernel(data: ProblemData) -> str:
    """Name the kernel that scores tours by the rules' forward steps."""
    if not data.measures_durations:
        return "score_batch"  # Only a batch's data does without them.
    return "score_mixed" if has_exact_filters(data) else "score_all"


def has_exact_filters(data: ProblemData) -> bool:
    """Tell whether the data has only rules by which no stop depends on later ones."""
    if data.needs_timetables or _has_delays(data):
        return False
    return not _has_trips(data) and not _has_intricate_times(data)


def _has_delays(data: ProblemData) -> bool:
    """Tell whether it has any of the rules that `DelayRules` adds."""
    return data.late_costs is not None or bool(data.has_driving_breaks)


def _has_trips(data: ProblemData) -> bool:
    """Tell whether it has any of the rules that `ShipmentRules` adds."""
    arrays = data.is_shipped, data.release_times, data.driven_positions
    return data.has_reloads or any(array is not None for array in arrays)


def _has_intricate_times(data: ProblemData) -> bool:
    return any(part is not None for part in (data.breaks, data.windows, data.setup_times))
