"""Brute force on the explicit state space. It shares no code with modcontrol."""

import itertools
from functools import cache, lru_cache

import networkx

MODES = ("synchronous", "asynchronous", "most-permissive")
KINDS = ("node", "edge", "both")


class Explicit:
    """A network as truth tables. A state is an integer whose bit i is node i."""

    def __init__(self, nodes, tables):
        self.nodes = tuple(nodes)
        self.tables = tuple(map(tuple, tables))
        self.states = range(1 << len(self.nodes))

    @classmethod
    def from_rules(cls, rules):
        """`rules` are the tests' own formulas, one for every node."""
        shell = cls(rules, [])
        return cls(rules, [shell.table(rule) for rule in rules.values()])

    def table(self, formula):
        code = compile(formula.replace("!", "~"), "formula", "eval")
        return [eval(code, {}, self.named(state)) & 1 for state in self.states]

    def named(self, state):
        return {node: state >> index & 1 for index, node in enumerate(self.nodes)}

    def number(self, values):
        return sum(values[node] << index for index, node in enumerate(self.nodes))

    def subspace(self, values):
        return frozenset(state for state in self.states if values.items() <= self.named(state).items())

    def step(self, state):
        return sum(table[state] << index for index, table in enumerate(self.tables))

    def edges(self):
        return [
            (u, v)
            for j, (v, table) in enumerate(zip(self.nodes, self.tables, strict=True))
            if any(table[state] != state >> j & 1 for state in self.states)
            for i, u in enumerate(self.nodes)
            if any(table[state] != table[state ^ 1 << i] for state in self.states)
        ]

    def apply(self, control):
        tables = list(self.tables)
        for site, value in control.items():
            if isinstance(site, str):
                tables[self.nodes.index(site)] = [value] * len(self.states)
            else:
                i, j = map(self.nodes.index, site)
                tables[j] = [tables[j][state & ~(1 << i) | value << i] for state in self.states]
        return Explicit(self.nodes, tables)

    def trap_spaces(self):
        successors = [self.step(state) for state in self.states]
        return [space for space in _subspaces(len(self.nodes)) if all(successors[state] in space for state in space)]

    def attractors(self, mode):
        """A set of frozensets of states."""
        return _attractors(self.nodes, self.tables, mode)

    def holds(self, control, good, modes):
        """`good` is the target's truth table."""
        controlled = self.apply(control)
        return all(good[state] for mode in modes for states in controlled.attractors(mode) for state in states)

    def stabilizes(self, control, cycle, modes):
        controlled = self.apply(control)
        follows = all(controlled.step(a) == b for a, b in zip(cycle, [*cycle[1:], cycle[0]], strict=True))
        return follows and all(controlled.attractors(mode) == {frozenset(cycle)} for mode in modes)

    def sites(self, kind, markers=(), fixed=(), exclude=()):
        protected = {*markers, *fixed}
        nodes = [node for node in self.nodes if node not in protected] if kind != "edge" else []
        edges = [edge for edge in self.edges() if edge[1] not in protected] if kind != "node" else []
        return [site for site in nodes + edges if site not in exclude and site not in fixed]


def controls(sites, max_size):
    """Every control over `sites`, smallest first."""
    for size in range(min(max_size, len(sites)) + 1):
        for chosen in itertools.combinations(sites, size):
            for values in itertools.product((0, 1), repeat=size):
                yield dict(zip(chosen, values, strict=True))


def minimal_controls(sites, max_size, holds):
    found = []
    for control in controls(sites, max_size):
        if not any(smaller.items() <= control.items() for smaller in found) and holds(control):
            found.append(control)
    return found


def as_set(found):
    return {frozenset(control.items()) for control in found}


@cache
def _subspaces(count):
    patterns = itertools.product((0, 1, None), repeat=count)
    return [
        frozenset(s for s in range(1 << count) if all(v is None or s >> i & 1 == v for i, v in enumerate(pattern)))
        for pattern in patterns
    ]


@lru_cache(maxsize=10_000)
def _attractors(nodes, tables, mode):
    network = Explicit(nodes, tables)
    if mode == "most-permissive":
        spaces = network.trap_spaces()
        return {space for space in spaces if not any(other < space for other in spaces)}
    graph = networkx.DiGraph()
    graph.add_nodes_from(network.states)
    for state in network.states:
        successor = network.step(state)
        flips = (1 << index for index in range(len(nodes)) if (state ^ successor) >> index & 1)
        graph.add_edges_from([(state, successor)] if mode == "synchronous" else ((state, state ^ f) for f in flips))
    return set(map(frozenset, networkx.attracting_components(graph)))
