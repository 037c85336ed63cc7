"""The server's limits on a request, which are checked before it waits for a solver."""

import codecs
from dataclasses import dataclass

import msgspec

from gpu_gapcp.service.outcomes import Outcome, bad_input, too_large

MOST_NESTING = 32  # A problem needs 7 levels. The rest are for the keys that clients add.
_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


class _Entry(msgspec.Struct, gc=False):
    """A task or a vehicle. Its keys are skipped, so it takes next to no time or memory."""


class _Options(msgspec.Struct):
    most_seconds: float = msgspec.field(default=0, name="l")


class _Outline(msgspec.Struct):
    jobs: list[_Entry] = []
    shipments: list[_Entry] = []
    vehicles: list[_Entry] = []
    options: _Options = msgspec.field(default_factory=_Options)


@dataclass(frozen=True)
class Limits:
    body_bytes: int
    tasks: int  # A shipment is two.
    vehicles: int
    seconds: float

    def body_refusal(self, size: int) -> Outcome | None:
        if size <= self.body_bytes:
            return None
        return too_large(f"the body is larger than the limit of {self.body_bytes:,} bytes")

    def refusal(self, body: bytes) -> Outcome | None:
        """Return the answer to a problem that is past a limit, or whose outline is wrong."""
        if _is_nested_deeper(body, MOST_NESTING):
            return bad_input(f"the JSON is nested more than {MOST_NESTING} levels deep")
        try:
            outline = msgspec.json.decode(body.removeprefix(codecs.BOM_UTF8), type=_Outline)
        except msgspec.ValidationError as error:
            return bad_input(f"the body is no VROOM problem: {error}")
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            return bad_input(f"the body is not valid JSON: {error}")
        tasks = len(outline.jobs) + 2 * len(outline.shipments)
        if tasks > self.tasks:
            return too_large(f"there are {tasks:,} tasks, and the limit is {self.tasks:,}")
        vehicles = len(outline.vehicles)
        if vehicles > self.vehicles:
            return too_large(f"there are {vehicles:,} vehicles, and the limit is {self.vehicles:,}")
        seconds = outline.options.most_seconds
        if seconds > self.seconds:
            return bad_input(f"options.l is {seconds:g} seconds, and the limit is {self.seconds:g}")
        return None


def _is_nested_deeper(body: bytes, most: int) -> bool:
    """Measure the depth without a parser, which would use the stack in proportion to it."""
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    # Most strings hold no bracket, so they are empty by now and can go at once.
    marks = unescaped.translate(None, _ALL_BUT_STRUCTURE).replace(b'""', b"")
    outside_strings = b"".join(marks.split(b'"')[::2])
    brackets = outside_strings.replace(b"{", b"[").replace(b"}", b"]")
    for _ in range(most):
        brackets = brackets.replace(b"[]", b"")  # Each pass removes the innermost level.
    return b"[]" in brackets or b"[" * (most + 1) in brackets
