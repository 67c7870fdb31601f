"""Seeded random networks and questions."""

from dataclasses import dataclass

from oracle import KINDS, MODES, Explicit


def formula(rng, names, size):
    if size == 1:
        return rng.choice(("", "", "!")) + rng.choice(names)
    left = rng.randint(1, size - 1)
    a, b = formula(rng, names, left), formula(rng, names, size - left)
    return rng.choice([f"({a} & {b})", f"({a} | {b})"] * 4 + [f"(({a} & !{b}) | (!{a} & {b}))"])


def random_rules(rng, count):
    """With some inputs and constants, and half the time wired in blocks so that there are several modules."""
    nodes = [f"n{index}" for index in range(count)]
    block = rng.choice((2, 3, count, count))
    rules = {}
    for index, node in enumerate(nodes):
        draw = rng.random()
        upstream = nodes[: (index // block + 1) * block]
        rules[node] = (
            node if draw < 0.1 else rng.choice("01") if draw < 0.14 else formula(rng, upstream, rng.randint(1, 4))
        )
    return rules


@dataclass
class Question:
    rules: dict
    target: str
    markers: list
    kind: str
    modes: tuple
    fixed: dict
    exclude: list
    allow_markers: bool

    def __post_init__(self):
        whole = Explicit.from_rules(self.rules)
        self.explicit = whole.apply(self.fixed)
        self.good = whole.table(self.target)
        self.sites = whole.sites(self.kind, () if self.allow_markers else self.markers, self.fixed, self.exclude)
        self.sites_for_states = whole.sites(self.kind, (), self.fixed, self.exclude)
        self.keywords = {
            "kind": self.kind,
            "update": self.modes,
            "fixed": self.fixed,
            "exclude": self.exclude,
            "allow_markers": self.allow_markers,
        }

    def holds(self, control):
        return self.explicit.holds(control, self.good, self.modes)


def random_question(rng, count, kind=None, modes=None):
    rules = random_rules(rng, count)
    nodes = list(rules)
    sites = nodes + Explicit.from_rules(rules).edges()
    target = formula(rng, nodes[count // 3 :], rng.choice((1, 1, 2, 2, 3)))
    return Question(
        rules,
        target,
        markers=[node for node in nodes if node in target],
        kind=kind or rng.choice(KINDS),
        modes=modes or tuple(rng.sample(MODES, rng.choice((1, 1, 1, 2)))),
        fixed={site: rng.randint(0, 1) for site in rng.sample(sites, rng.choice((0, 0, 1, 2)))},
        exclude=rng.sample(sites, rng.choice((0, 0, 1, 2))),
        allow_markers=rng.random() < 0.2,
    )
