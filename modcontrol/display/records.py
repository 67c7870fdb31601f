"""Results as data for JSON. docs/command-line.md describes the fields."""

from typing import Any

from modcontrol.control.compose.plan import Plan
from modcontrol.control.control_list import ControlList
from modcontrol.control.verify import Verdict
from modcontrol.dynamics.attractor import Attractor
from modcontrol.model.intervention import to_records
from modcontrol.model.options import SYNCHRONOUS
from modcontrol.structure.modules import Decomposition, Module
from modcontrol.structure.pruning import Pruning

Record = dict[str, Any]
_MAX_STATES = 1000


def _module(module: Module) -> Record:
    return {"index": module.index, "nodes": module.nodes}


def _question(result: ControlList | Verdict | Plan) -> Record:
    modes = [result.update] if isinstance(result.update, str) else result.update
    return {"target": result.target, "update": modes, "fixed": to_records(result.fixed), "reason": result.reason}


def attractor(found: Attractor) -> Record:
    is_listed = found.update == SYNCHRONOUS and found.size <= _MAX_STATES
    return {
        "size": found.size,
        "constants": dict(found.constants),
        "oscillating": found.oscillating,
        "cycle": list(found.states()) if is_listed else None,
    }


def modules(decomposition: Decomposition) -> Record:
    fields = ("parameters", "couplings", "rank", "percentile")
    return {"modules": [_module(module) | {name: getattr(module, name) for name in fields} for module in decomposition]}


def pruning(found: Pruning) -> Record:
    return {
        "relevant": [_module(module) for module in found.relevant],
        "irrelevant": [_module(module) | {"reason": module.reason} for module in found.irrelevant],
        "decouplings": [
            {
                "module": _module(cut.module),
                "control": to_records(cut.control),
                "through": cut.through,
                "reason": cut.reason,
            }
            for cut in found.decouplings
        ],
    }


def controls(found: ControlList) -> Record:
    return _question(found) | {
        "kind": found.kind,
        "max_size": found.max_size,
        "complete": found.complete,
        "complete_up_to": found.complete_up_to,
        "controls": [to_records(control) for control in found],
        "undecided": [to_records(control) for control in found.undecided],
        "across": [to_records(background) for background in found.across],
        "constraints": found.constraints,
        "costs": found.costs,
        "stopped_by": found.stopped_by,
        "bottleneck": found.bottleneck and _module(found.bottleneck),
    }


def verdict(found: Verdict) -> Record:
    example = found.counterexample
    evidence = example and {
        "update": example.update,
        "trap_space": example.trap_space,
        "attractor": example.attractor and attractor(example.attractor),
        "state": example.state,
        "background": to_records(example.background),
    }
    return _question(found) | {
        "across": [to_records(background) for background in found.across],
        "control": to_records(found.control),
        "holds": found.holds,
        "counterexample": evidence,
    }


def screen(frame: Any) -> Record:
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return {"tasks": [row | {"controls": list(map(to_records, row["controls"]))} for row in rows]}


def plan(found: Plan) -> Record:
    steps = [
        {
            "module": _module(step.module),
            "role": step.role,
            "control": to_records(step.control),
            "method": step.method,
            "attractor": step.attractor,
            "alternatives": [to_records(control) for control in step.alternatives],
            "reason": step.reason,
        }
        for step in found.steps
    ]
    return _question(found) | {
        "status": found.status,
        "control": None if found.control is None else to_records(found.control),
        "is_minimum": found.is_minimum,
        "obstacle": found.obstacle and _module(found.obstacle),
        "steps": steps,
    }
