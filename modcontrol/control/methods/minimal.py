"""The exact search, on one module."""

import itertools
from collections.abc import Iterator

from modcontrol.control.methods.problem import Local, ModuleProblem
from modcontrol.control.search.hitting_set import smallest_creating
from modcontrol.control.search.problem import Problem, pose
from modcontrol.control.search.tree import Search
from modcontrol.model.intervention import Control, by_size_then_name
from modcontrol.model.rule import Rule
from modcontrol.solvers.limits import Deadline, TooLarge
from modcontrol.structure.wiring import parameters_of, split

MAX_ALTERNATIVES = 100


def smallest(problem: Problem, max_size: int, deadline: Deadline, most: int = MAX_ALTERNATIVES) -> list[Control]:
    """Up to `most` controls of the least size. An empty list proves that there is none up to `max_size`."""
    search = Search(problem, max_size, deadline)
    for size in range(search.max_size + 1):
        found = sorted(itertools.islice(search.of_size(size), most), key=by_size_then_name)
        if found:
            return found
        if search.undecided:
            raise TooLarge(next(iter(search.undecided.values())))
    return []


def minimal(problem: ModuleProblem) -> Iterator[Control]:
    """The controls of least size, already verified. If there is none, no control exists."""
    local = Local(problem)
    if not local.cycle:
        yield from smallest(pose(local.rules, local.target, local.sites, local.modes), len(local.sites), local.deadline)
    elif len(local.cycle) > 1:
        yield from _creating(pose(local.rules, local.target, local.sites, local.modes, local.rules), local)
    else:
        yield from _to_steady_state(local)


def _creating(problem: Problem, local: Local) -> list[Control]:
    found = itertools.islice(smallest_creating(problem, local.cycle, local.deadline), MAX_ALTERNATIVES)
    return sorted(found, key=by_size_then_name)


def _to_steady_state(local: Local) -> Iterator[Control]:
    """A node that is not steady, and has no edge to hold, must be held.

    Those holds and the settled upstream may break the module up, and the minima of the parts add up to its minimum,
    as those of modules do.
    """
    (state,) = local.cycle
    unsteady = {node for node in local.nodes if not local.solves(node, local.rules[node])}
    forced = {node: state[node] for node in local.nodes if node in unsteady and local.sites_at[node] == [node]}
    held, sites = local.under(forced), set(local.sites)
    constants = {node for node, value in state.items() if held[node].constant == value}
    rules = {
        v: held[v].restrict({u: state[u] for u in held[v].regulators if u in constants and (u, v) not in sites})
        for v in local.nodes
        if v not in forced
    }
    alternatives = []
    for part in split(rules):
        is_steady = unsteady.isdisjoint(part)
        if is_steady and len(part) == 1 and all(node not in rule.regulators for node, rule in part.items()):
            continue
        upstream = {node: Rule.from_constant(state[node]) for node in parameters_of(part)}
        target = Rule.from_subspaces([{node: state[node] for node in part}])
        posed = pose(upstream | part, target, (site for node in part for site in local.sites_at[node]), local.modes)
        alternatives.append(smallest(posed, len(sites), local.deadline) if is_steady else _creating(posed, local))
        if not alternatives[-1]:
            return
    for choice in itertools.islice(itertools.product(*alternatives), MAX_ALTERNATIVES):
        yield Control([*forced.items(), *(item for control in choice for item in control.items())])
