"""One rule a line: BoolNet's .bnet, and the BooleanNet, minibn and `name = formula` dialects."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from modcontrol.formats.assemble import assemble
from modcontrol.model import formula
from modcontrol.model.errors import ModelError
from modcontrol.model.network import Network
from modcontrol.model.rule import Rule

_RULE = re.compile(r'\s*(?:"(?P<quoted>[^"]+)"\s*|(?P<name>[^,=]*?))(?P<mark>,|\*\s*=|=|<-)(?P<formula>.*)', re.S)
_HEADER = re.compile(r'"?targets?"?\s*,\s*"?(factors?|functions?)"?[\s,]*(?P<third>"?probabilities"?)?', re.I)
_BEFORE_COMMENT = re.compile(r'(?:[^#"]+|"[^"]*"|")*')
_INITIAL_VALUE = re.compile(r"(.*=)?\s*(true|false|random|0|1)", re.I)


class _Line(NamedTuple):
    where: str
    number: int
    node: str
    mark: str
    formula: str


def read_rule_text(text: str, origin: str) -> Network:
    """`origin` names the text in messages."""
    lines = list(_split(text, origin))
    # Beside BooleanNet's `X *= rule`, `X = True` gives an initial value, which attractors do not depend on.
    updated = {line.node for line in lines if line.mark == "*="}
    spaced_names = {line.node for line in lines if " " in line.node}
    rules: dict[str, Rule] = {}
    first_line: dict[str, int] = {}
    mentioned: list[str] = []
    for line in lines:
        if updated and line.mark == "=" and _INITIAL_VALUE.fullmatch(line.formula):
            *others, value = (part.strip() for part in line.formula.split("="))
            for node in (line.node, *others):
                mentioned.append(node)
                if node not in updated and value.lower() != "random":
                    rules[node] = formula.parse(value)[0]
            continue
        try:
            rule, names = formula.parse(line.formula, spaced_names)
        except formula.FormulaError as error:
            raise ModelError(f"{line.where}: rule of {line.node}: {error}") from None
        earlier = first_line.setdefault(line.node, line.number)
        if not rules.setdefault(line.node, rule).equivalent(rule):
            raise ModelError(f"{line.where}: {line.node} already has a different rule, on line {earlier}")
        mentioned += names
    return assemble(rules, mentioned, origin)


def _split(text: str, origin: str) -> Iterator[_Line]:
    for number, whole in enumerate(re.split(r"\r\n|\r|\n", text.removeprefix("\ufeff")), start=1):
        where = f"{origin}, line {number}"
        code = _BEFORE_COMMENT.match(whole) if "#" in whole else None
        line = (code[0] if code else whole).strip()
        if not line.strip(", \t"):
            continue
        if re.search("[\udc80-\udcff]", line):
            raise ModelError(f"{where}: the text is not UTF-8; save the file as UTF-8")
        if header := _HEADER.fullmatch(line):
            if header["third"]:
                raise ModelError(f"{where}: probabilistic networks (a 'probabilities' column) are not supported")
            continue
        # BooleanNet's "2: X *= ..." ranks a rule within a round of updates, which no mode here has.
        match = _RULE.fullmatch(re.sub(r"^\d+\s*:\s*(?=[^,=]*\*\s*=)", "", line))
        if match is None:
            raise ModelError(f"{where}: expected a rule such as 'name, formula', found {line[:40]!r}")
        node = match["quoted"] or match["name"].strip()
        if not match["quoted"] and not all(map(formula.is_plain_name, node.split() or [""])):
            raise ModelError(f"{where}: {node[:40]!r} is not a node name; a rule starts with the node that it updates")
        rule = match["formula"].strip().rstrip(", \t")
        if re.search(r",\s*[\d.]+$", rule[-30:]):
            raise ModelError(f"{where}: rule of {node}: rules with probabilities are not supported")
        if re.search(r"\b(min|max|sum\w*|all|any|maj)\(", rule, re.I):
            raise ModelError(f"{where}: rule of {node}: functions such as min() and max() are not supported")
        if re.fullmatch(r'"[^"]*[!~&|][^"]*"', rule):
            raise ModelError(f"{where}: rule of {node}: the whole formula is in quotes, which mark a name; remove them")
        yield _Line(where, number, node, "".join(match["mark"].split()), rule)
