"""CSV and JSON that other programs read safely."""

import csv
import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

# A spreadsheet runs a cell that begins with one of these signs, unless it is a negative number.
_FORMULA = re.compile(r"\s*(?!-\d+(?:[.,]\d+)?\Z)[=+@-]")
_BYTE_ORDER_MARK = "\ufeff"


def csv_text(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> str:
    """Write rows as CSV. Without `columns`, the keys of the first row are the header."""
    if not columns and rows:
        columns = list(rows[0])
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, list(columns))
    writer.writerow({column: _cell(column) for column in columns})
    for row in rows:
        writer.writerow({column: _cell(value) for column, value in row.items()})
    text = buffer.getvalue()
    if text.isascii():
        return text
    # Without the mark, Excel reads UTF-8 as the local code page.
    return _BYTE_ORDER_MARK + text


def json_text(document: Any) -> str:
    """Write one line of strict JSON, in which infinities become null."""
    try:
        return json.dumps(document, allow_nan=False) + "\n"
    except ValueError:
        # Few documents have an infinity, and looking for one takes longer than the writing.
        return json.dumps(_finite(document), allow_nan=False) + "\n"


def _cell(value: Any) -> Any:
    if isinstance(value, str) and _FORMULA.match(value):
        return "'" + value  # The apostrophe makes a spreadsheet take it as text.
    if isinstance(value, float):
        return f"{value:.12g}"
    return value


def _finite(value: Any) -> Any:
    """Replace each number that JSON cannot hold by None, at any depth."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
