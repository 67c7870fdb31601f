"""The `modcontrol` command."""

import json
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import modcontrol as mc
from modcontrol.cli_parser import build_parser
from modcontrol.control.compose.plan import IMPOSSIBLE, VERIFIED
from modcontrol.display import records, tables
from modcontrol.model.intervention import Site
from modcontrol.model.network import check_node
from modcontrol.model.options import SYNCHRONOUS, check_choice

OK, NEGATIVE, ERROR, PARTIAL = 0, 1, 2, 3


class _Output(NamedTuple):
    text: str
    record: records.Record
    status: int = OK


def main(argv: Sequence[str] | None = None) -> int:
    try:
        args = build_parser().parse_args(argv)
        output = _COMMANDS[args.command](_load(args.model), args)
        encoding = sys.stdout.encoding or "utf-8"
        text = json.dumps(output.record, indent=2) if args.json else output.text
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
        return output.status
    except mc.ModcontrolError as error:
        print("modcontrol: error:", " ".join(str(error).splitlines()), file=sys.stderr)
        return ERROR
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # Python flushes stdout again at exit, which would complain a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _load(model: str) -> mc.Network:
    if model.startswith("example:"):
        name = check_choice(model.removeprefix("example:"), mc.examples.__all__, "example")
        return mc.load(getattr(mc.examples, name)())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        network = mc.load(Path(model))
    for warning in caught:
        print("modcontrol: warning:", warning.message, file=sys.stderr)
    return network


def _items(lists: Sequence[str]) -> list[str]:
    return [item.strip() for text in lists for item in text.split(",") if item.strip()]


def _site(network: mc.Network, text: str) -> Site:
    regulator, arrow, node = text.partition("->")
    return (regulator.strip(), node.strip()) if arrow and text not in network.nodes else text


def _values(network: mc.Network, lists: Sequence[str], role: str) -> dict[Any, int]:
    values: dict[Site, int] = {}
    for item in _items(lists):
        name, equals, value = (part.strip() for part in item.rpartition("="))
        if not equals:
            raise mc.QueryError(f"{item!r} in {role} is not of the form NAME=0 or NAME=1; put an edge in quotes")
        if value not in ("0", "1"):
            raise mc.QueryError(f"the value of {name} in {role} must be 0 or 1, not {value!r}")
        if values.setdefault(_site(network, name), int(value)) != int(value):
            raise mc.QueryError(f"{name} is given both values in {role}")
    return values


def _target(network: mc.Network, text: str) -> str | dict[str, int]:
    return _values(network, [text], "the target") if "=" in text and '"' not in text else text


def _keywords(network: mc.Network, args: Namespace) -> dict[str, Any]:
    """The options that the library's functions take under the same names."""
    keywords = {name: getattr(args, name) for name in ("kind", "allow_markers", "limit", "timeout") if name in args}
    keywords["fixed"] = _values(network, args.fixed, "--fixed")
    if "exclude" in args:
        keywords["exclude"] = [_site(network, item) for item in _items(args.exclude)]
    if "update" in args:
        keywords["update"] = args.update if isinstance(args.update, str) else tuple(_items(args.update)) or SYNCHRONOUS
    return keywords


def _modules(network: mc.Network, args: Namespace) -> _Output:
    found = mc.decompose(network)
    return _Output(tables.modules(found), records.modules(found))


def _prune(network: mc.Network, args: Namespace) -> _Output:
    found = mc.prune(network, _target(network, args.target), **_keywords(network, args))
    return _Output(tables.pruning(found), records.pruning(found))


def _find(network: mc.Network, args: Namespace) -> _Output:
    found = mc.find_controls(network, _target(network, args.target), args.max_size, **_keywords(network, args))
    return _Output(tables.controls(found), records.controls(found), OK if found.complete else PARTIAL)


def _verify(network: mc.Network, args: Namespace) -> _Output:
    control = _values(network, args.control, "--control")
    found = mc.verify(network, control, _target(network, args.target), **_keywords(network, args))
    return _Output(
        tables.verdict(found), records.verdict(found), {True: OK, False: NEGATIVE, None: PARTIAL}[found.holds]
    )


def _attractors(network: mc.Network, args: Namespace) -> _Output:
    markers = [check_node(network, name, "markers") for name in _items(args.markers)]
    lazy = mc.attractors(network, **_keywords(network, args))
    found: list[mc.Attractor] = []
    reason = f"the limit of {args.limit} was reached"
    try:
        found.extend(iter(lazy))
    except mc.UndecidedError as error:
        reason = str(error)
    complete = lazy.complete
    listed = [records.attractor(one) | {"phenotype": one.phenotype(markers)} for one in found] if args.json else []
    record = {"update": [args.update], "complete": complete, "reason": "" if complete else reason, "attractors": listed}
    status = "complete" if complete else f"INCOMPLETE: {reason}"
    return _Output(tables.attractors(found, args.update, markers, status), record, OK if complete else PARTIAL)


def _compose(network: mc.Network, args: Namespace) -> _Output:
    states = _items(args.state)
    if bool(states) == (args.target is not None):
        raise mc.QueryError("give either a target or --state")
    for bits in states:
        if len(bits) != len(network.nodes) or bits.strip("01"):
            raise mc.QueryError(f"--state {bits} must be one 0 or 1 for each of {', '.join(network.nodes)}")
    cycle = [dict(zip(network.nodes, map(int, bits), strict=True)) for bits in states]
    found = mc.compose_control(network, cycle or _target(network, args.target), args.method, **_keywords(network, args))
    status = {VERIFIED: OK, IMPOSSIBLE: NEGATIVE}.get(found.status, PARTIAL)
    return _Output(tables.plan(found), records.plan(found), status)


_COMMANDS = {
    "modules": _modules,
    "prune": _prune,
    "find": _find,
    "verify": _verify,
    "attractors": _attractors,
    "compose": _compose,
}
