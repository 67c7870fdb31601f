"""The MathML conditions of SBML-qual."""

import operator
from collections.abc import Mapping
from itertools import pairwise
from xml.etree.ElementTree import Element

from modcontrol.formats.multivalued import Booleanizer
from modcontrol.formats.xml_tree import fault, whole_number
from modcontrol.model.formula import combine
from modcontrol.model.rule import Postfix
from modcontrol.solvers.bdd import AND, FALSE, IMPLIES, NOT, OR, TRUE, XOR

Symbols = Mapping[str, str | int]
"""What each identifier stands for: a node, or a threshold."""

RELATIONS = {"eq": operator.eq, "neq": operator.ne, "lt": operator.lt, "leq": operator.le}
RELATIONS |= {"gt": operator.gt, "geq": operator.ge}
_CONNECTIVES = {"and": AND, "or": OR, "xor": XOR, "implies": IMPLIES}


def read_condition(math: Element, symbols: Symbols, levels: Booleanizer) -> Postfix:
    if len(math) != 1:
        raise fault(math, "<math> must hold one condition")
    postfix: Postfix = []
    stack: list[Element | int] = [math[0]]
    while stack:
        element = stack.pop()
        if isinstance(element, int):
            postfix.append(element)
        elif element.tag in ("true", "false"):
            postfix.append(TRUE if element.tag == "true" else FALSE)
        elif element.tag != "apply" or not len(element):
            postfix += _compare("geq", operand(element, symbols), 1, levels)
        else:
            name, arguments = element[0].tag, element[1:]
            if name in RELATIONS and len(arguments) >= 2:
                pairs = pairwise(operand(argument, symbols) for argument in arguments)
                postfix += combine(AND, (_compare(name, left, right, levels) for left, right in pairs))
            elif name == "not" and len(arguments) == 1:
                stack += (NOT, arguments[0])
            elif name in _CONNECTIVES and (name != "implies" or len(arguments) == 2):
                for argument in reversed(arguments[1:]):
                    stack += (_CONNECTIVES[name], argument)
                stack.append(arguments[0] if arguments else TRUE if name == "and" else FALSE)
            else:
                raise fault(element, f"<{name}> with {len(arguments)} arguments is not supported in a condition")
    return postfix


def operand(element: Element, symbols: Symbols) -> str | int:
    text = (element.text or "").strip()
    if element.tag == "cn" and not len(element):
        return whole_number(element, text)
    if element.tag in ("true", "false"):
        return int(element.tag == "true")
    if element.tag != "ci":
        raise fault(element, f"<{element.tag}> is not supported here; expected a species or a level")
    if text not in symbols:
        raise fault(element, f"{text[:40]!r} is neither a species nor an input with a threshold level")
    return symbols[text]


def _compare(name: str, left: str | int, right: str | int, levels: Booleanizer) -> Postfix:
    if isinstance(left, str) and isinstance(right, str):
        cases = range(levels.top(right) + 1)
        return combine(OR, ([*levels.within(right, k, k), *_compare(name, left, k, levels), AND] for k in cases))
    node = left if isinstance(left, str) else right
    if not isinstance(node, str):
        return [TRUE if RELATIONS[name](left, right) else FALSE]
    holds = [
        RELATIONS[name](*((level, right) if node is left else (left, level))) for level in range(levels.top(node) + 1)
    ]
    ends = [level for level, (before, now) in enumerate(pairwise([False, *holds, False])) if before != now]
    return combine(OR, (levels.within(node, low, end - 1) for low, end in zip(ends[::2], ends[1::2], strict=True)))
