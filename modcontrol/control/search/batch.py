"""A batch of candidate controls."""

import numpy as np

from modcontrol.dynamics.circuit import Circuit
from modcontrol.dynamics.lanes import Flags, Indices


class Batch:
    """Controls of one size, as rows of intervention numbers, and what is known of each so far.

    Attributes
    ----------
    inherited
        For each row, a state from the bad attractor of the control that it extends.
    disturbed_by, states
        For each refuted row, the interventions of which a superset needs one, and a state to hand on. They are kept
        only if `has_children`.
    """

    def __init__(self, circuit: Circuit, controls: Indices, inherited: Flags | None, has_children: bool) -> None:
        self.controls = controls
        self.inherited = inherited
        self.has_children = has_children
        self.open = np.ones(len(controls), np.bool_)
        self.refuted = np.zeros(len(controls), np.bool_)
        kept = len(controls) if has_children else 0
        self.disturbed_by = np.zeros((kept, len(circuit.interventions)), np.bool_)
        self.states = np.zeros((kept, len(circuit.nodes)), np.bool_)

    @property
    def open_rows(self) -> Indices:
        return np.flatnonzero(self.open)

    def refute(self, rows: Indices) -> None:
        self.open[rows] = False
        self.refuted[rows] = True
