"""CSV and JSON that other programs read safely."""

import csv
import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

_FORMULA = re.compile(r"\s*(?!-\d+(?:[.,]\d+)?\Z)[=+@-]")  # a negative number is none


def csv_text(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns or (list(rows[0]) if rows else []))
    writer.writerow({column: _cell(column) for column in writer.fieldnames})
    writer.writerows({column: _cell(value) for column, value in row.items()} for row in rows)
    # Without the mark, Excel reads UTF-8 as the local code page.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def json_text(document: Any) -> str:
    """One line of strict JSON: infinities become null."""
    return json.dumps(_finite(document), allow_nan=False) + "\n"


def _cell(value: Any) -> Any:
    if isinstance(value, str) and _FORMULA.match(value):
        return "'" + value  # a spreadsheet would run it as a formula
    return f"{value:.12g}" if isinstance(value, float) else value


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
