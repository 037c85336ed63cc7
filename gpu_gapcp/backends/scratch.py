"""A kernel's working memory, measured by running the lines that carve it up.

A kernel that needs some declares `struct NameScratch : Arena<NameArgs>`, whose members are set by
`take`. Those lines are plain integer arithmetic, so Python can run them too, and add up the takes.
"""

import re
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

_DECLARED = re.compile(r"^struct \w+ : Arena<(\w+)> \{\n(.*?)^\};", re.M | re.S)
_CONSTANTS = re.compile(r"^constexpr int ([A-Z].*?);", re.M)
_WORDS = {"int": 1, "i64": 2, "double": 2, "Label": 4}
_LINE = 16  # words; every take is whole cache lines
_BUILT_IN = {"LANES": 32, "lesser": min, "greater": max}  # no hardware has more lanes


class Scratch:
    def __init__(self, code: str, arguments: str) -> None:
        """Of the kernel in `code` whose argument struct has that name."""
        self._lines = compile(_python(dict(_DECLARED.findall(code)).get(arguments, "")), "", "exec")
        self._names: dict[str, Any] = dict(_BUILT_IN)
        for constants in _CONSTANTS.findall(code):
            exec(_python(constants), self._names)

    def words(self, arguments: Mapping[str, Any]) -> int:
        takes: list[int] = []

        def take(size: int, count: int) -> None:
            takes.append(-(-size * count // _LINE) * _LINE)

        exec(self._lines, self._names, {"a": SimpleNamespace(**arguments), "take": take})
        return sum(takes)


def _python(declarations: str) -> str:
    text = re.sub(r"//.*", "", declarations).replace("/", "//")
    text = re.sub(r"take(?:<(\w+)>)?\(", lambda m: f"take({_WORDS[m[1] or 'int']}, ", text)
    # `int *x = ..., *y = ...;` becomes `x = ...` and `y = ...`.
    text = re.sub(r"(?:^|[;,])\s*(?:const )?(?:\w+[ *]+|\*)?(\w+) =", r"@\1 =", text)
    return "\n".join(" ".join(line.replace(";", "").split()) for line in text.split("@"))
