"""The paper's method: control a network one module at a time."""

from collections.abc import Iterable, Mapping, Sequence

from modcontrol.control.compose.phenotype import PhenotypeComposer
from modcontrol.control.compose.plan import VERIFIED, Plan, Stuck
from modcontrol.control.compose.steering import MethodLike, Setting, check_methods
from modcontrol.control.compose.whole_attractor import stabilize
from modcontrol.dynamics.attractor import Attractor
from modcontrol.formats.load import Model, load
from modcontrol.model import options
from modcontrol.model.errors import QueryError
from modcontrol.model.intervention import Control, ControlLike, Site, intervene
from modcontrol.model.network import Network, check_subspace, clashes_of, rules_of, spell_levels
from modcontrol.model.options import SYNCHRONOUS, Update
from modcontrol.model.rule import Subspace
from modcontrol.model.target import TargetLike, check_target
from modcontrol.structure.modules import decompose


def compose_control(
    model: Model,
    target: TargetLike | Sequence[Mapping[str, int]] | Attractor,
    method: MethodLike = "minimal",
    *,
    kind: str = "node",
    update: Update = SYNCHRONOUS,
    fixed: ControlLike | None = None,
    exclude: Iterable[Site] | None = None,
    allow_markers: bool = False,
    timeout: float | None = None,
    memory_limit: float | None = None,
) -> Plan:
    """Build one verified control of any size, module by module, with an account of why it works.

    Parameters
    ----------
    target
        A phenotype, as a formula or a dict of marker values. Or a whole attractor, existing or new, that must
        become the only one: a value for every node that is not fixed, a list of such states that is a synchronous
        cycle, or an Attractor. Any node may then be held.
    method
        "minimal", "stable-motifs", "feedback-vertex-set" or "algebraic"; a function from a `ModuleProblem` to a
        control, several to try in turn, or None; or a dict that gives one of these for a module, its index or one
        of its nodes, with "minimal" for the rest. Where a method finds nothing that holds, the exact search takes
        over, and the step says so.

    The other keywords are those of `find_controls`.

    Examples
    --------
    >>> import modcontrol as mc
    >>> plan = mc.compose_control(mc.examples.two_loops(), {"x1": 1, "x2": 1, "x3": 1, "x4": 1}, kind="edge")
    >>> plan.steps
    ({x1, x2}: controlled; with x1->x2=1 (method minimal), it ends at x1=1, x2=1,
     {x3, x4}: controlled; with x3->x4=1 (method minimal), it ends at x3=1, x4=1)
    """
    deadline = options.check_limits(timeout, memory_limit)
    network = load(model)
    modes = options.check_modes(update)
    background = options.check_fixed(network, fixed)
    cycle = _check_attractor(network, target, background, modes)
    phenotype = None if cycle else check_target(network, target)
    markers = () if phenotype is None or allow_markers else phenotype.markers
    permissions = options.check_permissions(network, kind, background, exclude, markers)
    decomposition = decompose(network)
    rules = intervene(rules_of(network), background.items())
    setting = Setting(
        rules, decomposition, check_methods(method, decomposition), permissions, modes, deadline, background
    )
    question = _name(cycle) if phenotype is None else phenotype.text, options.as_update(modes), background
    try:
        solution = stabilize(setting, cycle) if phenotype is None else PhenotypeComposer(setting, phenotype).solve()
    except Stuck as stuck:
        return Plan(stuck.status, None, (), False, stuck.obstacle, str(stuck), *question)
    reason = "no control is smaller" if solution.is_minimum else "a smaller control may exist"
    return Plan(VERIFIED, solution.control, solution.steps, solution.is_minimum, None, reason, *question)


def _check_attractor(network: Network, target: object, fixed: Control, modes: tuple[str, ...]) -> list[Subspace]:
    """The states of a whole attractor, or none if `target` is a phenotype."""
    background = {site: value for site, value in fixed.items() if isinstance(site, str)}
    if isinstance(target, Attractor):
        if target.update != SYNCHRONOUS and not target.is_steady:
            raise QueryError(f"an oscillating {target.update} attractor cannot be a target; use its constants")
        target = list(target.states())
    elif isinstance(target, Mapping) and target:
        given = background | spell_levels(network, target, "target")
        target = [target] if all(node in given for node in network.nodes) else target
    if not isinstance(target, list | tuple):
        return []
    cycle = [background | check_subspace(network, state, "target") for state in target]
    for state in cycle:
        if missing := [node for node in network.nodes if node not in state]:
            raise QueryError(f"a state of the target has no value for {', '.join(missing)}")
        for clash in clashes_of(network):
            if all(value in state.items() for value in clash):
                raise QueryError(f"a state of the target has {Control(clash)}, which is no level")
    if len({frozenset(state.items()) for state in cycle}) != len(cycle) or not cycle:
        raise QueryError("a cycle as the target must list each of its states once")
    if len(cycle) > 1 and modes != (SYNCHRONOUS,):
        raise QueryError("a cycle can be the target only under synchronous update")
    return [{node: state[node] for node in network.nodes} for state in cycle]


def _name(cycle: list[Subspace]) -> str:
    words = ["".join(map(str, state.values())) for state in cycle[:4]]
    shown = " > ".join(word if len(word) <= 40 else word[:37] + "..." for word in words)
    return f"the steady state {shown}" if len(cycle) == 1 else f"the cycle {shown}{' > ...' * (len(cycle) > 4)}"
