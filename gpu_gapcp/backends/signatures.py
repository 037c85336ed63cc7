"""Reads the kernels, their argument structs and their constants from the C++ source.

The C++ is the only declaration of each. A struct that Python fills has one field to a line, with
any blank lines and comment lines between them, and no methods:

    template <class T>
    struct Example {
      int rows;                    // a scalar: int, i64, u64, u8, double or T
      const T* costs;              // [rows, rows + 1] an array, whose comment begins with its shape
      u8* flags;                   // [items] or null: an array that may be None
      const SearchParams* params;  // [rows] an array of records; see records.py
      Windows<T> windows;          // or null: a nested struct, which is all zeros if it is None
    };

A nested struct whose arrays are all optional may be None without saying so.

A shape is arithmetic on fields; see expressions.py. A name is looked for among the struct's own
fields, then among those of the structs directly inside it, and then in the same way in each
enclosing struct. `items` is the end of the launched range.
"""

import re
import struct as binary
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_gapcp.backends.expressions import Expression
from gpu_gapcp.backends.sources import sources

_SCALAR_TYPES = {"int": "i4", "i64": "i8", "u64": "u8", "u8": "u1", "double": "f8"}
_POINTER = np.dtype("u8")
# The letters that Python's `struct` module has for those types.
_FORMAT_LETTERS = {"i4": "i", "i8": "q", "u8": "Q", "u1": "B", "f8": "d"}

_STRUCT = re.compile(r"^struct (?P<name>\w+) \{(?: *//.*)?\n(?P<body>(?:(?: .*)?\n)*?)\};", re.M)
_FIELD = re.compile(
    r"""
    (?P<const>const\ )? (?P<type>\w+) (?:<(?P<element>\w+)>)? (?P<pointer>\*)? \ (?P<name>\w+);
    (?: \ +//\ * (?:\[(?P<shape>.*?)\]\ ?)? (?P<optional>or\ null)? .* )?
    """,
    re.VERBOSE,
)
_KERNEL = re.compile(
    r"""
    ^(?P<kind>BLOCK_|PAUSING_)?KERNEL\( \s* (?P<name>\w+),
    \s+ (?P<arguments>\w+) (?:<(?P<element>\w+)>)?, \s+ (?P<scratch>\w+)
    """,
    re.VERBOSE | re.M,
)
_CONSTANTS = re.compile(r"^(?:inline )?constexpr (?:int|i64|u32|u64) ([^;{]*);", re.M)
_INTEGER_SUFFIX = re.compile(r"\b(0x[0-9a-f]+|\d+)[ul]+\b", re.IGNORECASE)


class Shape:
    """The shape in an array's comment.

    `lengths(sizes(scope))` gives its value, where `scope` has an attribute for each name. Every
    launch does that for each array, and both steps stay in C for sizes that were seen before.
    """

    def __init__(self, text: str, record_words: int | None = None) -> None:
        self._axes = [Expression(axis) for axis in text.split(",")]
        if record_words is not None:
            self._axes.append(Expression(str(record_words)))
        self._names = sorted({name for axis in self._axes for name in axis.names})
        self.sizes: Callable[[Any], Any] = attrgetter(*self._names) if self._names else _no_sizes
        self.lengths = lru_cache(maxsize=256)(self._lengths)

    def _lengths(self, sizes: Any) -> tuple[int, ...]:
        if len(self._names) == 1:
            sizes = (sizes,)  # attrgetter returns a single attribute bare
        values = {name: int(size) for name, size in zip(self._names, sizes, strict=True)}
        return tuple(axis.value(values) for axis in self._axes)


def _no_sizes(scope: Any) -> tuple[()]:
    return ()


class Field(NamedTuple):
    """One field of a struct: a scalar, an array or a nested struct."""

    name: str
    dtype: np.dtype[Any]  # of the scalar, of the array's elements, or of the nested struct
    shape: Shape | None = None  # only an array has one
    optional: bool = False  # whether it may be None
    struct: "Struct | None" = None
    is_written: bool = False  # whether a kernel may change the array, or one in the nested struct


@dataclass(frozen=True, eq=False)
class Struct:
    """A C++ struct. `layout` has its fields at the offsets that the compiler gives them."""

    name: str
    fields: tuple[Field, ...]
    layout: np.dtype[Any]

    @cached_property
    def names(self) -> set[str]:
        return {field.name for field in self.fields}

    @cached_property
    def nested_last_first(self) -> list[str]:
        """The names of the nested structs, in reverse order."""
        return [field.name for field in reversed(self.fields) if field.struct]

    @cached_property
    def packing(self) -> binary.Struct:
        """The layout as a format for Python's `struct`, in which a nested struct is bytes."""
        placed = [(self.layout[field.name], self.offset(field.name)) for field in self.fields]
        return self._format(placed)

    def offset(self, name: str) -> int:
        """Return the byte at which a field begins."""
        assert self.layout.fields is not None
        return self.layout.fields[name][1]

    def as_record(self) -> tuple[np.dtype[Any], int]:
        """Return the integer type and the length of the row that holds this struct in an array.

        The integers are as wide as the widest field, so every field is aligned.
        """
        if any(field.shape for field, _ in self._leaves()):
            raise SyntaxError(f"{self.name} holds a pointer, so it cannot be a record")
        width = self.layout.alignment
        return np.dtype("u1" if width == 1 else f"i{width}"), self.layout.itemsize // width

    def scratch_key(self, packed: bytes) -> tuple[int, ...]:
        """Return all that the size of a kernel's scratch may depend on, given its arguments.

        That is the `int` and `i64` fields, and which pointers are null. It leaves out `u64`
        fields, since they are random keys that differ in every launch.
        """
        return (*self._integers.unpack(packed), *map(bool, self._pointers.unpack(packed)))

    @cached_property
    def _integers(self) -> binary.Struct:
        scalars = [(field.dtype, offset) for field, offset in self._leaves() if not field.shape]
        return self._format([(dtype, offset) for dtype, offset in scalars if dtype.kind == "i"])

    @cached_property
    def _pointers(self) -> binary.Struct:
        return self._format([(_POINTER, offset) for field, offset in self._leaves() if field.shape])

    def _leaves(self, start: int = 0) -> Iterator[tuple[Field, int]]:
        """Yield each scalar and array at any depth, with its offset."""
        for field in self.fields:
            offset = start + self.offset(field.name)
            if field.struct:
                yield from field.struct._leaves(offset)
            else:
                yield field, offset

    def _format(self, placed: list[tuple[np.dtype[Any], int]]) -> binary.Struct:
        """Return a format that has those types at those offsets, and skips all other bytes."""
        letters = "="
        end = 0
        for dtype, offset in placed:
            letters += f"{offset - end}x"
            letters += f"{dtype.itemsize}s" if dtype.names else _FORMAT_LETTERS[dtype.str[1:]]
            end = offset + dtype.itemsize
        return binary.Struct(f"{letters}{self.layout.itemsize - end}x")


