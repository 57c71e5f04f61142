"""Conditions on a catalogue's columns, such as "H < 22 and i < 10". They are parsed, and never run.

Each name, text and number is first replaced by a placeholder, so Python's parser sees operators alone. Logic
has three values, as in SQL: what rests on a figure that is not known is not known, and does not pass.
"""

import ast
import fnmatch
import operator
import re
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Flags, Floats
from engine.errors import UserError
from engine.problem.catalogue import Catalogue
from engine.problem.properties import UNITS, Column, is_known, is_text, property_of, scale_of

_MOST_TOKENS, _UNKNOWN = 400, 0.5
_TOKEN = re.compile(
    rf"""\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?:\s*(?P<unit>(?i:{"|".join(UNITS)}))\b)?(?!\w)
    |(?P<text>"[^"]*"|'[^']*'|“[^”]*”|‘[^’]*’)|`(?P<title>[^`]+)`|(?P<word>[^\W\d]\w*)
    |(?P<sign>[<>!=]=|<>|&&|\|\||[-+*/<>=≤≥≠−(),\[\]&|!]))""",
    re.VERBOSE,
)
_SIGNS = {"=": "==", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">=", "−": "-", "[": "(", "]": ")", "!": "not"}
_SIGNS |= {"&&": "and", "&": "and", "||": "or", "|": "or"} | {
    each: each for each in ("and", "or", "not", "in")
}
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_EXAMPLE = 'write comparisons joined by and, or and not, as in: H < 22 and i < 10 and type = "S"'


class Sifted(NamedTuple):
    passes: Flags
    unknown: int  # how many were left out only for want of a figure


class _Token(NamedTuple):
    kind: str  # "number", "text" or "word"
    text: str
    unit: str = ""


def sifted(catalogue: Catalogue, condition: str) -> Sifted:
    """An empty condition passes all."""
    if not condition.strip():
        return Sifted(np.ones(len(catalogue), bool), 0)
    try:
        tree, tokens = _parsed(condition)
        with np.errstate(all="ignore"):
            truth = np.broadcast_to(_Reading(catalogue, tokens).truth(tree), len(catalogue))
    except UserError as error:
        raise UserError(f"in the condition {condition.strip()[:200]!r}, {error}") from error
    return Sifted(truth == 1, int((truth == _UNKNOWN).sum()))


def _parsed(condition: str) -> tuple[ast.expr, dict[str, _Token]]:
    parts, tokens, at, condition = list[str](), dict[str, _Token](), 0, condition.strip()
    while at < len(condition):
        if not (found := _TOKEN.match(condition, at)):
            raise UserError(f"{condition[at:].strip()[:30]!r} cannot be read; {_EXAMPLE}")
        if len(parts) >= _MOST_TOKENS:
            raise UserError(f"there are more than {_MOST_TOKENS} words and signs; shorten it")
        at, word = found.end(), found["sign"] or (found["word"] or "").lower()
        if found["sign"] or word in _SIGNS:
            parts.append(_SIGNS.get(word, word))
            continue
        parts.append(name := f"t{len(parts)}")
        if found["number"]:
            tokens[name] = _Token("number", found["number"], found["unit"] or "")
        elif found["text"]:
            tokens[name] = _Token("text", found["text"][1:-1])
        else:
            tokens[name] = _Token("word", found["title"] or found["word"])
    try:
        return ast.parse(" ".join(parts), mode="eval").body, tokens
    except (SyntaxError, RecursionError, MemoryError):
        raise UserError(f"something is missing or out of place; {_EXAMPLE}") from None


class _Reading:
    def __init__(self, catalogue: Catalogue, tokens: dict[str, _Token]) -> None:
        self._catalogue, self._tokens = catalogue, tokens

    def truth(self, node: ast.expr) -> Floats:
        """1, 0, or halfway where it is not known."""
        match node:
            case ast.BoolOp():
                join = np.minimum if isinstance(node.op, ast.And) else np.maximum
                return reduce(join, map(self.truth, node.values))
            case ast.UnaryOp(op=ast.Not()):
                return 1 - self.truth(node.operand)
            case ast.Compare():
                sides = zip([node.left, *node.comparators], node.ops, node.comparators, strict=False)
                return reduce(np.minimum, (self._compared(*each) for each in sides))
            case ast.Tuple():
                raise UserError("a comma stands only in a list; use a decimal point, and join with and or or")
        raise UserError(f"a comparison is missing; {_EXAMPLE}")

    def _compared(self, left: ast.expr, sign: ast.cmpop, right: ast.expr) -> Floats:
        if isinstance(sign, ast.In | ast.NotIn):
            listed = right.elts if isinstance(right, ast.Tuple) else [right]
            among = reduce(np.maximum, (self._compared(left, ast.Eq(), each) for each in listed), np.zeros(1))
            return among if isinstance(sign, ast.In) else 1 - among
        for side, other in ((left, right), (right, left)):
            if (key := self._catalogue.key_of(self._word(side))) and is_text(
                column := self._catalogue.column(key)
            ):
                same = self._matching(key, column, sign, other)
                return np.where(is_known(column), same == isinstance(sign, ast.Eq), _UNKNOWN)
            if side is left and key:  # the other is then a number, or a column of them
                break
        ours, theirs = self._number(left, self._word(right)), self._number(right, self._word(left))
        return np.where(np.isnan(ours) | np.isnan(theirs), _UNKNOWN, _OPERATORS[type(sign)](ours, theirs))

    def _word(self, node: ast.expr) -> str:
        token = self._tokens[node.id] if isinstance(node, ast.Name) else None
        return token.text if token and token.kind == "word" else ""

    def _matching(self, key: str, column: Column, sign: ast.cmpop, other: ast.expr) -> Flags:
        if not (isinstance(sign, ast.Eq | ast.NotEq) and isinstance(other, ast.Name)):
            raise UserError(f'{key} is text; compare it by =, != or in, as in {key} = "S" or {key} = "S*"')
        wanted, texts = self._tokens[other.id].text.strip().lower(), np.strings.lower(column)
        if "*" not in wanted:
            return texts == wanted
        matches = re.compile(fnmatch.translate(wanted)).match
        return np.array([bool(matches(text)) for text in texts.tolist()])

    def _number(self, node: ast.expr, against: str = "") -> Any:
        match node:
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return _OPERATORS[type(node.op)](self._number(node.left), self._number(node.right))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                return self._number(node.operand, against) * (-1 if isinstance(node.op, ast.USub) else 1)
            case ast.Name():
                return self._figure(self._tokens[node.id], against)
        raise UserError(f"there is something other than a column or a number to compare; {_EXAMPLE}")

    def _figure(self, token: _Token, against: str) -> Any:
        if token.kind == "text":
            raise UserError(f"{token.text!r} is text, and a number is needed there; leave out the quotes")
        if token.kind == "word":
            return self._catalogue.numbers_in(token.text)
        if not token.unit:
            return np.float64(token.text)
        name, own, _ = property_of(against) or ("", 1.0, 0)
        if (scale := scale_of(name, token.unit)) is None:
            raise UserError(f"{token.text} {token.unit} needs a column of that kind, as in diameter > 100 m")
        return np.float64(token.text) / (own / scale)
