"""Checking the arguments that several public functions share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from modcontrol.model.errors import QueryError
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


def describe(target: str, update: Update, fixed: Control) -> str:
    """A question in words. It always shows the mode, since the modes give different answers."""
    modes = update if isinstance(update, str) else " and ".join(update)
    return f"{target} ({modes}, with {fixed} fixed)" if fixed else f"{target} ({modes})"


def check_count(value: object, what: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise QueryError(f"{what} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def check_timeout(timeout: object) -> Deadline:
    if timeout is None:
        return Deadline()
    if isinstance(timeout, bool) or not isinstance(timeout, Real) or not float(timeout) >= 0:
        raise QueryError(f"timeout must be a number of seconds, 0 or more, not {timeout!r}")
    return Deadline(float(timeout))


def check_fixed(network: Network, fixed: ControlLike | None) -> Control:
    return Control() if fixed is None else check_control(network, fixed, "fixed values")


def clashing(network: Network, held: Control) -> set[Intervention]:
    """The interventions that, beside `held`, would leave a multi-valued node at no level."""
    return {other for pair in clashes_of(network) for one, other in (pair, pair[::-1]) if one in held.items()}


@dataclass(frozen=True)
class Permissions:
    """Which nodes and edges a control may hold."""

    network: Network
    kind: str
    barred: frozenset[Site]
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
    return Permissions(network, check_choice(kind, KINDS, "kind"), frozenset([*excluded, *fixed]), protected)
