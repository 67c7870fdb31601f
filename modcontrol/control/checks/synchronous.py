"""The synchronous check: bounded model checking, with no attractor enumerated."""

from modcontrol.control.checks.outcome import Failure, Proof
from modcontrol.dynamics.attractor import at_time
from modcontrol.dynamics.circuit import Circuit
from modcontrol.dynamics.synchronous import Unrolling, cycle_from, period_of
from modcontrol.model.intervention import ControlLike, intervene
from modcontrol.model.options import SYNCHRONOUS
from modcontrol.model.rule import Rule
from modcontrol.solvers.limits import Deadline
from modcontrol.structure.propagation import enclosing_trap_space
from modcontrol.structure.wiring import ancestors


class SynchronousCheck:
    """Ask for a state outside the target with a long past. If there is none, no cycle has one."""

    def __init__(self, circuit: Circuit, deadline: Deadline) -> None:
        self._unrolling = Unrolling(circuit, deadline)
        self._deadline = deadline

    def __call__(self, held: ControlLike, target: Rule) -> Failure | Proof:
        unrolling = self._unrolling
        switches = unrolling.under(held)
        while (start := unrolling.last_state([*switches, -unrolling.forces(target, 1)])) is not None:
            rules = ancestors(intervene(unrolling.circuit.rules, held.items()), target.regulators)
            cycle = cycle_from(rules, start, self._deadline)
            markers = {node: cycle[node] for node in target.regulators}
            if not all(target.evaluate(at_time(markers, time)) for time in range(period_of(markers))):
                state = at_time(cycle, 0)
                return Failure(SYNCHRONOUS, enclosing_trap_space(rules, state), state)
            unrolling.deepen()
        return Proof(unrolling.core())
