"""Every minimal control up to a size."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

from modcontrol.control.search.problem import pose
from modcontrol.control.search.tree import Search
from modcontrol.formats.load import Model, load
from modcontrol.model import options
from modcontrol.model.errors import QueryError, warn
from modcontrol.model.intervention import Control, ControlLike, Site, by_size_then_name, intervene
from modcontrol.model.network import clashes_of, rules_of
from modcontrol.model.options import SYNCHRONOUS, Update
from modcontrol.model.target import TargetLike, check_target
from modcontrol.solvers.limits import OutOfTime


@dataclass(frozen=True)
class Progress:
    """The size being searched, the candidates checked so far, and the controls found so far."""

    size: int
    checked: int
    found: int


@dataclass(frozen=True, repr=False)
class ControlList(Sequence[Control]):
    """Minimal controls, by size and then by name. Each one holds and is minimal even if the list is not complete.

    Attributes
    ----------
    complete
        True only if no minimal control up to `max_size` is missing.
    reason
        Why the list is complete, or what stopped the search.
    complete_up_to
        The largest size up to which nothing is missing; -1 if there is none.
    undecided
        Candidates that could not be decided within the size limits. No superset of one is listed.
    """

    controls: tuple[Control, ...]
    target: str
    update: Update
    kind: str
    max_size: int
    fixed: Control
    complete_up_to: int
    reason: str
    undecided: tuple[Control, ...]

    @property
    def complete(self) -> bool:
        return self.complete_up_to == self.max_size

    @overload
    def __getitem__(self, index: int) -> Control: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Control]: ...
    def __getitem__(self, index: int | slice) -> Control | Sequence[Control]:
        return self.controls[index]

    def __iter__(self) -> Iterator[Control]:
        return iter(self.controls)

    def __len__(self) -> int:
        return len(self.controls)

    def to_strategies(self) -> Any:
        """The controls as permanent perturbations from any state, in CoLoMoTo's `ReprogrammingStrategies`.

        That type cannot express edges, so a list that holds one is refused. Nor can it show that a list is
        incomplete, so that gives a warning.
        """
        from algorecell_types import FromAny, PermanentPerturbation, ReprogrammingStrategies

        if edged := [control for control in self if not all(isinstance(site, str) for site in control)]:
            raise QueryError(
                f"ReprogrammingStrategies cannot express edges, as in {edged[0]}; search for nodes, or use to_frame()"
            )
        if not self.complete:
            warn(f"these strategies are incomplete: {self.reason}")
        strategies = ReprogrammingStrategies()
        for control in self:
            strategies.add(FromAny(PermanentPerturbation(dict(control))))
        return strategies

    def __repr__(self) -> str:
        kind = "node and edge" if self.kind == "both" else self.kind
        heading = f"Minimal {kind} controls for {options.describe(self.target, self.update, self.fixed)}"
        status = f"{len(self)} found; {'complete' if self.complete else 'INCOMPLETE'}: {self.reason}"
        return "\n".join([heading, *(f"  {control}" for control in self), status])


def find_controls(
    model: Model,
    target: TargetLike,
    max_size: int = 3,
    *,
    kind: str = "node",
    update: Update = SYNCHRONOUS,
    fixed: ControlLike | None = None,
    exclude: Iterable[Site] | None = None,
    allow_markers: bool = False,
    limit: int | None = None,
    timeout: float | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> ControlList:
    """Find every minimal control under which all attractors meet `target`.

    Parameters
    ----------
    model
        Anything that `load` takes.
    target
        A formula, or a dict of marker values.
    max_size
        The most interventions in one control.
    kind
        "node", "edge" or "both".
    update
        "synchronous", "asynchronous" or "most-permissive", or a tuple of them that must all hold.
    fixed
        The background: held at no cost, and never overridden.
    exclude
        Nodes, and edges (regulator, target), not to hold.
    allow_markers
        Whether markers, and edges into them, may be held.
    limit
        Stop at this many controls, smallest first.
    timeout
        Stop after this many seconds, and return what was found.
    progress
        Called with a `Progress` after each batch of candidates.

    Examples
    --------
    >>> import modcontrol as mc
    >>> mc.find_controls(mc.examples.two_loops(), "x3", max_size=2)
    Minimal node controls for x3 (synchronous)
      x1=1, x4=1
      x2=1, x4=1
    2 found; complete: every control up to size 2 was decided
    """
    deadline = options.check_timeout(timeout)
    network = load(model)
    goal = check_target(network, target)
    modes = options.check_modes(update)
    max_size = options.check_count(max_size, "max_size", 0)
    limit = None if limit is None else options.check_count(limit, "limit", 1)
    background = options.check_fixed(network, fixed)
    permissions = options.check_permissions(network, kind, background, exclude, () if allow_markers else goal.markers)
    if progress is not None and not callable(progress):
        raise QueryError(f"progress must be a function of one argument, not {progress!r}")

    found: list[Control] = []
    sites = (site for node in network.nodes for site in permissions.sites(node))
    problem = pose(intervene(rules_of(network), background.items()), goal.rule, sites, modes)
    problem = problem._replace(barred=options.clashing(network, background), clashes=clashes_of(network))

    def report(size: int, checked: int) -> None:
        if progress is not None:
            progress(Progress(size, checked, len(found)))

    search = Search(problem, max_size, deadline, report)
    stops = []
    try:
        for control in search:
            found.append(control)
            # The empty control is the only answer, so no limit cuts anything off.
            if len(found) == limit and control:
                stops.append(f"the limit of {limit} was reached")
                break
    except OutOfTime as error:
        stops.append(str(error))
    complete_up_to = search.finished_size if stops else max_size
    if search.undecided:
        first = min(search.undecided, key=by_size_then_name)
        complete_up_to = min(complete_up_to, len(first) - 1)
        stops.append(f"{len(search.undecided)} undecided, first {first}: {search.undecided[first]}")
    if stops and complete_up_to >= 0:
        stops.append(f"nothing up to size {complete_up_to} is missing")
    return ControlList(
        controls=tuple(sorted(found, key=by_size_then_name)),
        target=goal.text,
        update=options.as_update(modes),
        kind=kind,
        max_size=max_size,
        fixed=background,
        complete_up_to=complete_up_to,
        reason="; ".join(stops) or f"every control up to size {max_size} was decided",
        undecided=tuple(sorted(search.undecided, key=by_size_then_name)),
    )
