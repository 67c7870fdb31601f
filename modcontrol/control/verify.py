"""Deciding one control, with evidence when it fails."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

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
from modcontrol.model.intervention import Control, ControlLike, in_words, intervene, site_name
from modcontrol.model.network import Network, check_control, rules_of
from modcontrol.model.options import ASYNCHRONOUS, SYNCHRONOUS, Update
from modcontrol.model.rule import Rule
from modcontrol.model.table import Table, Viewable, spell
from modcontrol.model.target import TargetLike, check_target
from modcontrol.solvers.limits import Deadline, LimitReached
from modcontrol.solvers.symbolic import SMALL_NODES
from modcontrol.structure.modules import largest_module
from modcontrol.structure.propagation import propagate
from modcontrol.structure.wiring import ancestors

# The verdict is settled by then, so spelling the attractor out must not take long.
_EVIDENCE_SECONDS = 2
_NONE = Control()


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
    background
        Which of the backgrounds `across` this is about; it is applied too.
    """

    update: str
    trap_space: Mapping[str, int]
    attractor: Attractor | None
    state: Mapping[str, int] | None
    background: Control = _NONE


@dataclass(frozen=True, repr=False)
class Verdict(Viewable):
    """Whether a control holds: True, False, or None when undecided. It is truthy only when it holds."""

    holds: bool | None
    reason: str
    counterexample: Counterexample | None
    control: Control
    target: str
    update: Update
    fixed: Control
    across: tuple[Control, ...] = ()

    def __bool__(self) -> bool:
        return self.holds is True

    def __repr__(self) -> str:
        outcome = {True: "holds", False: "fails", None: "is undecided"}[self.holds]
        question = options.describe(self.target, self.update, self.fixed, self.across)
        return f'The control "{in_words(self.control)}" {outcome} for {question}: {self.reason}'

    def _table(self) -> Table:
        notes = []
        if (example := self.counterexample) is not None:
            notes.append(f"trap space: {spell(example.trap_space) or 'the whole state space'}")
            if example.attractor is not None and example.state is not None:
                notes.append(f"in it, the {example.update} {example.attractor}")
                if not example.attractor.is_steady:
                    notes.append(f"a state of it outside the target: {spell(example.state)}")
        return Table(repr(self), notes=notes)


def verify(
    model: Model,
    control: ControlLike,
    target: TargetLike,
    *,
    update: Update = SYNCHRONOUS,
    fixed: ControlLike | None = None,
    across: Iterable[ControlLike] | None = None,
    timeout: float | None = None,
    memory_limit: float | None = None,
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
    deadline = options.check_limits(timeout, memory_limit)
    network = load(model)
    held = check_control(network, control, "control")
    goal = check_target(network, target)
    modes = options.check_modes(update)
    background = options.check_fixed(network, fixed)
    variants = options.check_across(network, across)
    backgrounds = options.on_top(background, variants)
    for site, value in held.items():
        if any(one.get(site, value) != value for one in backgrounds):
            raise QueryError(f"the control holds {site_name(site)} at {value}, but it is fixed at {1 - value}")

    reason = "every attractor meets the target"
    verdict = Verdict(True, reason, None, held, goal.text, options.as_update(modes), background, variants)
    for one, variant in zip(backgrounds, variants or [_NONE], strict=True):
        place = f"in [{options.background_name(variant, background)}], " if variants else ""
        rules = intervene(rules_of(network), [*one.items(), *held.items()])
        try:
            with deadline.enforced():
                failure = decide(rules, goal.rule, modes, deadline)
        except LimitReached as error:
            if verdict.holds:
                module = largest_module(network, ancestors(propagate(rules)[1], goal.markers))
                verdict = replace(verdict, holds=None, reason=f"{place}{error}" + (f", in {module}" if module else ""))
            continue
        if failure is not None:
            example = _counterexample(
                Network(rules, network.levels), goal.rule, failure, failure.mode or modes[0], deadline
            )
            reason = f"under {failure.mode} update, an attractor has a state outside the target"
            if failure.mode is None:
                reason = "a trap space lies wholly outside the target, which fails in every mode"
            return replace(
                verdict, holds=False, reason=place + reason, counterexample=replace(example, background=variant)
            )
    return verdict


def _counterexample(network: Network, target: Rule, failure: Failure, mode: str, deadline: Deadline) -> Counterexample:
    """Extend the failure, which concerns the markers' ancestors, to the whole network."""
    rules = rules_of(network)
    space = propagate(rules, failure.space)[0]
    space = {node: space[node] for node in rules if node in space}
    start = dict.fromkeys(rules, 0) | (failure.state or {}) | space
    deadline = deadline.within(_EVIDENCE_SECONDS)
    try:
        with deadline.enforced():
            if mode == SYNCHRONOUS:
                attractor = from_waves(network, cycle_from(rules, start, deadline))
            elif mode == ASYNCHRONOUS:
                product = attractor_from(rules, start, deadline, SMALL_NODES)
                attractor = Attractor(mode, product.constants, network, {}, product.factors)
            else:
                attractor = Attractor(mode, TrapSolver(Circuit(rules), deadline).minimal_inside(space), network)
            return Counterexample(mode, space, attractor, state_outside(attractor, target))
    except LimitReached:
        return Counterexample(mode, space, None, None)
