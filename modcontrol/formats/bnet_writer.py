"""Writing .bnet for BoolNet, pyboolnet, minibn and AEON."""

from modcontrol.formats.legend import write_legend
from modcontrol.model.expression import formula_of
from modcontrol.model.network import Network, rules_of


def write_bnet(network: Network) -> str:
    """An input is written as its own rule, which every tool reads the same way."""
    names, rules = network.identifiers, rules_of(network)
    lines = ["targets, factors", *(f"{names[node]}, {formula_of(rules, node, names)}" for node in rules)]
    if legend := write_legend(network, names):
        lines.append(f"# {legend}")
    return "\n".join(lines) + "\n"
