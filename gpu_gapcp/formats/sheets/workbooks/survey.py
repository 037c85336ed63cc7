"""What a sheet shows that calamine, which reads the values, leaves out.

To calamine an error such as #N/A is a blank, which would be an open window or no load, and `01234`
or `1.5 h` is a bare number. It also fills the whole rectangle up to a sheet's farthest cell.
"""

import re
from dataclasses import dataclass, field

from gpu_gapcp.formats.sheets.workbooks.grid import Merge

At = tuple[int, int]  # a line, from 1, and a column, from 0

_PIECES = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(general|.)', re.IGNORECASE)


@dataclass
class Survey:
    lines: int = 0
    columns: int = 0
    errors: dict[At, str] = field(default_factory=dict)
    uncomputed: list[At] = field(default_factory=list)  # formulas with no stored value
    codes: dict[At, str] = field(default_factory=dict)  # Excel's number formats
    displayed: dict[At, str] = field(default_factory=dict)  # OpenDocument stores the result
    merges: list[Merge] = field(default_factory=list)
    hidden_lines: set[int] = field(default_factory=set)

    def reach(self, line: int, column: int) -> None:
        self.lines, self.columns = max(self.lines, line), max(self.columns, column + 1)


def displayed(number: float, code: str) -> str:
    """Enough of what a number format shows to tell a mask such as `00000`, or a unit."""
    # Each piece is a sign of the format, or else text of its own.
    found = _PIECES.findall(code.split(";")[0])
    pieces = [(sign, quoted + escaped or sign) for quoted, escaped, sign in found]
    slots = [k for k, (sign, _) in enumerate(pieces) if sign.lower() in ("0", "#", "general")]
    signs = "".join(sign for sign, _ in pieces)
    if not slots or re.search(r"[0#],(?![0#])", signs):  # that comma divides by a thousand
        return ""
    if number < 0 or number % 1 or set(signs) & set(".,%G"):
        return f"{number:.15g}" + "".join(text for _, text in pieces[slots[-1] + 1 :])
    digits, texts = f"{number:.0f}", [text for _, text in pieces]
    for k in reversed(slots):
        taken = digits if k == slots[0] else digits[-1:]
        texts[k], digits = taken or texts[k].strip("#"), digits[:-1]
    return "".join(texts).strip()
