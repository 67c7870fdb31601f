"""The 11 benchmarks of Moon and others: node controls to sizes 4 and 6, edge and mixed controls to size 3."""

import argparse
import sys
from pathlib import Path

from harness import find_job, measure, read_tasks, table

SEARCHES = [("node", 4), ("node", 6), ("edge", 3), ("both", 3)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds models/ and tasks/")
    parser.add_argument("--seconds", type=float, default=60, help="limit for one task")
    args = parser.parse_args()
    everything = read_tasks(args.corpus, "moon")
    reference = {task["id"]: task["controls"] for task in everything}
    rows, wrong = [], 0
    for kind, size in SEARCHES:
        runs = {}
        for task in everything:
            if "/node3/" in task["id"]:
                name = task["id"].replace("node3", f"{kind}{size}")
                run = runs[name] = measure(find_job(task | {"kind": kind, "max_size": size}), args.seconds)
                wrong += run.status == "crashed" or (
                    run.status == "done" and reference.get(name) not in (None, run.answer)
                )
                print(name, run.status, f"{run.seconds:.2f}", len(run.answer or ()), file=sys.stderr)
        done = {name: run.seconds for name, run in runs.items() if run.status == "done"}
        slowest = max(done, key=done.__getitem__)
        peak = max(run.megabytes for run in runs.values())
        missing = ", ".join(sorted(runs.keys() - done.keys())) or "-"
        rows.append(
            [kind, size, f"{len(done)} of {len(runs)}", f"{done[slowest]:.1f} s, {slowest}", f"{peak:.0f}", missing]
        )
    print(table(["Kind", "Size", f"Finished in {args.seconds:g} s", "Slowest finished", "Peak MB", "Unfinished"], rows))
    print(f"Wrong or crashed: {wrong}")
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main())
