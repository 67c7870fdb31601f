"""Checking the arguments that several public functions share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from modcontrol.model.errors import QueryError, listing
from modcontrol.model.intervention import Control, ControlLike, Intervention, Site, acts_on
from modcontrol.model.network import Network, check_control, check_sites, clashes_of, rules_of
from modcontrol.model.rule import Rule
from modcontrol.solvers.limits import Deadline

SYNCHRONOUS, ASYNCHRONOUS, MOST_PERMISSIVE = MODES = ("synchronous", "asynchronous", "most-permissive")
KINDS = ("node", "edge", "both")

Update = str | tuple[str, ...]


def check_choice(value: object, choices: Sequence[str], what: str) -> str:
    if not isinstance(value, str) or value not in choices:
        raise QueryError(f"unknown {what} {value!r}; choose from {', '.join(choices)}")
    return value


def check_modes(update: object) -> tuple[str, ...]:
    modes = update if isinstance(update, tuple | list) and update else [update]
    return tuple(dict.fromkeys(check_choice(mode, MODES, "update mode") for mode in modes))


def as_update(modes: tuple[str, ...]) -> Update:
    """The modes as results show them: a name, or a tuple of several."""
    return modes[0] if len(modes) == 1 else modes


def mode_names(update: Update) -> str:
    return update if isinstance(update, str) else " and ".join(update)


def background_name(background: Control, fixed: object) -> str:
    """`fixed` is what is held besides."""
    return str(background) if background else "fixed values only" if fixed else "wild type"


def describe(target: str, update: Update, fixed: Control | None = None, across: Sequence[Control] = ()) -> str:
    """A question in words. It always shows the mode, since the modes give different answers."""
    parts = [mode_names(update), f"with {fixed} fixed" if fixed else ""]
    if across:
        parts.append("in each of " + listing([f"[{background_name(background, fixed)}]" for background in across], 6))
    return f"{target} ({', '.join(filter(None, parts))})"


def check_count(value: object, what: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise QueryError(f"{what} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def check_amount(value: object, what: str, unit: str = "") -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0:
        raise QueryError(f"{what} must be a number{unit and f' of {unit}'}, 0 or more, not {value!r}")
    return float(value)


def check_limits(timeout: object, memory_limit: object) -> Deadline:
    return Deadline(
        None if timeout is None else check_amount(timeout, "timeout", "seconds"),
        None if memory_limit is None else check_amount(memory_limit, "memory_limit", "megabytes"),
    )


def check_progress(progress: object) -> None:
    if not (callable(progress) or isinstance(progress, bool | None)):
        raise QueryError(f"progress must be True, False or a function, not {progress!r}")


def check_fixed(network: Network, fixed: ControlLike | None) -> Control:
    return Control() if fixed is None else check_control(network, fixed, "fixed values")


def check_across(network: Network, across: object) -> tuple[Control, ...]:
    if across is None:
        return ()
    listed = list(across) if isinstance(across, Iterable) and not isinstance(across, str | Mapping) else []
    if not listed:
        raise QueryError("across must be a list of one or more backgrounds, each a dict of values")
    return tuple(check_control(network, background, "background") for background in listed)


def on_top(fixed: Control, backgrounds: Sequence[Control]) -> list[Control]:
    """What is held in each of `backgrounds`, whose own values win; or `fixed` alone, if there are none."""
    return [Control({**fixed, **background}) for background in backgrounds] or [fixed]


def clashing(network: Network, held: Control) -> set[Intervention]:
    """The interventions that, beside `held`, would leave a multi-valued node at no level."""
    return {other for pair in clashes_of(network) for one, other in (pair, pair[::-1]) if one in held.items()}


@dataclass(frozen=True)
class Permissions:
    """Which nodes and edges a control may hold."""

    network: Network
    kind: str
    excluded: tuple[Site, ...]
    barred: frozenset[Site]
    """The sites that are excluded or fixed."""
    protected: frozenset[str]
    """Nodes that are neither held nor reached by a held edge."""

    def sites(self, node: str) -> list[Site]:
        """The permitted sites that act on `node`: itself, and the edges into it."""
        if node in self.protected:
            return []
        rule = rules_of(self.network)[node]
        sites: list[Site] = [] if self.kind == "edge" else [node]
        if self.kind != "node" and rule != Rule.from_literal(node):
            sites += [(regulator, node) for regulator in rule.regulators]
        return [site for site in sites if site not in self.barred]

    def allows(self, site: Site) -> bool:
        return site in self.sites(acts_on(site))


def check_permissions(
    network: Network, kind: object, fixed: Control, exclude: Iterable[Site] | None, markers: Iterable[str]
) -> Permissions:
    excluded = [] if exclude is None else check_sites(network, exclude, "exclusions")
    protected = frozenset([*markers, *(site for site in fixed if isinstance(site, str))])
    return Permissions(
        network, check_choice(kind, KINDS, "kind"), tuple(excluded), frozenset([*excluded, *fixed]), protected
    )
