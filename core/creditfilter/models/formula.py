"""Formulas typed by users.

Python's parser reads the text, but nothing is ever executed: the syntax tree is checked against
an allow-list and turned into nested NumPy calls, so a new formula costs no compilation.
"""

import ast
import functools
import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import GetPydanticSchema, WithJsonSchema
from pydantic_core import core_schema

from creditfilter.schema import Floats

MAX_LENGTH = 1000
MAX_DEPTH = 40

Operand = float | Floats
_Term = Callable[[Operand, Operand], Any]

_OPERATORS: dict[type[ast.AST], np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_FUNCTIONS: dict[str, np.ufunc] = {
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "abs": np.abs,
    "tanh": np.tanh,
    "sin": np.sin,
    "cos": np.cos,
    "min": np.minimum,
    "max": np.maximum,
    "pow": np.power,
}
_FUNCTION_LIST = ", ".join([*_FUNCTIONS, "piecewise"])
_PIECEWISE_USE = (
    "write piecewise(t, value, time, value, ..., time, value) with times that are increasing "
    "numbers, as in piecewise(t, 0.2, 1, 0.25, 3, 0.3)"
)
_STRAY_CHARACTER = re.compile(r"[^0-9A-Za-z_.,+\-*/^()\s]", re.ASCII)


@dataclass(frozen=True)
class Formula:
    """A checked function of time `t` and firm value `v`."""

    canonical: str
    variables: frozenset[str]
    breakpoints: tuple[float, ...]
    """The times at which a `piecewise` in the formula jumps."""
    size: int
    """The number of operations in one evaluation."""
    _term: _Term

    def __call__(self, t: Operand, v: Operand) -> Floats:
        """Evaluate over the broadcast of `t` and `v`. Callers check that the result is finite."""
        result = np.empty(np.broadcast(t, v).shape)
        with np.errstate(all="ignore"):
            result[...] = self._term(t, v)
        return result


class _Reader:
    def __init__(self, variables: str) -> None:
        self.allowed = tuple(variables)
        self.used: set[str] = set()
        self.breakpoints: set[float] = set()
        self.size = 0

    def read(self, node: ast.expr, depth: int = 1) -> _Term:
        if depth > MAX_DEPTH:
            raise ValueError(f"the formula is nested more than {MAX_DEPTH} deep; simplify it")
        self.size += 1
        match node:
            case ast.Constant():
                number = _number(node)
                return lambda t, v: number
            case ast.Name(id=name):
                return self._variable(name)
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], [operand], depth)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], [left, right], depth)
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self._call(name, arguments, depth)
        raise ValueError(
            f"the part at character {node.col_offset + 1} is not allowed; use numbers, "
            f"+ - * / ^, brackets and the functions {_FUNCTION_LIST}"
        )

    def _variable(self, name: str) -> _Term:
        if name not in self.allowed:
            raise ValueError(
                f"unknown name '{name}'; this formula may use {' and '.join(self.allowed)}"
            )
        self.used.add(name)
        return (lambda t, v: t) if name == "t" else (lambda t, v: v)

    def _apply(self, function: np.ufunc, arguments: list[ast.expr], depth: int) -> _Term:
        terms = [self.read(argument, depth + 1) for argument in arguments]
        return lambda t, v: function(*[term(t, v) for term in terms])

    def _call(self, name: str, arguments: list[ast.expr], depth: int) -> _Term:
        if name == "piecewise":
            return self._piecewise(arguments, depth)
        if name not in _FUNCTIONS:
            raise ValueError(f"unknown function '{name}'; use one of {_FUNCTION_LIST}")
        function = _FUNCTIONS[name]
        if len(arguments) != function.nin:
            raise ValueError(f"{name} takes {function.nin} argument(s), not {len(arguments)}")
        return self._apply(function, arguments, depth)

    def _piecewise(self, arguments: list[ast.expr], depth: int) -> _Term:
        # Jumps in v would break the diffusion's smoothness, so only t may select a piece.
        match arguments:
            case [ast.Name(id="t"), *rest] if len(rest) >= 3 and len(rest) % 2:
                self._variable("t")
            case _:
                raise ValueError(_PIECEWISE_USE)
        times = [_number(node) for node in rest[1::2] if isinstance(node, ast.Constant)]
        if len(times) != len(rest) // 2 or sorted(set(times)) != times:
            raise ValueError(_PIECEWISE_USE)
        self.breakpoints.update(times)
        pieces = [self.read(node, depth + 1) for node in rest[::2]]

        def select(t: Operand, v: Operand) -> Any:
            result = pieces[0](t, v)
            for time, piece in zip(times, pieces[1:], strict=True):
                result = np.where(t >= time, piece(t, v), result)
            return result

        return select


def _number(node: ast.Constant) -> float:
    value = node.value
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e308:
        raise ValueError(f"the number at character {node.col_offset + 1} is not a finite real")
    return float(value)


@functools.lru_cache(maxsize=256)
def parse_formula(source: float | str, variables: str = "tv") -> Formula:
    """Read a number or a formula in the given one-letter variables, or raise `ValueError`."""
    text = source if isinstance(source, str) else repr(source + 0.0)
    if len(text) > MAX_LENGTH:
        raise ValueError(f"the formula has {len(text)} characters; the limit is {MAX_LENGTH}")
    if stray := _STRAY_CHARACTER.search(text):
        raise ValueError(
            f"{stray.group()!a} at character {stray.end()} is not allowed in a formula; remove it"
        )
    text = re.sub(r"\s", " ", text).strip().replace("^", "**")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
    except SyntaxError as error:
        place = f"near character {error.offset}" if error.offset else "at its end"
        raise ValueError(
            f"the formula is malformed {place}; check its brackets and operators, and write "
            "products with *, as in 0.2 * v"
        ) from None
    except (RecursionError, MemoryError):
        raise ValueError("the formula is nested too deeply; simplify it") from None
    reader = _Reader(variables)
    term = reader.read(tree)
    return Formula(
        ast.unparse(tree),
        frozenset(reader.used),
        tuple(sorted(reader.breakpoints)),
        reader.size,
        term,
    )


def _number_or_formula(variables: str) -> GetPydanticSchema:
    """One validator for both forms, so that a mistake gets one message and not one per form."""

    def validate(source: object) -> float | str:
        if isinstance(source, str):
            formula = parse_formula(source, variables)
            if not formula.variables and not math.isfinite(formula(0.0, 0.0)):
                raise ValueError("the formula is not a finite number; check its arithmetic")
            return source
        if isinstance(source, bool) or not isinstance(source, int | float):
            raise ValueError("send a number, or a formula as text")
        if not abs(source) < 1e308:
            raise ValueError("send a finite number, not NaN or infinity")
        return float(source)

    return GetPydanticSchema(lambda *_: core_schema.no_info_plain_validator_function(validate))


_JSON_SCHEMA = WithJsonSchema(
    {"anyOf": [{"type": "number"}, {"type": "string", "maxLength": MAX_LENGTH}]}
)
FormulaInTime = Annotated[float | str, _number_or_formula("t"), _JSON_SCHEMA]
FormulaInValue = Annotated[float | str, _number_or_formula("v"), _JSON_SCHEMA]
FormulaInBoth = Annotated[float | str, _number_or_formula("tv"), _JSON_SCHEMA]
