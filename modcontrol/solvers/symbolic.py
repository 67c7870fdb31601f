"""Asynchronous reachability on AEON's BDDs."""

from collections.abc import Callable, Sequence

from biodivine_aeon import Bdd

from modcontrol.solvers.bdd import Diagram, compose, literals, to_diagram
from modcontrol.solvers.limits import Deadline, TooLarge, current
from modcontrol.solvers.worker import run_apart

Placed = tuple[Diagram, Sequence[int]]
"""A diagram, and the position of each of its variables."""

MAX_NODES = 2_000_000
# AEON cannot be interrupted inside one operation, so work on larger diagrams than this gets a process of its own.
SMALL_NODES = 100_000


def _both(a: bool | None, b: bool | None) -> bool | None:
    return False if a is False or b is False else (a and b)


def _place(placed: Placed, count: int) -> Bdd:
    context, variables = literals(count)
    return compose(placed[0], [variables[position] for position in placed[1]], context)


def project(diagram: Diagram, count: int, hidden: Sequence[int]) -> Diagram:
    """Quantify the variables `hidden` away."""
    return _quantify(len(diagram), _project, diagram, count, hidden)


def _quantify(rows: int, operation: Callable[..., Diagram], *arguments: object) -> Diagram:
    """AEON's quantifiers take no bound on their result, which can be far larger than their operand."""
    return operation(*arguments) if 10 * rows <= SMALL_NODES else run_apart(current(), operation, *arguments)


def _project(diagram: Diagram, count: int, hidden: Sequence[int]) -> Diagram:
    context, _ = literals(count)
    ids = context.variable_ids()
    bdd = Bdd(context, "|" + "|".join(f"{v if v >= 0 else len(ids)},{low},{high}" for v, low, high in diagram) + "|")
    return to_diagram(bdd.r_exists([ids[position] for position in hidden]))


def drive(rule: Placed, drivers: Sequence[Placed], count: int, own: int, hidden: Sequence[int]) -> Diagram:
    """The rule under which variable `own` flips wherever it can for some values of `hidden` that `drivers` allow."""
    return _quantify(sum(len(rows) for rows, _ in (rule, *drivers)), _drive, rule, drivers, count, own, hidden)


def _drive(rule: Placed, drivers: Sequence[Placed], count: int, own: int, hidden: Sequence[int]) -> Diagram:
    context, variables = literals(count)
    flips = _place(rule, count).l_xor(variables[own])
    for driver in drivers:
        flips = flips.l_and(_place(driver, count))
    ids = context.variable_ids()
    return to_diagram(flips.r_exists([ids[position] for position in hidden]).l_xor(variables[own]))


def attractor_from(rules: Sequence[Placed], state: Sequence[int], deadline: Deadline, max_nodes: int) -> Diagram:
    """An asynchronous attractor that `state` can reach."""
    try:
        return _descend(rules, state, min(max_nodes, SMALL_NODES), deadline)
    except TooLarge:
        if max_nodes <= SMALL_NODES:
            raise
    return run_apart(deadline, _descend, rules, state, max_nodes)


def _descend(
    rules: Sequence[Placed], state: Sequence[int], max_nodes: int, deadline: Deadline | None = None
) -> Diagram:
    return _StateGraph(rules, deadline or Deadline(), max_nodes).attractor_from(state)


class _StateGraph:
    """The asynchronous transitions of variables 0, 1, ..., each with its rule."""

    def __init__(self, rules: Sequence[Placed], deadline: Deadline, max_nodes: int) -> None:
        self._context, variables = literals(len(rules))
        self._ids = self._context.variable_ids()
        self._flips = [_place(rule, len(rules)).l_xor(own) for rule, own in zip(rules, variables, strict=True)]
        self._deadline = deadline
        self._max_nodes = max_nodes

    def attractor_from(self, state: Sequence[int]) -> Diagram:
        """Xie and Beerel's descent."""
        pivot = self._context.mk_conjunctive_clause(dict(zip(self._ids, map(bool, state), strict=True)))
        try:
            while True:
                ahead = self._saturate(pivot, None)
                rest = ahead.l_and_not(self._saturate(pivot, ahead), self._max_nodes)
                if rest.is_false():
                    return to_diagram(ahead)
                pivot = Bdd(rest.valuation_random(0))
        except InterruptedError:
            raise TooLarge(f"asynchronous reachability needs more than {self._max_nodes:,} BDD nodes") from None

    def _saturate(self, states: Bdd, backward_within: Bdd | None) -> Bdd:
        """Close `states` under successors, or under predecessors within a set.

        Exhausting the lower variables before each step of a higher one keeps the intermediate diagrams small.
        """
        limit = self._max_nodes
        flips = self._flips
        if backward_within is not None:
            flips = []
            for flip in self._flips:
                self._deadline.check()
                flips.append(flip.l_and(backward_within, limit))
        position = len(flips) - 1
        while position >= 0:
            self._deadline.check()
            variable = self._ids[position]
            if backward_within is None:
                step = Bdd.apply2(states, flips[position], _both, flip_output=variable, limit=limit)
            else:
                step = Bdd.apply2(states, flips[position], _both, flip_left=variable, limit=limit)
            if step.implies(states):
                position -= 1
            else:
                states = states.l_or(step, limit)
                position = len(flips) - 1
        return states
