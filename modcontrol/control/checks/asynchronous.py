"""The asynchronous check: can every state reach a closed set inside the target?"""

import random
from collections.abc import Mapping
from typing import NamedTuple

from modcontrol.control.checks.outcome import Failure, Proof
from modcontrol.dynamics.asynchronous import Product, attractor_from
from modcontrol.dynamics.circuit import Circuit
from modcontrol.dynamics.state_sets import find_state, iterate_states
from modcontrol.dynamics.walks import Anchors, Walk
from modcontrol.model.intervention import ControlLike, intervene
from modcontrol.model.options import ASYNCHRONOUS
from modcontrol.model.rule import Rule, Rules, Subspace
from modcontrol.solvers.limits import Deadline
from modcontrol.structure.propagation import enclosing_trap_space, propagate, sustaining
from modcontrol.structure.wiring import ancestors

_WALKS = (1, 4, 16, 64, 256, 1024)  # Flips per node, in successive stretches of one walk.
_MAX_ANCHORS = 2000


class _ClosedSet(NamedTuple):
    """States inside the target that nothing leaves: a trap space, and within it an attractor of some free nodes."""

    states: Product
    support: dict[str, Subspace]
    """The nodes of the trap space, each with the values that keep it fixed."""
    free: tuple[str, ...]


class AsynchronousCheck:
    """Every attractor has an anchor, so it suffices that each anchor reaches a closed set inside the target.

    That set is mostly a trap space. BDDs are needed only when a walk settles in an oscillation that neither a trap
    space nor `_always_leaves` explains, which covers motif-avoidant attractors.
    """

    def __init__(self, circuit: Circuit, target: Rule, deadline: Deadline) -> None:
        self._target = target
        self._circuit = circuit
        self._deadline = deadline
        self._rng = random.Random(0)
        self._anchors: Anchors | None = None

    def __call__(self, held: ControlLike) -> Failure | Proof:
        target = self._target
        rules = intervene(self._circuit.rules, held.items())
        if self._anchors is None:
            first = Walk(rules, {node: self._rng.getrandbits(1) for node in rules}, self._rng)
            first.advance(4 * len(rules))
            self._anchors = Anchors(self._circuit, first.state, self._deadline)
        anchors = self._anchors
        rules = ancestors(rules, target.regulators)
        assumptions = anchors.under(held)
        known: list[_ClosedSet] = []
        while (anchor := anchors.pick(assumptions)) is not None:
            walk = Walk(rules, anchor, self._rng)
            closed = self._follow(walk, rules, target, known)
            if isinstance(closed, Failure):
                return closed
            constants = closed.states.constants
            around = closed.states.around(walk.state)
            if around is None:
                # The walk can reach the closed set, but there is no path to generalize.
                anchors.exclude({node: anchor[node] for node in rules}, assumptions)
                continue
            provided = anchors.keeping_rules(held, closed.free) if closed.free else []
            for node, implicant in closed.support.items():
                provided += anchors.keeping_update(held, node, constants[node], implicant)
            anchors.exclude(constants | around, provided)
            origins, updates = walk.origins(constants | around)
            if updates:
                anchors.exclude(origins, provided + [a for u in updates for a in anchors.keeping_update(held, *u)])
        return Proof(anchors.core())

    def _follow(self, walk: Walk, rules: Rules, target: Rule, known: list[_ClosedSet]) -> Failure | _ClosedSet:
        """A failure, or a good closed set that the walk is in or can reach."""
        for flips in _WALKS:
            self._deadline.check()
            walk.advance(flips * len(rules))
            space = enclosing_trap_space(rules, walk.state)
            if target.forces(space, 1):
                support = sustaining(rules, space, target.implicant(space, 1))
                return _ClosedSet(Product({node: space[node] for node in support}, {}), support, ())
            for closed in known:
                if closed.states.around(walk.state) is not None:
                    return closed
            values, left = propagate(rules, space)
            goal = target.restrict(values)
            if goal.constant == 0:
                return Failure(None, values)
            left = ancestors(left, goal.regulators)
            if flips > _WALKS[0] and left and self._always_leaves(left, goal, walk.state, flips):
                return Failure(ASYNCHRONOUS, values)
        constants, moving = attractor = attractor_from(left, walk.state, self._deadline)
        if find_state(attractor.factors, goal.restrict(constants).negated()) is not None:
            state = constants | next(iterate_states(attractor.factors, list(moving)))
            return Failure(ASYNCHRONOUS, values, values | state)
        # Keep only the constants that this part of the network reads, so that it serves other anchors too.
        read = [u for rule in (target, *map(rules.__getitem__, left)) for u in rule.regulators if u in values]
        support = sustaining(rules, values, read)
        known.append(_ClosedSet(Product({v: values[v] for v in support} | constants, moving), support, tuple(left)))
        return known[-1]

    def _always_leaves(self, rules: Rules, target: Rule, start: Mapping[str, int], flips: int) -> bool:
        """Try to show that every anchor, and so every attractor, reaches a state outside the target."""
        first = Walk(rules, start, self._rng)
        if not first.advance(flips * len(rules), target):
            return False
        anchors = Anchors(Circuit(rules), first.state, self._deadline)
        for _ in range(_MAX_ANCHORS):
            anchor = anchors.pick()
            if anchor is None:
                return True
            walk = Walk(rules, anchor, self._rng)
            if not walk.advance(4 * flips * len(rules), target):
                return False
            anchors.exclude(walk.origins(target.implicant(walk.state, 0))[0])
        return False
