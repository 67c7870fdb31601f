"""What a target and a control add to the picture of a network."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from modcontrol.control.compose.explain import needed_nodes
from modcontrol.control.compose.plan import CUT_OFF, IRRELEVANT, Plan
from modcontrol.control.verify import Verdict
from modcontrol.display.pictures.lettering import counted
from modcontrol.model.errors import QueryError
from modcontrol.model.intervention import Control, ControlLike, intervene
from modcontrol.model.network import Network, check_control, rules_of
from modcontrol.model.options import describe
from modcontrol.model.target import Target, TargetLike, check_target
from modcontrol.structure.modules import Decomposition
from modcontrol.structure.propagation import propagate
from modcontrol.structure.wiring import ancestors


@dataclass(frozen=True)
class Marks:
    """`greyed` says, for each node of a module that does not matter, whether it is cut off or irrelevant."""

    title: str
    note: str = ""
    control: Control = field(default_factory=Control)
    fixed: Control = field(default_factory=Control)
    markers: tuple[str, ...] = ()
    greyed: Mapping[str, str] = field(default_factory=dict)


def mark(
    network: Network, modules: Decomposition, control: ControlLike | Plan | Verdict | None, target: TargetLike | None
) -> Marks:
    goal = None if target is None else check_target(network, target)
    if isinstance(control, Plan | Verdict):
        return _mark_result(network, modules, control, goal)
    if control is not None and not isinstance(control, Mapping):
        raise QueryError(f"the control must be a dict of values, a Plan or a Verdict, not {type(control).__name__}")
    held = None if control is None else check_control(network, control, "control")
    title, note = ("Wiring diagram", "") if held is None else ("Control", _spell(held))
    if goal is None:
        return Marks(title, note, held or Control())
    greyed = _greyed(network, modules, goal, held, Control())
    return Marks(f"{title} for {goal.text}", note, held or Control(), Control(), goal.markers, greyed)


def _mark_result(network: Network, modules: Decomposition, result: Plan | Verdict, given: Target | None) -> Marks:
    kind = type(result).__name__
    held = None if result.control is None else check_control(network, result.control, "control")
    fixed = check_control(network, result.fixed, "fixed values")
    goal = _target_of(network, result)
    if given and not (goal and goal.rule.equivalent(given.rule)):
        raise QueryError(f"this {kind} is for {result.target}; leave the target out, or draw only its control")
    if isinstance(result, Plan):
        status = result.status
        if result.steps and {frozenset(s.module.nodes) for s in result.steps} != {frozenset(m.nodes) for m in modules}:
            raise QueryError("this Plan is for another model: the modules differ")
    else:
        status = {True: "holds", False: "fails", None: "undecided"}[result.holds]
    if isinstance(result, Plan) and result.steps:
        greyed = {
            v: step.role for step in result.steps if step.role in (CUT_OFF, IRRELEVANT) for v in step.module.nodes
        }
    else:
        greyed = {} if goal is None else _greyed(network, modules, goal, held, fixed)
    question = describe(result.target, result.update, across=() if isinstance(result, Plan) else result.across)
    title = f"{'Plan' if isinstance(result, Plan) else 'Control'} for {question}: {status}"
    note = result.reason if held is None else f"{_spell(held)}; {result.reason}"
    return Marks(title, note, held or Control(), fixed, goal.markers if goal else (), greyed)


def _target_of(network: Network, result: Plan | Verdict) -> Target | None:
    """The target that `result` has as text, or None for a whole attractor, which has no markers."""
    try:
        return check_target(network, result.target)
    except QueryError:
        if result.target.startswith(("the steady state ", "the cycle ")):
            return None
        # The text of a dict of marker values is no formula if a name has a double quote in it.
        terms = {
            "!" * (1 - value) + text: (node, value)
            for node in network.nodes
            for text in (node, f'"{node}"')
            for value in (0, 1)
        }
        if not terms.keys() >= set(result.target.split(" & ")):
            raise
        return check_target(network, dict(terms[term] for term in result.target.split(" & ")))


def _greyed(
    network: Network, modules: Decomposition, goal: Target, control: Control | None, fixed: Control
) -> dict[str, str]:
    """The same roles as the steps of a plan give."""
    rules = intervene(rules_of(network), fixed.items())
    relevant = ancestors(rules, goal.markers).keys()
    needed = set(relevant)
    if control is not None:
        rules = intervene(rules, control.items())
        needed = {*needed_nodes(rules, propagate(rules)[0], goal.rule), *goal.markers}
    return {
        node: IRRELEVANT if relevant.isdisjoint(module.nodes) else CUT_OFF
        for module in modules
        if needed.isdisjoint(module.nodes)
        for node in module.nodes
    }


def _spell(control: Control) -> str:
    return str(control) if len(control) <= 6 else counted(len(control), "intervention")
