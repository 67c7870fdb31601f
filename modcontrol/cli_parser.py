"""The options and help texts of the `modcontrol` command."""

import argparse
from typing import NoReturn

from modcontrol import __version__, examples
from modcontrol.control.compose.steering import METHODS
from modcontrol.model.errors import QueryError
from modcontrol.model.options import KINDS, MODES

_STATUS = """exit status: 0 for a full answer; 1 when the control fails or no control exists; 2 for an error;
3 when the answer is undecided or the list incomplete"""

_COMMANDS = {
    "modules": ("list the modules, upstream first", ["example:tlgl", "cell.bnet --json"]),
    "prune": ("show which modules are irrelevant, or can be cut off", ["example:tlgl Apoptosis"]),
    "find": (
        "list every minimal control up to a size",
        [
            "example:tlgl Apoptosis --max-size 2",
            "cell.bnet 'Apoptosis & !Proliferation' --kind both --update asynchronous --fixed EGF=1 --exclude p53",
        ],
    ),
    "verify": ("decide whether one control holds", ["example:tlgl Apoptosis --control 'Ceramide->DISC=1'"]),
    "attractors": (
        "list the attractors",
        ["example:three_nodes", "example:tlgl --update asynchronous --markers Apoptosis"],
    ),
    "compose": (
        "build one control of any size, module by module",
        ["example:tlgl Apoptosis --kind edge", "example:two_loops --state 0110 --kind edge --method algebraic"],
    ),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise QueryError(f"{message} (see {self.prog} --help)")


def build_parser() -> argparse.ArgumentParser:
    def epilog(lines: list[str]) -> str:
        return "examples:\n" + "".join(f"  modcontrol {line}\n" for line in lines) + "\n" + _STATUS

    parser = _Parser(
        prog="modcontrol",
        description="Exact, modular control of Boolean network models.",
        epilog=epilog([f"{name} {uses[0]}" for name, (_, uses) in _COMMANDS.items()]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"modcontrol {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (summary, uses) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=summary.capitalize() + ".",
            epilog=epilog([f"{name} {use}" for use in uses]),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        _add_arguments(command, name)
    return parser


def _add_arguments(command: argparse.ArgumentParser, name: str) -> None:
    add = command.add_argument

    def add_list(flag: str, metavar: str, text: str) -> None:
        add(flag, action="append", default=[], metavar=metavar, help=f"{text}; repeat it, or separate with commas")

    add("model", help=f"a rule file such as .bnet, or example:NAME for one of {', '.join(examples.__all__)}")
    if name not in ("modules", "attractors"):
        text = "a formula such as 'A & !B', or marker values such as A=1,B=0"
        add("target", nargs="?" if name == "compose" else None, help=text)
    if name == "verify":
        add_list("--control", "SITE=VALUE", "an intervention, such as S1P=0 or, in quotes, 'Ceramide->DISC=1'")
    if name == "find":
        add("--max-size", type=int, default=3, metavar="N", help="the most interventions in a control (default: 3)")
    if name == "compose":
        add_list(
            "--state", "BITS", "in place of a target: a steady state in the model's node order, or a cycle's states"
        )
        add("--method", choices=METHODS, default="minimal", help="how each module is controlled (default: minimal)")
    if name == "attractors":
        add("--update", choices=MODES, default=MODES[0], help=f"the update mode (default: {MODES[0]})")
        add_list("--markers", "NODE", "show only this node")
        add("--limit", type=int, default=1000, metavar="N", help="stop at this many attractors (default: 1000)")
    if name in ("find", "verify", "compose"):
        add_list("--update", "MODE", f"hold in this mode: {MODES[0]} (the default), {' or '.join(MODES[1:])}")
    if name != "modules":
        add_list("--fixed", "SITE=VALUE", "a background value, held at no cost")
    if name in ("prune", "find", "compose"):
        default = "both" if name == "prune" else "node"
        add("--kind", choices=KINDS, default=default, help=f"what may be held (default: {default})")
        add_list("--exclude", "SITE", "a node, or in quotes an edge 'U->V', not to hold")
        add("--allow-markers", action="store_true", help="let markers, and edges into them, be held")
    if name == "find":
        add("--limit", type=int, metavar="N", help="stop at this many controls")
    if name not in ("modules", "prune"):
        add("--timeout", type=float, metavar="SECONDS", help="give up after this long, and say so")
    add("--json", action="store_true", help="print JSON")
