"""The one place where bytes become lines and words become numbers."""

import codecs
import json
import logging
import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.formats.files import STANDARD_INPUT, read_bytes
from gpu_gapcp.problem.arguments import MAX_CUSTOMERS
from gpu_gapcp.problem.errors import InputError

# Readers say here how they read a file (INFO), and what they are not sure of (WARNING).
log = logging.getLogger("gpu_gapcp.formats")

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_INFINITE = ("inf", "+inf", "infinity")
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp850",
    "mac_roman",
    "cp932",
    "gb18030",
    "big5",
    "cp949",
]
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))
_LARGEST_NUMBER = 1e15
_LONGEST_SHOWN = 40  # A message quotes at most this many characters of a word.

# Files of these kinds begin with these bytes.
ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
_GZIP = b"\x1f\x8b"

# An encoding is guessed from no more than this many bytes at the start of a file.
_UTF16_SAMPLE = 1000
_CODE_PAGE_SAMPLE = 100_000
# Western text has no bytes that cp1252 leaves undefined, and rarely three accents in a row.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}")
_NON_ASCII_CELL = re.compile(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*")

Place = int | tuple[int, int]  # a line, and perhaps a column, which counts from 0
Row = tuple[int, list[str]]  # its line, and its cells


class FileError(InputError):
    """An error whose message already names the file that it is about."""

    path: Path


@dataclass(frozen=True)
class Text:
    """A decoded file. Line numbers count from 1, as editors do."""

    path: Path
    lines: list[str]
    guessed_encoding: str | None = None

    def __str__(self) -> str:
        return "standard input" if self.path == STANDARD_INPUT else str(self.path)

    def place_name(self, place: Place) -> str:
        line = place if isinstance(place, int) else place[0]
        return f"line {line}"

    def error(self, place: Place | None, cause: str) -> InputError:
        error = FileError(self._at(place, cause))
        error.path = self.path
        return error

    def warn(self, place: Place | None, warning: str) -> None:
        log.warning("%s", self._at(place, warning))

    def _at(self, place: Place | None, message: str) -> str:
        if place:
            return f"{self}, {self.place_name(place)}: {message}"
        return f"{self}: {message}"

    def check_size(self, nodes: int, line: int | None = None) -> None:
        if nodes > MAX_CUSTOMERS + 1:
            raise self.error(line, f"{nodes - 1:,} customers; the limit is {MAX_CUSTOMERS:,}")

    def words(self) -> list[tuple[int, list[str]]]:
        """Return the number and the words of each line that is not blank."""
        return [(number, line.split()) for number, line in enumerate(self.lines, 1) if line.strip()]

    def number(self, place: Place, what: str, word: str, least: float = 0) -> float:
        value = float(word) if is_number(word) else math.nan
        if not math.isfinite(value):
            raise self.error(place, f"{what} must be a number, not {shown(word)}")
        if value < least:
            raise self.error(place, f"{what} must be at least {least:g}, not {word}")
        if abs(value) > _LARGEST_NUMBER:
            raise self.error(place, f"{what} is too large: {word}")
        return value

    def whole(self, place: Place, what: str, word: str, least: int = 0) -> int:
        value = self.number(place, what, word, least)
        if not value.is_integer():
            raise self.error(place, f"{what} must be a whole number, not {word}")
        return int(value)

    def arcs(self, line: int, words: list[str], column: int = 0) -> NDArray[np.float64]:
        """Read a row of a matrix, in which `inf` or any enormous number may stand for no road."""
        try:
            values = np.array(words, np.float64)
            # NumPy reads `1_000` as Python does, but in a file that is a mistake.
            if (values >= 0).all() and "_" not in "".join(words):
                return values
        except ValueError:
            pass  # The word at fault is found below.
        word = next(word for word in words if not _is_arc(word))
        cause = f"a matrix entry must be a number, at least 0, not {shown(word)}"
        raise self.error((line, column + words.index(word)), cause)


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def _is_arc(word: str) -> bool:
    """Return whether a word can be an entry of a matrix."""
    if word.lower() in _INFINITE:
        return True
    return is_number(word) and float(word) >= 0


def shown(word: str) -> str:
    """Quote a word for a message, and cut it short if it is long."""
    if len(word) > _LONGEST_SHOWN:
        word = word[: _LONGEST_SHOWN - len("...")] + "..."
    return repr(word)


def parse_json(text: Text, members: Callable[[Any], Any] | None = None) -> Any:
    try:
        return json.loads("\n".join(text.lines), object_pairs_hook=members)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON ({error.msg.removesuffix(' at')}) at column {error.colno}"
        raise text.error(error.lineno, cause) from None
    except (RecursionError, ValueError):
        raise text.error(None, "not valid JSON") from None


def read_text(path: str | Path, encoding: str | None = None) -> Text:
    return decode(Path(path), read_bytes(Path(path)), encoding)


def is_workbook(raw: bytes) -> bool:
    """Return whether a file is packed as workbooks are. Other documents may be so too."""
    return raw.startswith((ZIP, _OLE))


def cleaned(text: str) -> str:
    """Remove invisible marks, and give each accented letter one spelling."""
    if text.isascii() and "\x1a" not in text:
        return text
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def decode(path: Path, raw: bytes, encoding: str | None = None) -> Text:
    """Decode a file with the given encoding, or else the one it marks, or else a guess."""
    name = Text(path, [])
    if is_workbook(raw) or raw.startswith(_GZIP):
        raise InputError(f"{name}: this is a workbook or an archive; save or unpack it as text")
    marked = _marked_encoding(raw)
    guessed = None if encoding or marked else _code_page(raw)
    encoding = encoding or marked or guessed or "utf-8"
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: not valid {encoding} text; see --encoding"
        ) from None
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file")
    text = cleaned(text)
    if not text.strip():
        raise InputError(f"{name}: the file is empty")
    return Text(path, _split_lines(text), guessed)


def _split_lines(text: str) -> list[str]:
    if "\r" in text:
        return re.split(r"\r*\n|\r", text)
    return text.split("\n")  # This is much faster on a large matrix.


def _marked_encoding(raw: bytes) -> str | None:
    """Return the encoding that a byte order mark or a pattern of zero bytes gives away."""
    for mark, name in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return name
    # In UTF-16, each ASCII character has a zero byte, whose side tells the byte order.
    head = raw[:_UTF16_SAMPLE]
    if head.count(0) <= len(head) // 4:
        return None
    zeros_first = head[::2].count(0)
    zeros_second = head[1::2].count(0)
    return "utf-16-le" if zeros_second > zeros_first else "utf-16-be"


def _code_page(raw: bytes) -> str | None:
    """Guess a file's code page, or return None for UTF-8.

    Only names can suffer from a wrong guess, and the user is told of it.
    """
    # Mostly valid UTF-8 is damaged UTF-8, which is reported, and not a code page.
    if raw.isascii() or _is_mostly_utf8(raw):
        return None
    # A few accents among Latin letters are too little for a detector, and most often Western.
    if not _NOT_WESTERN.search(raw):
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = b" ".join(_NON_ASCII_CELL.findall(raw[:_CODE_PAGE_SAMPLE]))
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def _is_mostly_utf8(raw: bytes) -> bool:
    """Return whether more than half of the characters outside ASCII are valid UTF-8."""
    decoded = raw.decode(errors="replace")
    # Replacement characters that the file itself holds are not errors of decoding.
    broken = decoded.count("\ufffd") - raw.count("\ufffd".encode())
    non_ascii = len(decoded) - len(decoded.encode("ascii", "ignore"))
    return 2 * broken < non_ascii
