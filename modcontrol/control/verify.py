"""Deciding one control, with evidence when it fails."""

from collections.abc import Mapping
from dataclasses import dataclass

from modcontrol.control.checks.decide import decide
from modcontrol.control.checks.outcome import Failure
from modcontrol.dynamics.asynchronous import attractor_from
from modcontrol.dynamics.attractor import Attractor, from_waves, state_outside
from modcontrol.dynamics.circuit import Circuit
from modcontrol.dynamics.synchronous import cycle_from
from modcontrol.dynamics.trap_solver import TrapSolver
from modcontrol.formats.load import Model, load
from modcontrol.model import options
from modcontrol.model.errors import QueryError
from modcontrol.model.intervention import Control, ControlLike, intervene, site_name
from modcontrol.model.network import Network, check_control, rules_of
from modcontrol.model.options import ASYNCHRONOUS, SYNCHRONOUS, Update
from modcontrol.model.rule import Rule
from modcontrol.model.target import TargetLike, check_target
from modcontrol.solvers.limits import Deadline, LimitReached
from modcontrol.structure.propagation import propagate

# The verdict is settled by then, so spelling the attractor out must not take long.
_EVIDENCE_SECONDS = 2
_EVIDENCE_NODES = 100_000


@dataclass(frozen=True)
class Counterexample:
    """Evidence about the controlled network: the model with the fixed values and the control applied.

    Attributes
    ----------
    update
        The mode in which the control fails.
    trap_space
        Values that never change once reached. Some attractor that has them misses the target.
    attractor
        Such an attractor, unless it is too large to work out in two seconds.
    state
        A state of `attractor` that misses the target.
    """

    update: str
    trap_space: Mapping[str, int]
    attractor: Attractor | None
    state: Mapping[str, int] | None


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether a control holds: True, False, or None when undecided. It is truthy only when it holds."""

    holds: bool | None
    reason: str
    counterexample: Counterexample | None
    control: Control
    target: str
    update: Update
    fixed: Control

    def __bool__(self) -> bool:
        return self.holds is True

    def __repr__(self) -> str:
        outcome = {True: "holds", False: "fails", None: "is undecided"}[self.holds]
        return f"{self.control} {outcome} for {options.describe(self.target, self.update, self.fixed)}: {self.reason}"


def verify(
    model: Model,
    control: ControlLike,
    target: TargetLike,
    *,
    update: Update = SYNCHRONOUS,
    fixed: ControlLike | None = None,
    timeout: float | None = None,
) -> Verdict:
    """Decide whether every state of every attractor meets `target` under `control`, for all values of the inputs.

    `control` maps nodes, and edges (regulator, target), to 0 or 1. The keywords are those of `find_controls`.

    Examples
    --------
    >>> import modcontrol as mc
    >>> mc.verify(mc.examples.tlgl(), {("Ceramide", "DISC"): 1}, "Apoptosis").holds
    True
    >>> mc.verify(mc.examples.two_loops(), {"x4": 1}, "x3").counterexample.state
    {'x1': 0, 'x2': 0, 'x3': 0, 'x4': 1}
    """
    deadline = options.check_timeout(timeout)
    network = load(model)
    held = check_control(network, control, "control")
    goal = check_target(network, target)
    modes = options.check_modes(update)
    background = options.check_fixed(network, fixed)
    for site, value in held.items():
        if background.get(site, value) != value:
            raise QueryError(f"the control holds {site_name(site)} at {value}, but it is fixed at {1 - value}")
    rules = intervene(rules_of(network), [*background.items(), *held.items()])

    def verdict(holds: bool | None, reason: str, counterexample: Counterexample | None = None) -> Verdict:
        return Verdict(holds, reason, counterexample, held, goal.text, options.as_update(modes), background)

    try:
        failure = decide(rules, goal.rule, modes, deadline)
    except LimitReached as error:
        return verdict(None, str(error))
    if failure is None:
        return verdict(True, "every attractor meets the target")
    example = _counterexample(Network(rules, network.levels), goal.rule, failure, failure.mode or modes[0], deadline)
    if failure.mode is None:
        return verdict(False, "a trap space lies wholly outside the target, which fails in every mode", example)
    return verdict(False, f"under {failure.mode} update, an attractor has a state outside the target", example)


def _counterexample(network: Network, target: Rule, failure: Failure, mode: str, deadline: Deadline) -> Counterexample:
    """Extend the failure, which concerns the markers' ancestors, to the whole network."""
    rules = rules_of(network)
    space = propagate(rules, failure.space)[0]
    space = {node: space[node] for node in rules if node in space}
    start = dict.fromkeys(rules, 0) | (failure.state or {}) | space
    deadline = deadline.within(_EVIDENCE_SECONDS)
    try:
        if mode == SYNCHRONOUS:
            attractor = from_waves(network, cycle_from(rules, start, deadline))
        elif mode == ASYNCHRONOUS:
            product = attractor_from(rules, start, deadline, _EVIDENCE_NODES)
            attractor = Attractor(mode, product.constants, network, {}, product.factors)
        else:
            attractor = Attractor(mode, TrapSolver(Circuit(rules), deadline).minimal_inside(space), network)
    except LimitReached:
        return Counterexample(mode, space, None, None)
    return Counterexample(mode, space, attractor, state_outside(attractor, target))
