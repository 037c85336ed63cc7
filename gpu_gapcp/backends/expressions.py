"""A parser for the integer arithmetic in the kernels' shapes and constants.

It knows integers, names, dotted names such as `plans.rows`, parentheses, and `+ - * // <<`.
"""

import ast
import operator
from collections.abc import Callable, Mapping

_OPERATORS: dict[type[ast.operator], Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.LShift: operator.lshift,
}


class Expression:
    """One arithmetic expression. `names` are the names in it, each of which needs a value."""

    def __init__(self, text: str) -> None:
        self._text = text.strip()
        try:
            self._tree = ast.parse(self._text, mode="eval").body
        except SyntaxError:
            raise self._unreadable() from None
        self.names = self._names_in(self._tree)

    def value(self, values: Mapping[str, int]) -> int:
        """Return the result, given the value of each name."""
        return _evaluate(self._tree, values)

    def _names_in(self, node: ast.expr) -> set[str]:
        """Return the names under a node, and refuse anything that is not plain arithmetic."""
        if isinstance(node, ast.Constant) and type(node.value) is int:
            return set()
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            return self._names_in(node.operand)
        if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            return self._names_in(node.left) | self._names_in(node.right)
        if _is_name(node):
            return {ast.unparse(node)}
        raise self._unreadable()

    def _unreadable(self) -> SyntaxError:
        return SyntaxError(f"{self._text!r} may hold only integers, names and + - * // << ( )")


def _is_name(node: ast.expr) -> bool:
    while isinstance(node, ast.Attribute):
        node = node.value
    return isinstance(node, ast.Name)


def _evaluate(node: ast.expr, values: Mapping[str, int]) -> int:
    if isinstance(node, ast.Constant):
        return ast.literal_eval(node)
    if isinstance(node, ast.UnaryOp):
        return -_evaluate(node.operand, values)
    if isinstance(node, ast.BinOp):
        apply = _OPERATORS[type(node.op)]
        return apply(_evaluate(node.left, values), _evaluate(node.right, values))
    return values[ast.unparse(node)]
