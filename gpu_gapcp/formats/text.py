"""The one place where bytes become lines and words become numbers."""

import codecs
import math
import re
from dataclasses import dataclass
from pathlib import Path

from gpu_gapcp.problem.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


@dataclass(frozen=True)
class Text:
    """A decoded file. Line numbers count from 1, as editors do."""

    path: Path
    lines: list[str]

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {cause}")

    def words(self) -> list[tuple[int, list[str]]]:
        """Each line that is not blank, with its number."""
        return [(i, words) for i, line in enumerate(self.lines, 1) if (words := line.split())]

    def number(self, line: int, what: str, word: str, least: float = 0) -> float:
        if not is_number(word) or not math.isfinite(value := float(word)):
            raise self.error(line, f"{what} must be a number, not {shown(word)}")
        if value < least:
            raise self.error(line, f"{what} must be at least {least:g}, not {word}")
        if abs(value) > 1e15:
            raise self.error(line, f"{what} is too large: {word}")
        return value

    def whole(self, line: int, what: str, word: str, least: int = 0) -> int:
        value = self.number(line, what, word, least)
        if not value.is_integer():
            raise self.error(line, f"{what} must be a whole number, not {word}")
        return int(value)


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def shown(word: str) -> str:
    return repr(word if len(word) <= 40 else word[:37] + "...")


def read_text(path: str | Path, encoding: str | None = None) -> Text:
    path = Path(path)
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    return decode(path, raw, encoding)


def decode(path: Path, raw: bytes, encoding: str | None = None) -> Text:
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path}: this is a workbook or an archive; save or unpack it as text")
    encoding = encoding or _encoding(raw)
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not valid {encoding} text") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    if not text.isascii() or "\x1a" in text:
        text = text.translate(_INVISIBLE)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    return Text(
        path, text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    )


def _encoding(raw: bytes) -> str:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    head = raw[:1000]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        raw.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
