"""Steering a network into a phenotype."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

from modcontrol.control.checks.decide import decide
from modcontrol.control.compose.explain import explain
from modcontrol.control.compose.goals import Goals, windows
from modcontrol.control.compose.obstacles import find_obstacle
from modcontrol.control.compose.plan import IMPOSSIBLE, UNDECIDED, Solution, Stuck
from modcontrol.control.compose.steering import METHODS, MINIMAL, Setting, steer
from modcontrol.control.methods.minimal import smallest
from modcontrol.control.methods.problem import ModuleProblem
from modcontrol.control.search.problem import pose
from modcontrol.model.intervention import Control, Site, acts_on, intervene
from modcontrol.model.network import Network, clashes_of
from modcontrol.model.options import as_update, clashing
from modcontrol.model.rule import Rules, Subspace
from modcontrol.model.target import Target
from modcontrol.solvers.limits import LimitReached
from modcontrol.structure.modules import Module
from modcontrol.structure.wiring import ancestors

_GOALS_PER_WINDOW = 8
# Time for work that only makes a plan smaller: while composing, and in the last search for a smaller control.
_THRIFT_SECONDS = 1
_POLISH_SECONDS = 3

Choices = dict[Site, tuple[int, str]]
"""For each held site, its value and the method that chose it."""


def _control(choices: Choices) -> Control:
    return Control((site, value) for site, (value, _) in choices.items())


class PhenotypeComposer:
    def __init__(self, setting: Setting, target: Target) -> None:
        self._setting = setting
        self._target = target
        network = setting.permissions.network
        problem = pose(setting.rules, target.rule, setting.sites(setting.rules), setting.modes)
        self._problem = problem._replace(barred=clashing(network, setting.fixed), clashes=clashes_of(network))
        self._thrift = setting.deadline.within(_THRIFT_SECONDS, share=0.3)
        self._last = self._module_among(target.markers, max)
        self._best: Choices | None = None

    def solve(self) -> Solution:
        setting, is_minimum = self._setting, False
        try:
            with setting.deadline.enforced():
                is_minimum = self._find()
        except LimitReached as error:
            if self._best is None:
                raise Stuck(UNDECIDED, self._last, f"while controlling {self._last}, {error}") from None
        if self._best is None:
            raise Stuck(IMPOSSIBLE, self._last, f"every permitted control leaves {self._last} outside the target")
        control = _control(self._best)
        methods = {acts_on(site): method for site, (_, method) in self._best.items()}
        return Solution(control, explain(setting, self._target, control, methods), is_minimum or not control)

    def _find(self) -> bool:
        """Look for the best plan, and return whether none can be smaller."""
        setting, problem = self._setting, self._problem
        if (obstacle := find_obstacle(problem, setting.deadline)) is not None:
            raise Stuck(IMPOSSIBLE, self._module_among(obstacle[0] or self._target.markers, min), obstacle[1])
        self.compose()
        if self._best is None:
            # The target may need an oscillation, which no goal describes.
            self._search(len(problem.interventions), None)
        elif self._best and all(method is MINIMAL for method in setting.methods):
            self._search(len(self._best) - 1, _POLISH_SECONDS)
        else:
            return False
        return True

    def compose(self) -> None:
        """Keep the cheapest plan over goals that cut off more or less of the upstream."""
        for window in windows(self._problem):
            goals = Goals(self._problem, window, self._setting.deadline)
            for _ in range(_GOALS_PER_WINDOW):
                goal = goals.next(len(self._problem.interventions) + 1 if self._best is None else len(self._best))
                if goal is None:
                    break
                outcome = self._reach(goal)
                if isinstance(outcome, Module):
                    goals.backtrack(outcome)
                    continue
                goals.move_on(goal)
                choices = self._without_needless(outcome)
                if self._clashes(_control(choices)):
                    continue
                if self._best is None or len(choices) < len(self._best):
                    self._best = choices
                if len(self._best) <= 1 or self._thrift.has_passed:
                    return

    def _clashes(self, control: Control) -> bool:
        held = Control({**self._setting.fixed, **control})
        return not clashing(self._setting.permissions.network, held).isdisjoint(control.items())

    def _reach(self, goal: Subspace) -> Choices | Module:
        """Steer each module of `goal` in turn, or name the one that resists.

        Each is verified with its actual upstream, in which the goals reached so far are constants. Later
        interventions act only downstream, so together these checks prove the plan.
        """
        setting = self._setting
        rules = dict(setting.rules)
        choices: Choices = {}
        for module in sorted(set(map(setting.decomposition.module_of, goal)), key=lambda module: module.index):
            own = {node: goal[node] for node in module.nodes if node in goal}
            outcome = self._steer(module, own, ancestors(rules, module.nodes))
            if outcome is None:
                return module
            choices |= {site: (value, outcome[1]) for site, value in outcome[0].items()}
            rules = intervene(rules, [*outcome[0].items(), *own.items()])
        return choices

    def _steer(self, module: Module, goal: Subspace, rules: Rules) -> tuple[Control, str] | None:
        setting = self._setting
        method = setting.methods[module.index]
        # A fixed edge may hide a parameter, and an edge from it is then no longer there to hold.
        sites = [s for s in setting.sites(module.nodes) if isinstance(s, str) or s[0] in rules[s[1]].regulators]
        problem = ModuleProblem(module, Network(rules), goal, (), sites, as_update(setting.modes), setting.deadline)
        if method is MINIMAL:
            try:
                found = next(steer(replace(problem, _deadline=self._thrift.within(_THRIFT_SECONDS / 4)), method), None)
                return None if found is None else (found, method.name)
            except LimitReached:
                method = METHODS["stable-motifs"]
        found = next(steer(problem, method), None)
        return None if found is None else (found, method.name)

    def _without_needless(self, choices: Choices) -> Choices:
        """Holding is not monotone, so each drop is verified, and one drop can make another possible."""
        size = None
        while size != len(choices):
            size = len(choices)
            for site in list(choices):
                rest = {other: choice for other, choice in choices.items() if other != site}
                rules = intervene(self._setting.rules, _control(rest).items())
                with suppress(LimitReached):
                    if decide(rules, self._target.rule, self._setting.modes, self._thrift) is None:
                        choices = rest
        return choices

    def _search(self, max_size: int, seconds: float | None) -> None:
        """The exact search over all relevant modules at once: it sees savings that span modules."""
        deadline = self._setting.deadline if seconds is None else self._setting.deadline.within(seconds, share=0.8)
        for control in smallest(self._problem, max_size, deadline, 1):
            self._best = {site: (value, MINIMAL.name) for site, value in control.items()}

    def _module_among(self, nodes: Iterable[str], pick: Callable[[Iterable[int]], int]) -> Module:
        decomposition = self._setting.decomposition
        return decomposition.modules[pick(decomposition.module_of(node).index for node in nodes)]
