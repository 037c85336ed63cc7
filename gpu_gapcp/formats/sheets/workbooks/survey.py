"""What a sheet shows that calamine, which reads the values, leaves out.

To calamine an error such as #N/A is a blank, which would be an open window or no load, and `01234`
or `1.5 h` is a bare number. It also fills the whole rectangle up to a sheet's farthest cell.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from gpu_gapcp.formats.sheets.workbooks.grid import Merge

At = tuple[int, int]  # The line counts from 1, and the column from 0.

# The groups are quoted text, an escaped character and a sign. Brackets and padding show nothing.
_PIECES = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(general|.)', re.IGNORECASE)
_DIGIT_SIGNS = ("0", "#", "general")
_NOT_IN_MASKS = frozenset(".,%G")  # The G is that of `General`.
_DIVIDES_BY_THOUSAND = re.compile(r"[0#],(?![0#])")


@dataclass
class Survey:
    lines: int = 0
    columns: int = 0
    errors: dict[At, str] = field(default_factory=dict)
    uncomputed: set[At] = field(default_factory=set)  # These formulas have no stored value.
    almost_one: set[At] = field(default_factory=set)  # As times, these are 24:00.
    codes: dict[At, str] = field(default_factory=dict)  # Excel stores a number's format.
    displayed: dict[At, str] = field(default_factory=dict)  # OpenDocument stores what is shown.
    merges: list[Merge] = field(default_factory=list)
    hidden_lines: set[int] = field(default_factory=set)

    @property
    def cell_count(self) -> int:
        return self.lines * self.columns

    def reach(self, line: int, column: int) -> None:
        """Extend the sheet's rectangle so that it includes a cell."""
        self.lines = max(self.lines, line)
        self.columns = max(self.columns, column + 1)


class _Piece(NamedTuple):
    """A piece of a number format. Its sign is empty if it is literal text."""

    sign: str
    text: str


def displayed(number: float, code: str) -> str:
    """Return enough of what a number format shows to tell a mask such as `00000`, or a unit."""
    first_section = code.split(";")[0]
    pieces = [
        _Piece(sign, (quoted + escaped) or sign)
        for quoted, escaped, sign in _PIECES.findall(first_section)
    ]
    slots = [index for index, piece in enumerate(pieces) if piece.sign.lower() in _DIGIT_SIGNS]
    signs = "".join(piece.sign for piece in pieces)
    if not slots or _DIVIDES_BY_THOUSAND.search(signs):
        return ""
    texts = [piece.text for piece in pieces]
    if number < 0 or number % 1 != 0 or _NOT_IN_MASKS.intersection(signs):
        suffix = "".join(texts[slots[-1] + 1 :])
        return f"{number:.15g}{suffix}"
    return _filled_mask(texts, slots, f"{number:.0f}")


def _filled_mask(texts: list[str], slots: list[int], digits: str) -> str:
    """Put the digits into the slots from the right. The first slot takes all that remain."""
    filled = list(texts)
    for slot in reversed(slots):
        taken = digits if slot == slots[0] else digits[-1:]
        # With no digit left, `0` shows a zero and `#` shows nothing.
        filled[slot] = taken or texts[slot].strip("#")
        digits = digits[:-1]
    return "".join(filled).strip()
