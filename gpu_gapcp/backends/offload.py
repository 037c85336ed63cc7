"""Runs a launch of a few long items on the CPU, for a backend whose arrays are on a card.

A warp is many times slower than a core, so a card that has only a few items mostly stands idle.
Both give the same results, since they compile one source.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from gpu_gapcp.backends.protocol import Array, Backend
from gpu_gapcp.backends.signatures import Field, Struct, kernels


class Offload:
    """Copies a launch's arguments to the host, runs it there, and copies back what it may write."""

    def __init__(self, card: Backend, cpu: Backend) -> None:
        self._card = card
        self.cpu = cpu
        # A struct that no kernel writes to, such as a problem's data, is copied only once.
        self._constant: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()

    def launch(self, kernel: str, items: range, arguments: Mapping[str, Any]) -> None:
        copies = _Copies(self._card, self._constant)
        self.cpu.launch(kernel, items, **copies.of_fields(kernels()[kernel].arguments, arguments))
        copies.write_back()


class _Copies:
    """The host's copies for one launch. An array that is given twice is copied once."""

    def __init__(self, card: Backend, constant: WeakKeyDictionary[Any, Any]) -> None:
        self._card = card
        self._constant = constant
        self._copies: dict[int, Array] = {}
        self._written: dict[int, Array] = {}

    def of_fields(self, struct: Struct, values: Mapping[str, Any]) -> dict[str, Any]:
        return {field.name: self._of(field, values[field.name]) for field in struct.fields}

    def write_back(self) -> None:
        with self._card.active():
            for identity, array in self._written.items():
                array[...] = self._card.upload(self._copies[identity])

    def _of(self, field: Field, value: Any) -> Any:
        if value is None:
            return None
        if field.struct:
            return self._of_struct(field.struct, value, field.is_written)
        if not field.shape:
            return value
        if id(value) not in self._copies:
            self._copies[id(value)] = self._card.download(value)
        if field.is_written:
            self._written[id(value)] = value
        return self._copies[id(value)]

    def _of_struct(self, struct: Struct, value: Any, is_written: bool) -> Any:
        if value in self._constant:
            return self._constant[value]
        copy = replace(value, **self.of_fields(struct, vars(value)))
        if not is_written:
            self._constant[value] = copy
        return copy
