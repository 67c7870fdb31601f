"""Trap spaces through mpbn."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from modcontrol.model.ecosystem import import_mpbn
from modcontrol.model.rule import Rules, Subspace
from modcontrol.solvers.limits import current
from modcontrol.solvers.sat import PolledControl


@cache
def _network_class() -> Any:
    class DiagramNetwork(import_mpbn().MPBooleanNetwork):  # type: ignore[misc]
        """Hands mpbn's solver our decision diagrams, as the facts that its own "bdd" encoding writes.

        A formula would be turned into a diagram by recursion, and can be exponentially longer than one.
        """

        def __init__(self, rules: Rules) -> None:
            super().__init__(encoding="bdd", auto_dnf=False, boolfunclib="aeon")
            self._rules = rules
            # Numbers stand in for the names, which never reach the logic program.
            dict.update(self, dict.fromkeys(map(str, range(len(rules)))))

        def _trapspaces(self, *arguments: Any, **keywords: Any) -> Any:
            return PolledControl(super()._trapspaces(*arguments, **keywords), current())

        def asp_of_bn(self, encoding: str | None = None) -> str:
            number = {node: f'"{index}"' for index, node in enumerate(self._rules)}
            facts = []
            for node, rule in self._rules.items():
                own, rows = number[node], rule.function.rows
                facts.append(f"node({own}).")
                if rule.constant is not None:
                    facts.append(f"constant({own},{2 * rule.constant - 1}).")
                names = ["-1", "1", *(f"row({own},{row})" for row in range(2, len(rows) - 1)), own]
                for name, (variable, low, high) in zip(names[2:], rows[2:], strict=False):
                    facts.append(f"bdd({name},{number[rule.regulators[variable]]},{names[low]},{names[high]}).")
            return "\n".join(facts)

    return DiagramNetwork


def trap_spaces(rules: Rules, kind: str) -> Iterator[Subspace]:
    network, nodes = _network_class()(rules), list(rules)
    for space in network.minimal_trapspaces() if kind == "min" else network.maximal_trapspaces():
        yield {nodes[int(number)]: value for number, value in space.items() if value != "*"}
