"""Rules as formulas again, for files and for other tools."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from modcontrol.model.errors import UndecidedError
from modcontrol.model.rule import Rules
from modcontrol.solvers.bdd import AND
from modcontrol.solvers.factoring import factor
from modcontrol.solvers.limits import TooLarge

T = TypeVar("T")

# Words that BoolNet, BooleanNet, minibn or AEON read as something other than a node.
_RESERVED = {"and", "or", "not", "true", "false", "none", "target", "targets", "all", "any", "maj", "sumgt", "sumlt"}
_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def identifiers(names: Iterable[str]) -> dict[str, str]:
    """For each name, one that every tool takes. Those that are already such stay, and no two become the same."""
    plain = {name: name if _is_identifier(name) else "" for name in names}
    taken = set(plain)
    tried: dict[str, int] = {}
    for name in sorted(name for name, identifier in plain.items() if not identifier):
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", "".join(map(_spelled, unicodedata.normalize("NFKD", name))))
        stem = candidate = stem if _is_identifier(stem) and stem[0] != "_" else f"v_{stem.lstrip('_')}"
        while candidate in taken:
            tried[stem] = tried.get(stem, 1) + 1
            candidate = f"{stem}_{tried[stem]}"
        plain[name] = candidate
        taken.add(candidate)
    return plain


def _is_identifier(name: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(name)) and name.lower() not in _RESERVED and name != "_"


def _spelled(character: str) -> str:
    words = unicodedata.name(character, "").lower().split()
    return words[-1] if words[:1] == ["greek"] else "" if unicodedata.combining(character) else character


def fold(rules: Rules, node: str, literal: Callable[[str, int], T], join: Callable[[bool, list[T]], T]) -> T:
    """Build the rule of `node` from literals and joins: conjunctions if True, and with no parts that constant."""
    rule = rules[node]
    try:
        root = factor(rule.function.rows, rule.function.arity)
    except TooLarge as error:
        raise UndecidedError(f"the rule of {node} cannot be written: {error}") from None
    # By identity: terms are shared, and comparing them would recurse.
    built: dict[int, T] = {}
    stack = [root]
    while stack:
        term = stack[-1]
        if missing := [part for part in term.parts if id(part) not in built]:
            stack += missing
        elif term.operator is None:
            built[id(stack.pop())] = literal(rule.regulators[term.literal[0]], term.literal[1])
        else:
            built[id(stack.pop())] = join(term.operator == AND, [built[id(part)] for part in term.parts])
    return built[id(root)]


def formula_of(rules: Rules, node: str, names: Mapping[str, str], constants: tuple[str, str] = ("0", "1")) -> str:
    """The rule of `node` in `!`, `&` and `|`, with each regulator replaced by its entry in `names`."""

    def join(is_conjunction: bool, parts: list[str]) -> str:
        return f"({(' & ' if is_conjunction else ' | ').join(parts)})" if parts else constants[is_conjunction]

    text = fold(rules, node, lambda regulator, value: "!" * (1 - value) + names[regulator], join)
    return text[1:-1] if text[0] == "(" else text
