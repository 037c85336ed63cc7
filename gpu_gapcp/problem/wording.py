"""How messages name an instance's stops, vehicles, times and loads."""

from __future__ import annotations

import math
import unicodedata
from typing import TYPE_CHECKING

from gpu_gapcp.problem.loads import by_dimension

if TYPE_CHECKING:  # An instance uses these words for its own errors.
    from gpu_gapcp.problem.instance import Instance

_MOST_NAMED = 4
_MOST_MINUTES = 120  # A longer time is given in hours.
_MOST_DECIMALS = 9


def folded(text: str) -> str:
    """Return a text in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text)
    return "".join(x for x in letters if not unicodedata.combining(x)).casefold()


def stop_name(instance: Instance, node: int) -> str:
    """Name a node by its label. A label that is only a number also says what it counts."""
    if node == 0 and instance.depots == 1:
        return "the depot"
    label = instance.labels[node]
    if not label.isdigit():
        return label
    if 0 < node <= instance.customers:
        return f"customer {label}"
    return f"depot {label}"


def time_text(instance: Instance, time: float, decimals: int = 6) -> str:
    """Write a point in time as the user wrote times. After midnight, hours go on past 24."""
    if not instance.source.units.clock or math.isinf(time):
        return f"{round(time, decimals):.15g}"
    hours, minutes = divmod(round(time), 60)
    return f"{hours:02}:{minutes:02}"


def span_text(instance: Instance, span: float, limit: float = 0) -> str:
    """Write a length of time as a person would, but exactly enough to tell it from a limit."""
    if not instance.source.units.minutes:
        return f"{span:.6g}"
    minutes = rounded_beside(span, limit)
    if _MOST_MINUTES < minutes < math.inf and minutes.is_integer():
        hours, rest = divmod(int(minutes), 60)
        return f"{hours} h {rest} min" if rest else f"{hours} h"
    return f"{minutes:.12g} min"


def rounded_beside(value: float, limit: float) -> float:
    """Round to the fewest decimals that leave a value on its own side of a limit."""
    for decimals in range(_MOST_DECIMALS):
        rounded = float(round(value, decimals))
        if (rounded > limit) == (value > limit):
            return rounded
    return value


def vehicle_text(name: str) -> str:
    """Name a vehicle in a sentence, where a bare number would not say what it counts."""
    return f"vehicle {name}" if name.isdecimal() else name


def dimension_text(instance: Instance, dimension: int) -> str:
    """Return what follows an amount, such as " in kg", if loads have several dimensions."""
    if by_dimension(instance.demands).shape[1] == 1:
        return ""
    names = instance.source.units.loads
    if names:
        return f" in {names[dimension]}"
    return f" in dimension {dimension + 1}"


def skills_text(skills: frozenset[str]) -> str:
    noun = "skills" if len(skills) > 1 else "skill"
    names = " and ".join(repr(skill) for skill in sorted(skills))
    return f"the {noun} {names}"


def count_text(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def unused_text(instance: Instance) -> str:
    """Name the columns and sheets that may hold rules and were not used, or return ""."""
    names = [repr(unused.name) for unused in instance.source.unused]
    if len(names) < 2:
        return f"{names[0]} was not used" if names else ""
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more"]
    return f"{', '.join(names[:-1])} and {names[-1]} were not used"
