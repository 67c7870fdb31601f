"""Results as text for a terminal."""

from collections.abc import Mapping, Sequence

from modcontrol.control.compose.plan import IRRELEVANT, Plan
from modcontrol.control.find import ControlList
from modcontrol.control.verify import Verdict
from modcontrol.dynamics.attractor import Attractor
from modcontrol.model.options import SYNCHRONOUS, describe
from modcontrol.structure.modules import Decomposition
from modcontrol.structure.pruning import Pruning

_STATES_SHOWN = 16


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Aligned columns. The last one is not padded, so put long text there."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(len(line[column]) for line in lines) for column in range(len(header) - 1)]
    lines.insert(1, ["-" * width for width in (*widths, len(header[-1]))])
    return "\n".join("  ".join(map(str.ljust, line, (*widths, 0))).rstrip() for line in lines)


def _values(values: Mapping[str, object]) -> str:
    return ", ".join(f"{node}={value}" for node, value in values.items())


def modules(decomposition: Decomposition) -> str:
    rows = [
        (
            module.index,
            module.rank,
            f"{module.percentile:.0f}",
            len(module.nodes),
            ", ".join(module.nodes) + (f"  <- {', '.join(module.parameters)}" if module.parameters else ""),
        )
        for module in decomposition
    ]
    count = sum(not module.is_trivial for module in decomposition)
    header = ("module", "rank", "percentile", "size", "nodes  <- parameters")
    return f"{table(header, rows)}\n\n{len(rows)} modules, {count} of them non-trivial"


def pruning(found: Pruning) -> str:
    irrelevant = [(module.index, module.reason) for module in found.irrelevant]
    decouplings = [(cut.module.index, cut.control, cut.reason) for cut in found.decouplings]
    return "\n\n".join(
        [
            "Modules that cannot reach a marker",
            table(("module", "reason"), irrelevant) if irrelevant else "none",
            "Controls that cut a module off (candidates: verify them, since the markers may still end wrong)",
            table(("module", "control", "reason"), decouplings) if decouplings else "none",
        ]
    )


def controls(found: ControlList) -> str:
    heading, *_, status = repr(found).splitlines()
    body = table(("size", "control"), [(len(control), control) for control in found]) if found else "none"
    return f"{heading}\n\n{body}\n\n{status}"


def verdict(found: Verdict) -> str:
    lines = [repr(found)]
    if (example := found.counterexample) is not None:
        lines.append(f"trap space: {_values(example.trap_space) or 'the whole state space'}")
        if example.attractor is not None and example.state is not None:
            lines.append(f"in it, the {example.update} {example.attractor}")
            if not example.attractor.is_steady:
                lines.append(f"a state of it outside the target: {_values(example.state)}")
    return "\n".join(lines)


def attractors(found: Sequence[Attractor], update: str, markers: Sequence[str], status: str) -> str:
    rows: list[tuple[object, ...]] = []
    for number, attractor in enumerate(found, start=1):
        rows.append((number, f"{attractor.size:,}", _values(attractor.phenotype(markers or attractor.nodes))))
        if update == SYNCHRONOUS and not markers and 1 < attractor.size <= _STATES_SHOWN:
            states = attractor.states()
            rows += [
                ("", "", "  " + _values({node: state[node] for node in attractor.oscillating})) for state in states
            ]
    body = table(("attractor", "states", "values (* oscillates)"), rows)
    return f"Attractors ({update})\n\n{body}\n\n{len(found)} listed; {status}"


def plan(found: Plan) -> str:
    heading = f"Plan for {describe(found.target, found.update, found.fixed)}: {found.status}; {found.reason}"
    if found.control is None:
        return f"{heading}\nobstacle: {found.obstacle}"
    rows = [(step.module, step.role, step.reason) for step in found.steps if step.role != IRRELEVANT]
    parts = [heading, f"Control: {found.control}", table(("module", "role", "how"), rows)]
    if irrelevant := [str(step.module) for step in found.steps if step.role == IRRELEVANT]:
        parts.append(f"Irrelevant, with no path to a marker: {' '.join(irrelevant)}")
    return "\n\n".join(parts)
