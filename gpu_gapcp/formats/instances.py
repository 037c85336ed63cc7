"""Recognises an instance file by its content."""

from pathlib import Path

from gpu_gapcp.formats.solomon import looks_like_solomon, parse_solomon
from gpu_gapcp.formats.text import read_text
from gpu_gapcp.problem.instance import Instance, first_customers


def read_instance(
    path: str | Path, customers: int | None = None, rounding: str | None = None
) -> Instance:
    """Read a Solomon file. `customers` keeps only the first so many."""
    text = read_text(path)
    if not looks_like_solomon(text):
        raise text.error(None, "not an instance in Solomon's format")
    instance = parse_solomon(text, rounding)
    return instance if customers is None else first_customers(instance, customers)
