"""A control question, cut down to the markers' ancestors."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from modcontrol.model.intervention import Clash, Intervention, Site, acts_on
from modcontrol.model.rule import Rule, Rules
from modcontrol.structure.wiring import ancestors


class Problem(NamedTuple):
    rules: Rules
    target: Rule
    interventions: Sequence[Intervention]
    modes: Sequence[str]
    barred: Collection[Intervention] = ()
    """Interventions that no control may have, though the other value at their site is allowed."""
    clashes: Sequence[Clash] = ()


def pose(rules: Rules, target: Rule, sites: Iterable[Site], modes: Sequence[str], also: Iterable[str] = ()) -> Problem:
    """Keep what can influence the target, or the nodes `also`, under some control of `sites`.

    Constants are propagated only where no control could override them. A site outside the ancestors, or an edge
    that its rule no longer reads, changes nothing and so is in no minimal control, in any mode.
    """
    sites = dict.fromkeys(sites)
    roots = [*target.regulators, *also]
    kept = ancestors(rules, roots)
    settled: dict[str, int] = {}
    for node, rule in kept.items():
        kept[node] = rule = rule.restrict(
            {u: settled[u] for u in rule.regulators if u in settled and (u, node) not in sites}
        )
        if rule.constant is not None and node not in sites:
            settled[node] = rule.constant
    kept = ancestors(kept, roots)
    useful = (s for s in sites if acts_on(s) in kept and (isinstance(s, str) or s[0] in kept[s[1]].regulators))
    return Problem(kept, target, [(site, value) for site in useful for value in (0, 1)], modes)
