"""Why a control failed, in a form that rules out many others."""

from collections.abc import Sequence
from typing import NamedTuple

from modcontrol.dynamics.circuit import Program
from modcontrol.dynamics.lanes import Lanes, execute
from modcontrol.solvers.limits import poll


class Witness(NamedTuple):
    """Any control fails that has all the interventions `rests_on` and none of `disturbed_by`."""

    rests_on: list[int]
    disturbed_by: list[int]
    state: Sequence[int]
    """A state in or near the bad attractor."""

    def covers(self, lanes: Lanes) -> int:
        on, off = lanes.circuit.on, lanes.circuit.off
        among = lanes.all_of((on + number for number in self.rests_on), lanes.ones)
        return among and lanes.all_of((off + number for number in self.disturbed_by), among)


def justify(lanes: Lanes, missed: Program) -> tuple[list[int], list[int]]:
    """For each intervention: the lanes whose witness rests on it, and those whose witness it disturbs.

    The rails of each lane hold a trap space with a bad attractor inside, and `missed` tells where the target is
    missed. Going backwards from it, a gate that is decided in the trap space needs one deciding operand (a
    canalizing input), and any other gate needs both. With the needed switches as they are, the needed fixed nodes
    still form a trap space, and the needed free nodes have the same rules in it and depend on nothing else. So the
    bad attractor persists, in every update mode.
    """
    circuit, ones = lanes.circuit, lanes.ones
    rails, scratch = circuit.false, circuit.scratch
    sure = lanes.registers
    free = [ones ^ (sure[rail] | sure[rail + 1]) for rail in range(0, rails, 2)]
    maybe = [ones ^ sure[rail ^ 1] for rail in range(rails)] + sure[rails:]
    # What is known from the values needed so far: an operand that is sure here costs nothing more.
    paid = [0] * rails + sure[rails:]
    need = [0] * len(sure)
    needed, pending = [0] * len(free), [0] * len(free)

    def trace(program: Program, wanted: int, may_be_open: bool) -> None:
        execute(program, sure)
        execute(program, paid)
        if may_be_open:
            execute(program, maybe)
        touched = [program.result]
        need[program.result] |= wanted
        for conjunction, output, a, b in reversed(program.gates):
            wanted, need[output] = need[output], 0
            if not wanted:
                continue
            if not conjunction:
                only_a = wanted & sure[a]
                only_a ^= only_a & (paid[b] ^ (paid[b] & paid[a]))
                only_b = (wanted ^ only_a) & sure[b]
            elif may_be_open:
                only_a = wanted ^ (wanted & maybe[a])
                only_b = wanted ^ only_a ^ (wanted & maybe[a] & maybe[b])
            else:
                only_a = only_b = 0
            need[a] |= wanted ^ only_b
            need[b] |= wanted ^ only_a
            touched += (a, b)
        for rail in touched:
            if rail < rails and need[rail]:
                node = rail >> 1
                new, need[rail] = need[rail] ^ (need[rail] & needed[node]), 0
                if new:
                    needed[node] |= new
                    pending[node] |= new
                    paid[2 * node] = needed[node] & sure[2 * node]
                    paid[2 * node + 1] = needed[node] & sure[2 * node + 1]

    trace(missed, ones, True)
    while any(pending):
        poll()
        for node in reversed(range(len(pending))):
            wanted, pending[node] = pending[node], 0
            if not wanted:
                continue
            moving = wanted & free[node]
            if zero := wanted & sure[2 * node]:
                trace(circuit.programs[2 * node], zero, False)
            if zero != wanted:
                trace(circuit.programs[2 * node + 1], wanted ^ zero, bool(moving))
    used = [a | b for a, b in zip(need[circuit.on : circuit.off], need[circuit.off : scratch], strict=True)]
    rests_on = [lanes_ & on for lanes_, on in zip(used, sure[circuit.on : circuit.off], strict=True)]
    return rests_on, [a ^ b for a, b in zip(used, rests_on, strict=True)]
