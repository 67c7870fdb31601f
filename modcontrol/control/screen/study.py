"""The full question of a screen, as plain data. Tasks are built from this, so the file that holds it lacks nothing."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from modcontrol.model.intervention import ControlLike, Site, from_records, site_name, to_records
from modcontrol.model.options import mode_names
from modcontrol.model.target import TargetLike

Record = dict[str, Any]


class Task(NamedTuple):
    model: Record
    background: Record
    target: Record
    modes: list[str]

    @property
    def labels(self) -> dict[str, str]:
        names = {"model": self.model, "background": self.background, "target": self.target}
        return {axis: entry["label"] for axis, entry in names.items()} | {"update": mode_names(tuple(self.modes))}

    @property
    def goal(self) -> TargetLike:
        target: TargetLike = self.target["target"]
        return target


@dataclass(frozen=True)
class Study:
    """Each entry of the first three has a `label`, and its `fingerprint`, `values` or `target`."""

    models: list[Record]
    backgrounds: list[Record]
    targets: list[Record]
    modes: list[list[str]]
    options: Record

    def __len__(self) -> int:
        return len(self.models) * len(self.backgrounds) * len(self.targets) * len(self.modes)

    def task(self, number: int) -> Task:
        """The modes vary fastest, and the models slowest."""
        number, modes = divmod(number, len(self.modes))
        number, target = divmod(number, len(self.targets))
        model, background = divmod(number, len(self.backgrounds))
        return Task(self.models[model], self.backgrounds[background], self.targets[target], self.modes[modes])


def encode_values(values: ControlLike) -> list[Record]:
    return to_records({site: int(value) for site, value in values.items()})


def encode_options(keywords: Mapping[str, Any]) -> Record:
    """Checked keywords of `find_controls`. Those at their default are left out, so that later ones change no study."""

    def sites(listed: list[Site]) -> list[str | list[str]]:
        ordered = sorted({site if isinstance(site, str) else (site[0], site[1]) for site in listed}, key=site_name)
        return [site if isinstance(site, str) else list(site) for site in ordered]

    def by_value(cost: Any) -> list[float]:
        return [float(cost.get(value, 1) if isinstance(cost, Mapping) else cost) for value in (0, 1)]

    encoders: dict[str, Any] = {
        "max_size": int,
        "kind": str,
        "fixed": encode_values,
        "across": lambda backgrounds: list(map(encode_values, backgrounds)),
        "exclude": sites,
        "only": lambda only: {"values": encode_values(only)} if isinstance(only, Mapping) else sites(only),
        "value": int,
        "costs": lambda costs: to_records({site: by_value(cost) for site, cost in costs.items()}),
        "max_cost": float,
        "allow_markers": bool,
        "limit": int,
    }
    encoded = {name: encoders[name](value) for name, value in keywords.items() if value is not None}
    defaults = {"fixed": [], "exclude": [], "allow_markers": False, "max_cost": math.inf}
    return {name: value for name, value in encoded.items() if name not in defaults or value != defaults[name]}


def describe_options(options: Record) -> str:
    """Such as "kind: node; fixed: p53=0; value: 0"."""

    def text(value: Any) -> str:
        if isinstance(value, Mapping):
            return ", ".join(f"{site_name(site)}={held}" for site, held in value.items())
        if isinstance(value, list):
            return ", ".join(f"[{text(item)}]" if isinstance(item, Mapping) else site_name(item) for item in value)
        return str(value)

    shown = ((name, value) for name, value in decode_options(options).items() if name not in ("max_size", "costs"))
    return "; ".join(f"{name}: {text(value)}" for name, value in shown)


def decode_options(options: Record) -> dict[str, Any]:
    decoders: dict[str, Any] = {
        "fixed": from_records,
        "across": lambda backgrounds: list(map(from_records, backgrounds)),
        "only": lambda only: from_records(only["values"]) if isinstance(only, dict) else only,
        "costs": lambda costs: {site: dict(enumerate(pair)) for site, pair in from_records(costs).items()},
    }
    return {name: decoders[name](value) if name in decoders else value for name, value in options.items()}
