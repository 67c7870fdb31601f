"""The whole `modcontrol` command on the T-LGL example, beside importing mpbn and nothing else."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from harness import table

COMMANDS = {
    "modcontrol find example:tlgl Apoptosis": [
        Path(sys.executable).with_name("modcontrol"),
        "find",
        "example:tlgl",
        "Apoptosis",
    ],
    'python -c "import mpbn"': [sys.executable, "-c", "import mpbn"],
}

if __name__ == "__main__":
    times: dict[str, list[float]] = {name: [] for name in COMMANDS}
    for _ in range(15):
        for name, command in COMMANDS.items():
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            times[name].append(time.perf_counter() - start)
    rows = [[f"`{name}`", f"{statistics.median(seconds):.2f}"] for name, seconds in times.items()]
    print(table(["Command", "Seconds, median of 15"], rows))
