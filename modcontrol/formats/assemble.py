"""The last step of every reader: names without a rule become inputs, and likely slips are pointed out."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from modcontrol.model.errors import ModelError, listing, warn
from modcontrol.model.network import Levels, Network
from modcontrol.model.rule import Rule, Rules

Mentions = Iterable[tuple[str | None, Sequence[str]]]
"""Names as the source has them: those given as the regulators of a node, and with None, those only declared."""

_JOINTS = re.compile(r"[+;,*\u00b7\s]")
_DASHES = dict.fromkeys([*range(0x2010, 0x2016), 0x2212], "-")


def assemble(
    rules: Rules, mentions: Mentions, origin: str, levels: Levels | None = None, *, typed: bool = False
) -> Network:
    """`typed` tells that names were read from formulas, where "a+b" may be a slip for "a | b"."""
    if not rules:
        raise ModelError(f"{origin}: no rules found")
    levels = levels or {}
    inputs: dict[str, Rule] = {}
    idle: list[str] = []
    for node, names in mentions:
        inputs |= {name: Rule.from_literal(name) for name in names if name not in rules and name not in levels}
        if node is not None:
            read = {regulator for bit in levels.get(node, [node]) for regulator in rules[bit].regulators}
            idle += [f"{name} on {node}" for name in names if read.isdisjoint(levels.get(name, [name]))]
    if levels:
        split = [f"{node} as {' and '.join(bits)}" for node, bits in levels.items()]
        warn(f"{origin}: multi-valued nodes are Booleanized, X_bi meaning that X is at least i: {listing(split)}")
    if idle:
        warn(f"{origin}: some regulators have no effect, and so are no edges: {listing(list(dict.fromkeys(idle)))}")
    _warn_of_slips(rules, inputs, origin, typed)
    return Network({**rules, **inputs}, levels)


def _look(name: str) -> str:
    return (name if name.isascii() else unicodedata.normalize("NFKC", name).translate(_DASHES)).casefold()


def _warn_of_slips(rules: Rules, inputs: Mapping[str, Rule], origin: str, typed: bool) -> None:
    """An unnoticed extra input changes every answer."""
    looks = {_look(name): name for name in rules}
    for name in inputs:
        twin = looks.setdefault(_look(name), name)
        if twin != name:
            how = "case" if twin.casefold() == name.casefold() else f"characters that look alike ({name!a}, {twin!a})"
            doubt = f"it differs from {twin} only by {how}"
        elif typed and all(p != name and (p in rules or p in inputs) for p in _JOINTS.split(name) if p):
            doubt = "it is made of other names, but what joins them is read as part of a name, not as an operator"
        else:
            continue
        warn(f"{origin}: {name} has no rule and becomes an input; {doubt}")
