"""Parsing Boolean formulas, without recursion: published rules nest 10,000 parentheses deep."""

import re
from collections.abc import Collection
from functools import lru_cache

from modcontrol.model.rule import Rule
from modcontrol.solvers.bdd import AND, FALSE, NOT, OR, TRUE
from modcontrol.solvers.limits import TooLarge

_NAME = r"""[^\s!~&|(),="'#^<>*\[\]{}?\\]+"""
_TOKEN = re.compile(rf'[()!]|{_NAME}|&&?|\|\|?|"[^"]+"|\S')
_OPEN, _CLOSE = -10, -11
_SYMBOLS = {"!": NOT, "~": NOT, "&": AND, "&&": AND, "|": OR, "||": OR, "(": _OPEN, ")": _CLOSE, "0": FALSE, "1": TRUE}
_WORDS = {"not": NOT, "and": AND, "or": OR, "true": TRUE, "false": FALSE}


class FormulaError(Exception):
    """What is wrong with a formula. The caller adds where it stands."""


def is_plain_name(name: str) -> bool:
    """Whether a formula can hold `name` without quotes."""
    return bool(re.fullmatch(_NAME, name)) and name not in _SYMBOLS and name.lower() not in _WORDS


def parse(text: str, spaced_names: Collection[str] = ()) -> tuple[Rule, list[str]]:
    """The rule that `text` spells, and every name in it, essential or not.

    `spaced_names` are known names with spaces in them, which are recognized without quotes.
    """
    if spaced_names:
        choices = "|".join(map(re.escape, sorted(spaced_names, key=len, reverse=True)))
        pattern = rf'"[^"]+"|(?<![^\s!~&|(])({choices})(?![^\s&|)])'
        text = re.sub(pattern, lambda match: f'"{match[1]}"' if match[1] else match[0], text)
    tokens = _TOKEN.findall(text)
    meanings = {token: _meaning(token) for token in dict.fromkeys(tokens)}
    try:
        rule = Rule.from_postfix(_postfix(tokens, meanings))
    except TooLarge as error:
        raise FormulaError(str(error)) from None
    return rule, list(dict.fromkeys(item for item in meanings.values() if isinstance(item, str)))


@lru_cache(maxsize=1 << 14)
def _meaning(token: str) -> str | int:
    if token in _SYMBOLS:
        return _SYMBOLS[token]
    if token.lower() in _WORDS:
        return _WORDS[token.lower()]
    if token[0] == '"' and len(token) > 2:
        return token[1:-1]
    if token in "[]":
        raise FormulaError("temporal rules, with [ ], are not supported")
    if re.fullmatch(r"[-+]?[\d.]+|.*:\d+", token):
        raise FormulaError(f"{token!r} is not Boolean; multi-valued and arithmetic rules are not supported")
    if not is_plain_name(token) or not any(map(str.isalnum, token.replace("_", "x"))):
        raise FormulaError(f"unexpected {token!r}; the operators are !, & and |")
    return token


def _postfix(tokens: list[str], meanings: dict[str, str | int]) -> list[str | int]:
    """Dijkstra's shunting yard; NOT binds tighter than AND, and AND tighter than OR."""
    output: list[str | int] = []
    operators: list[int] = []
    wants_operand = True
    for token in tokens:
        item = meanings[token]
        if wants_operand:
            if isinstance(item, str) or item in (TRUE, FALSE):
                output.append(item)
                wants_operand = False
            elif item in (NOT, _OPEN):
                operators.append(item)
            else:
                raise FormulaError(f"a name is missing before {token!r}")
        elif isinstance(item, str) or item not in (AND, OR, _CLOSE):
            raise FormulaError(f"an operator is missing before {token!r}")
        else:
            # The codes fall with precedence, and an open parenthesis is below them all.
            while operators and operators[-1] >= (OR if item == _CLOSE else item):
                output.append(operators.pop())
            if item != _CLOSE:
                operators.append(item)
                wants_operand = True
            elif operators:
                operators.pop()
            else:
                raise FormulaError("')' has no matching '('")
    if wants_operand:
        raise FormulaError(f"a name is missing after {tokens[-1]!r}" if tokens else "the formula is empty")
    if _OPEN in operators:
        raise FormulaError("'(' is never closed")
    return output + operators[::-1]
