"""How a changed copy of an Instance or a Vehicle is made, since neither is altered once built."""

import copy
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

Record = TypeVar("Record")


def changed_copy(original: Record, changes: Mapping[str, Any]) -> Record:
    """Return a shallow copy in which some attributes have other values.

    Unlike `dataclasses.replace`, this does not run the constructor, which would check and copy
    every matrix. The new values are taken as they are. Arrays among them become read-only, because
    any number of copies may come to share them.
    """
    result = copy.copy(original)
    for name, value in changes.items():
        if name not in vars(original):
            raise TypeError(f"{type(original).__name__} has no attribute {name!r} to change")
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        object.__setattr__(result, name, value)
    return result
