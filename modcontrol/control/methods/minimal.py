"""The exact search, on one module."""

import itertools
from collections.abc import Iterator, Sequence

from modcontrol.control.methods.problem import Local, ModuleProblem
from modcontrol.control.search.problem import Problem, pose
from modcontrol.control.search.tree import Search
from modcontrol.model.intervention import Control, Site, by_size_then_name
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
    if len(local.cycle) != 1:
        posed = pose(local.rules, local.target, local.sites, local.modes, local.cycle)
        yield from smallest(posed, len(local.sites), local.deadline)
        return
    forced, parts = _parts(local)
    alternatives = []
    for part in parts:
        alternatives.append(smallest(part, len(part.interventions), local.deadline))
        if not alternatives[-1]:
            return
    for choice in itertools.islice(itertools.product(*alternatives), MAX_ALTERNATIVES):
        yield Control([*forced.items(), *(item for control in choice for item in control.items())])


def _parts(local: Local) -> tuple[dict[Site, int], Sequence[Problem]]:
    """Split the task of reaching a steady state.

    A node that is not steady, and has no edge to hold, must be held. Those holds and the settled upstream may break
    the module up, and the minima of the parts add up to its minimum, as those of modules do.
    """
    (state,) = local.cycle
    forced: dict[Site, int] = {
        node: state[node]
        for node, sites in local.sites_at.items()
        if sites == [node] and not local.solves(node, local.rules[node])
    }
    held, sites = local.under(forced), set(local.sites)
    constants = {node: value for node, value in state.items() if held[node].constant == value}
    rules = {
        node: held[node].restrict(
            {u: constants[u] for u in held[node].regulators if u in constants and (u, node) not in sites}
        )
        for node in local.nodes
    }
    parts = []
    for part in split(rules):
        upstream = {node: Rule.from_constant(state[node]) for node in parameters_of(part)}
        own = {node: state[node] for node in part}
        if len(part) == 1 and all(
            rule.restrict({u: state[u] for u in upstream}).constant == own[v] for v, rule in part.items()
        ):
            continue
        permitted = [site for node in part for site in local.sites_at[node] if node not in forced]
        cycle = [{node: state[node] for node in (*upstream, *part)}]
        parts.append(pose(upstream | part, Rule.from_subspaces([own]), permitted, local.modes, cycle))
    return forced, parts
