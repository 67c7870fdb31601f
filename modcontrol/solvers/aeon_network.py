"""AEON's network class, in and out."""

from collections.abc import Mapping, Sequence

from biodivine_aeon import BooleanNetwork as BooleanNetwork


def build_network(regulators: Mapping[str, Sequence[str]], formulas: Mapping[str, str]) -> BooleanNetwork:
    # No signs are declared, so AEON has nothing to hold against the rules.
    regulations = [f"{regulator} -?? {node}" for node, sources in regulators.items() for regulator in sources]
    return BooleanNetwork(list(formulas), regulations, None, dict(formulas))


def describe_network(source: BooleanNetwork) -> tuple[dict[str, list[str]], dict[str, str]]:
    """Each variable's declared regulators, and the formulas of those that have one."""
    names = source.variable_names()
    functions = {name: source.get_update_function(name) for name in names}
    regulators = {name: sorted(map(source.get_variable_name, source.predecessors(name))) for name in names}
    return regulators, {name: str(function) for name, function in functions.items() if function is not None}
