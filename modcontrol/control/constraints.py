"""The limits of a lab: what can be held, at which value, and at what cost."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from modcontrol.model import options
from modcontrol.model.errors import QueryError, listing
from modcontrol.model.intervention import Control, ControlLike, Intervention, Site, as_bit, site_name
from modcontrol.model.network import Network, check_control, check_sites

Costs = Mapping[Any, float | Mapping[int, float]]


@dataclass(frozen=True)
class Constraints:
    sites: list[Site]
    barred: set[Intervention]
    """Values that are ruled out at sites that are not."""
    costs: dict[Intervention, float] | None
    max_cost: float
    text: str

    def cost(self, control: Iterable[Intervention]) -> float:
        # Rounded, so that 0.1 + 0.2 costs as much as 0.3.
        return float(f"{math.fsum((self.costs or {}).get(option, 1) for option in control):.12g}")


def check_constraints(
    permissions: options.Permissions,
    backgrounds: Iterable[Control],
    only: Iterable[Site] | ControlLike | None,
    value: int | None,
    costs: Costs | None,
    max_cost: float | None,
) -> Constraints:
    network = permissions.network
    sites = [site for node in network.nodes for site in permissions.sites(node)]
    words = [f"never {_names(permissions.excluded)}"] if permissions.excluded else []
    barred: set[Intervention] = set()
    for background in backgrounds:
        barred |= {(site, 1 - held) for site, held in background.items()} | options.clashing(network, background)
    if only is not None:
        values = check_control(network, only, "permitted sites") if isinstance(only, Mapping) else Control()
        listed = dict.fromkeys(values or check_sites(network, only, "permitted sites"))
        for site in listed:
            if permissions.kind == ("edge" if isinstance(site, str) else "node"):
                raise QueryError(f'only lists {site_name(site)}, but kind is "{permissions.kind}"; use "both"')
        sites = [site for site in sites if site in listed]
        barred |= {(site, 1 - held) for site, held in values.items()}
        words.append(
            f"only {listing([str(Control([item])) for item in values.items()]) or _names(listed) or 'nothing'}"
        )
    if value is not None:
        value = as_bit(value, "every intervention")
        barred |= {(site, 1 - value) for site in sites}
        words.append("activations only" if value else "knock-outs only")
    if max_cost is not None:
        words.append(f"at a cost of at most {options.check_amount(max_cost, 'max_cost'):.12g}")
    return Constraints(
        [site for site in sites if (site, 0) not in barred or (site, 1) not in barred],
        barred,
        None if costs is None and max_cost is None else _check_costs(network, {} if costs is None else costs),
        math.inf if max_cost is None else float(max_cost),
        "; ".join(words),
    )


def _names(sites: Iterable[Site]) -> str:
    return listing([site_name(site) for site in sites])


def _check_costs(network: Network, costs: object) -> dict[Intervention, float]:
    if not isinstance(costs, Mapping):
        raise QueryError(f"costs must be a dict from node or edge to a number, not {type(costs).__name__}")
    checked = {}
    for key, cost in costs.items():
        for site in check_sites(network, [key], "costs"):
            for value, amount in (cost if isinstance(cost, Mapping) else {0: cost, 1: cost}).items():
                option = site, as_bit(value, f"{site_name(site)} in the costs")
                checked[option] = options.check_amount(amount, f"the cost of {site_name(site)}")
                if math.isinf(checked[option]):
                    raise QueryError(f"the cost of {site_name(site)} must be finite; exclude it instead")
    return checked
