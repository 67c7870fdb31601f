"""Sets of states given as a product of factors: rules over disjoint nodes. A node in no factor is free."""

from collections.abc import Iterable, Iterator, Sequence

from modcontrol.model.rule import Rule, Subspace
from modcontrol.solvers.limits import poll


def count_states(factors: Iterable[Rule], nodes: int) -> int:
    """The number of states, of `nodes` nodes in all, in the product."""
    total = 1 << nodes
    for factor in factors:
        rows, arity = factor.function.rows, factor.function.arity
        counts = [0, 1 << arity]
        for _, low, high in rows[2:]:
            counts.append((counts[low] + counts[high]) >> 1)
        total = total * counts[len(rows) - 1] >> arity
    return total


def iterate_states(factors: Sequence[Rule], nodes: Sequence[str]) -> Iterator[Subspace]:
    """The states over `nodes`, in lexicographic order."""
    owner = {node: factor for factor in factors for node in factor.regulators}
    stack: list[Subspace] = [{}]
    while stack:
        partial = stack.pop()
        if len(partial) == len(nodes):
            yield partial
            continue
        node = nodes[len(partial)]
        extended = ({**partial, node: value} for value in (1, 0))
        stack += (state for state in extended if node not in owner or not owner[node].forces(state, 0))


def find_state(factors: Sequence[Rule], wanted: Rule) -> Subspace | None:
    """Values that make `wanted` true and that some state of the product has, if there are any."""
    stack: list[tuple[Rule, tuple[Rule, ...], Subspace]] = [(wanted, tuple(factors), {})]
    seen = set()
    while stack:
        rule, left, values = stack.pop()
        if rule.constant == 0 or any(factor.constant == 0 for factor in left) or (rule, left) in seen:
            continue
        if rule.constant == 1:
            return values
        seen.add((rule, left))
        poll()
        for choice in ({rule.regulators[0]: 0}, {rule.regulators[0]: 1}):
            stack.append((rule.restrict(choice), tuple(factor.restrict(choice) for factor in left), values | choice))
    return None
