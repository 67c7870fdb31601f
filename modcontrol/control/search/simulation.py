"""Refuting whole batches of controls by bit-parallel simulation.

Chance decides only how many are refuted here; each refutation is a proof, and the rest get an exact check.
"""

import random
from collections import deque
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from modcontrol.dynamics.circuit import Circuit
from modcontrol.dynamics.lanes import Flags, Lanes, execute, pack
from modcontrol.model.rule import Rule
from modcontrol.solvers.limits import Deadline
from modcontrol.structure.feedback import feedback_vertex_set

_SEEDS = 16
_RELAX_SWEEPS = 6
_DRIVE_SWEEPS = 4
_MAX_BRANCHES = 64
_MAX_LANES = 1 << 17


class Simulator:
    def __init__(self, circuit: Circuit, target: Rule, deadline: Deadline) -> None:
        self.circuit = circuit
        self.missed, self.met = circuit.compile(target, 0), circuit.compile(target, 1)
        self._required = [2 * circuit.index[node] + 1 - value for node, value in target.canalizing(0).items()]
        self._deadline = deadline
        self._rng = random.Random(0)
        self._seeds: deque[list[int]] = deque(maxlen=_SEEDS)
        self._split_order: list[int] = []

    def remember(self, values: Mapping[str, int]) -> list[int]:
        """Start some later runs here: a bad attractor that was hard to find tends to survive other controls."""
        self._seeds.append([values.get(node, self._rng.getrandbits(1)) for node in self.circuit.nodes])
        return self._seeds[-1]

    def scatter(self, lanes: Lanes, inherited: Sequence[int] = ()) -> None:
        """Put each lane in a starting state: `inherited`, remembered, or random with few, half or most nodes on."""
        draw, count = self._rng.getrandbits, lanes.count
        slots = self._rng.sample(range(2 * _SEEDS), 2 * _SEEDS)
        every_slot = ((1 << 2 * _SEEDS * (count // (2 * _SEEDS) + 1)) - 1) // ((1 << 2 * _SEEDS) - 1)
        sparse, dense, heirs, seeded = (
            sum(1 << slot for slot in chosen) * every_slot & lanes.ones
            for chosen in (slots[-4:], slots[-8:-4], slots[-12:-8], slots[: len(self._seeds)])
        )
        values = []
        for node in range(len(self.circuit.nodes)):
            value = draw(count)
            value ^= value & (sparse | dense) & (draw(count) | draw(count))
            value ^= dense
            pattern = sum(seed[node] << slot for seed, slot in zip(self._seeds, slots, strict=False))
            if inherited:
                value ^= (value ^ inherited[node]) & heirs
            values.append(value ^ ((value ^ pattern * every_slot) & seeded))
        lanes.set_states(values)

    def trap_spaces(self, lanes: Lanes) -> int:
        """Take each lane from its state to a trap space, and return those that end wholly outside the target.

        Sound in every mode: a trap space contains an attractor.
        """
        lanes.relax(_RELAX_SWEEPS)
        lanes.widen()
        lanes.propagate()
        return lanes.run(self.missed)

    def cycles(self, lanes: Lanes, refuted: Flags, max_steps: int) -> Iterator[tuple[Lanes, int]]:
        """Lanes that came back to a state after missing the target, which refutes under synchronous update.

        Each stretch is twice as long as the last and is compared with its own start (Brent).
        """
        stretch = 8
        for _ in range(stretch):
            lanes.step()
        while stretch <= max_steps:
            start = lanes.rails[1::2]
            missed = closed = 0
            for _ in range(stretch):
                self._deadline.check()
                differs = 0
                for now, then in zip(lanes.step(), start, strict=True):
                    differs |= now ^ then
                missed |= lanes.run(self.missed)
                closed |= lanes.ones ^ differs
                if closed == lanes.ones:
                    break
            if closed & missed:
                yield lanes, closed & missed
            running = lanes.where(lanes.ones ^ closed)
            running = running[~refuted[lanes.owners[running]]]
            if not len(running):
                return
            if 2 * len(running) < lanes.count and lanes.count > 2048:
                lanes = lanes.select(running)
            stretch *= 2

    def escapes(self, spaces: Lanes, most_permissive: bool) -> int:
        """The lanes in whose trap space every state can reach, asynchronously, a state outside the target.

        Then no attractor in it is good: neither an asynchronous one nor a minimal trap space, which is closed
        under asynchronous moves too. The proof follows whole subspaces: a node whose rule is constant on the
        subspace is updated, any other is left alone, and a subspace that stalls is split in two.
        """
        circuit = self.circuit
        if not self._split_order:
            hubs = [circuit.index[node] for node in feedback_vertex_set(circuit.rules)]
            self._split_order = list(dict.fromkeys([*hubs, *range(len(circuit.nodes))]))
        lanes = Lanes(circuit, spaces.controls[spaces.owners], np.arange(spaces.count))
        lanes.registers[: circuit.false] = spaces.rails
        for rail in self._required:
            # The states without a required value are outside the target already.
            lanes.registers[rail] = lanes.ones ^ lanes.registers[rail ^ 1]
        failed = np.zeros(spaces.count, np.bool_)
        spent = np.zeros(spaces.count, np.intp)
        while True:
            stalled = lanes.where(lanes.ones ^ (self._spread(lanes) if most_permissive else self._drive(lanes)))
            owners = lanes.owners[stalled]
            spent += np.bincount(owners, minlength=spaces.count)
            failed |= spent > _MAX_BRANCHES
            failed[owners[_MAX_LANES // 2 :]] = True
            stalled = stalled[~failed[owners]]
            if len(np.unique(lanes.owners[stalled])) <= 2:
                failed[lanes.owners[stalled]] = True
                break
            lanes = self._split((lanes if len(stalled) == lanes.count else lanes.select(stalled)).doubled())
        return pack(~failed[None, :])[0]

    def _spread(self, lanes: Lanes) -> int:
        """Read a rail as "the trap space contains this value", so that both can be up, and add what must follow."""
        self._deadline.check()
        lanes.propagate()
        return lanes.run(self.missed)

    def _drive(self, lanes: Lanes) -> int:
        registers, programs = lanes.registers, self.circuit.programs
        order = list(range(0, self.circuit.false, 2))
        missed = 0
        for sweep in range(_DRIVE_SWEEPS):
            self._deadline.check()
            if sweep % 2:
                self._rng.shuffle(order)
            else:
                order.sort()
            for rail in order:
                zero, one = execute(programs[rail], registers), execute(programs[rail + 1], registers)
                known = zero | one
                registers[rail] = (registers[rail] | known) ^ one
                registers[rail + 1] = (registers[rail + 1] | known) ^ zero
            missed |= lanes.run(self.missed)
            if missed == lanes.ones:
                break
        return missed

    def _split(self, lanes: Lanes) -> Lanes:
        """The two halves of `lanes` are equal: fix the first unknown node at 0 in one and at 1 in the other."""
        registers, unsplit = lanes.registers, lanes.ones
        lower = (1 << lanes.count // 2) - 1
        for node in self._split_order:
            chosen = unsplit ^ (unsplit & (registers[2 * node] | registers[2 * node + 1]))
            registers[2 * node] |= chosen & lower
            registers[2 * node + 1] |= chosen ^ (chosen & lower)
            unsplit ^= chosen
            if not unsplit:
                break
        return lanes
