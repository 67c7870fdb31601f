"""Stabilize generated chains and DAGs of 20-node modules in a steady state, beside the whole-network search."""

import argparse
import random
import sys
from collections.abc import Iterator
from typing import Any

from harness import Job, Run, measure, table

import modcontrol

MODULE = 20


def generate(shape: str, modules: int, seed: int = 0) -> tuple[dict[str, str], dict[str, int]]:
    """Random nested canalizing rules, and a state in which they are steady. No two modules are alike."""
    rng = random.Random(seed)
    rules: dict[str, str] = {}
    state: dict[str, int] = {}
    for index in range(modules):
        nodes = [f"m{index}_{position}" for position in range(MODULE)]
        state |= {node: rng.getrandbits(1) for node in nodes}
        # A ring makes the module strongly connected.
        regulators = {node: [nodes[at - 1], *rng.sample(nodes, rng.randint(0, 2))] for at, node in enumerate(nodes)}
        for _ in range(2 if index else 0):
            upstream = index - 1 if shape == "chain" else rng.randrange(index)
            regulators[rng.choice(nodes)].append(f"m{upstream}_{rng.randrange(MODULE)}")
        for node in nodes:
            rule, value = "", 0
            for regulator in dict.fromkeys(rng.sample(regulators[node], len(regulators[node]))):
                negated, is_and = rng.getrandbits(1), rng.getrandbits(1)
                literal, seen = "!" * negated + regulator, state[regulator] ^ negated
                value = seen if not rule else (seen & value if is_and else seen | value)
                rule = f"{literal} {'|&'[is_and]} ({rule})" if rule else literal
            rules[node] = rule if value == state[node] else f"!({rule})"
    return rules, state


def modular_job(rules: dict[str, str], state: dict[str, int]) -> Job:
    def job() -> Iterator[Any]:
        plan = modcontrol.compose_control(rules, state)
        yield plan.is_minimum
        yield len(plan.control)

    return job


def whole_job(rules: dict[str, str], state: dict[str, int]) -> Job:
    def job() -> Iterator[Any]:
        found = modcontrol.find_controls(rules, state, len(rules), allow_markers=True, limit=1)
        yield bool(found)
        yield len(found[0])

    return job


def idle() -> Iterator[Any]:
    yield True
    yield None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modules", type=int, nargs="+", default=[1, 2, 3, 5, 10, 50, 500])
    parser.add_argument("--seconds", type=float, default=30, help="limit for one run")
    args = parser.parse_args()
    baseline = measure(idle, args.seconds).megabytes
    rows, different = [], 0
    for shape in ("chain", "DAG"):
        whole = Run("done", 0)
        for modules in args.modules:
            question = generate(shape, modules)
            ours = measure(modular_job(*question), args.seconds)
            beside = "-"
            if whole.status == "done":
                whole = measure(whole_job(*question), args.seconds)
                beside = f"{whole.seconds:.2f}" if whole.status == "done" else f"over {args.seconds:g}"
                different += whole.status == "done" and whole.answer != ours.answer
            took = f"{ours.seconds:.2f}" if ours.status == "done" else ours.status
            rows.append([shape, modules, modules * MODULE, ours.answer, took, f"{ours.megabytes:.0f}", beside])
    print(table(["Shape", "Modules", "Nodes", "Control size", "Seconds", "Peak MB", "Whole-network seconds"], rows))
    print(f"An idle process holds {baseline:.0f} MB. Sizes that differ between the two searches: {different}")
    return int(bool(different))


if __name__ == "__main__":
    sys.exit(main())