@dataclass(frozen=True)
class Kernel:
    """What one use of a KERNEL macro declares."""

    name: str
    source: Path
    arguments: Struct
    has_scratch: bool
    per_block: bool  # on a GPU, an item gets a whole block of warps and not just one
    can_pause: bool  # on a GPU, an item may be spread over several launches


@cache
def kernels() -> dict[str, Kernel]:
    """Return every kernel by its name."""
    found = {}
    for path, text in sources().items():
        for match in _KERNEL.finditer(text):
            found[match["name"]] = Kernel(
                name=match["name"],
                source=path,
                arguments=read_struct(match["arguments"], match["element"]),
                has_scratch=match["scratch"] != "NoScratch",
                per_block=match["kind"] == "BLOCK_",
                can_pause=match["kind"] == "PAUSING_",
            )
    return found


@cache
def read_struct(name: str, element: str | None, /) -> Struct:
    """Return the struct of that name. `element` is the type that `T` stands for in a template."""
    fields = []
    for line in _only(_struct_bodies(), "struct", name).splitlines():
        declaration = line.strip()
        if not declaration or declaration.startswith("//"):
            continue
        try:
            fields.append(_read_field(declaration, element))
        except SyntaxError as error:
            raise SyntaxError(f"{name}: cannot read the field {declaration!r}: {error}") from None
    members = [(field.name, _POINTER if field.shape else field.dtype) for field in fields]
    full_name = f"{name}<{element}>" if element else name
    return Struct(full_name, tuple(fields), np.dtype(members, align=True))


def _read_field(declaration: str, element: str | None) -> Field:
    match = _FIELD.fullmatch(declaration)
    if match is None:
        raise SyntaxError("each line must declare one field, with no initial value")
    if bool(match["pointer"]) != bool(match["shape"]):
        raise SyntaxError("every pointer, and nothing else, has a [shape] in its comment")
    name = match["name"]
    optional = match["optional"] is not None
    is_written = bool(match["pointer"]) and not match["const"]
    type_name = element if element and match["type"] == "T" else match["type"]

    if type_name in _SCALAR_TYPES:
        shape = Shape(match["shape"]) if match["pointer"] else None
        return Field(name, np.dtype(_SCALAR_TYPES[type_name]), shape, optional, None, is_written)

    inner = read_struct(type_name, element if match["element"] == "T" else match["element"])
    if match["pointer"]:
        word, words = inner.as_record()
        shape = Shape(match["shape"], record_words=words)
        return Field(name, word, shape, optional, None, is_written)

    contents = [field for field in inner.fields if field.shape or field.struct]
    if contents and all(field.optional for field in contents):
        optional = True
    is_written = any(field.is_written for field in contents)
    return Field(name, inner.layout, None, optional, inner, is_written)


@cache
def constant(name: str) -> int:
    """Return the value of an integer `constexpr` that stands outside any struct or function."""
    text = _INTEGER_SUFFIX.sub(r"\1", _only(_constant_definitions(), "constant", name))
    # C++ divides integers as `//` does, unless one of them is negative.
    expression = Expression(text.replace("/", "//"))
    return expression.value({other: constant(other) for other in expression.names})


@cache
def _struct_bodies() -> dict[str, list[str]]:
    bodies: dict[str, list[str]] = {}
    for text in sources().values():
        for match in _STRUCT.finditer(text):
            bodies.setdefault(match["name"], []).append(match["body"])
    return bodies


@cache
def _constant_definitions() -> dict[str, list[str]]:
    definitions: dict[str, list[str]] = {}
    for text in sources().values():
        for statement in _CONSTANTS.findall(text):
            for assignment in re.sub(r"//.*", "", statement).split(","):
                name, _, value = assignment.partition("=")
                definitions.setdefault(name.strip(), []).append(" ".join(value.split()))
    return definitions


def _only(definitions: dict[str, list[str]], kind: str, name: str) -> str:
    """Return the one definition of a name. With several, Python could not tell which is meant."""
    found = definitions.get(name, [])
    if len(found) != 1:
        raise SyntaxError(f"the kernels must define one {kind} named {name}, not {len(found)}")
    return found[0]
