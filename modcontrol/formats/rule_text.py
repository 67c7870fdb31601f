"""One rule a line: BoolNet's .bnet, and the BooleanNet, minibn and `name = formula` dialects."""

import re

from modcontrol.formats.assemble import assemble
from modcontrol.formats.multivalued import read_assignments, split_level
from modcontrol.formats.rule_lines import Line, is_one_name, split_lines
from modcontrol.model import formula
from modcontrol.model.errors import ModelError
from modcontrol.model.network import Network
from modcontrol.model.rule import Postfix, Rule

_INITIAL_VALUE = re.compile(r"(.*=)?\s*(true|false|random|0|1)", re.I)


def read_rule_text(text: str, origin: str) -> Network:
    """`origin` names the text in messages."""
    lines = split_lines(text, origin)
    nodes = {line.node for line in lines}
    phrases = formula.Phrases(nodes)

    def postfix_of(line: Line, dialect: formula.Dialect) -> Postfix:
        if line.is_quoted and (line.formula in nodes or is_one_name(line.formula)):
            return [line.formula]
        return formula.to_postfix(line.formula, phrases, dialect)

    is_multi_valued = all(line.mark == "<-" for line in lines) and any(
        re.search(r'^[^"]*\w:\d+(?![^\s&|)])', f"{line.node} {line.formula}") for line in lines
    )
    # Beside BooleanNet's `X *= rule`, `X = True` gives an initial value, which attractors do not depend on.
    updated = {line.node for line in lines if line.mark == "*="}
    rules: dict[str, Rule] = {}
    first_line: dict[str, int] = {}
    mentions: list[tuple[str | None, list[str]]] = []
    assignments = []
    for line in lines:
        try:
            if is_multi_valued:
                assignments.append((*split_level(line.node), postfix_of(line, formula.MULTI_VALUED)))
                continue
            if updated and line.mark == "=" and _INITIAL_VALUE.fullmatch(line.formula):
                *others, value = (part.strip() for part in line.formula.split("="))
                if not all(other in nodes or formula.is_plain_name(other) for other in others):
                    raise formula.FormulaError("only names can share an initial value")
                mentions.append((None, [line.node, *others]))
                if value.lower() != "random":
                    rules |= {node: formula.parse(value)[0] for node in mentions[-1][1] if node not in updated}
                continue
            rule, names = formula.build(postfix_of(line, formula.RULES))
        except formula.FormulaError as error:
            raise ModelError(f"{line.where}: rule of {line.node}: {error}") from None
        earlier = first_line.setdefault(line.node, line.number)
        if not rules.setdefault(line.node, rule).equivalent(rule):
            raise ModelError(f"{line.where}: {line.node} already has a different rule, on line {earlier}")
        mentions.append((line.node, names))
    return read_assignments(assignments, origin) if assignments else assemble(rules, mentions, origin, typed=True)
