"""One task of a screen, as a worker runs it. Its outcome is plain data, the same however it travels."""

import pickle
from functools import lru_cache
from typing import Any

from modcontrol.control.control_list import MEMORY, TIMEOUT
from modcontrol.control.find import find_controls
from modcontrol.control.screen.study import Record, Task, decode_options
from modcontrol.model.errors import QueryError
from modcontrol.model.intervention import from_records, to_records
from modcontrol.model.network import Network
from modcontrol.model.options import check_fixed, on_top

COMPLETE, INCOMPLETE, TIMED_OUT, OUT_OF_MEMORY = "complete", "incomplete", "timed out", "out of memory"
INVALID, CRASHED, DIED, NOT_RUN = "invalid", "crashed", "worker died", "not run"


def failure(status: str, reason: str) -> Record:
    return {"status": status, "reason": reason}


def crash(error: BaseException) -> Record:
    return failure(OUT_OF_MEMORY if isinstance(error, MemoryError) else CRASHED, f"{type(error).__name__}: {error}")


def keywords_of(network: Network, task: Task, options: Record) -> dict[str, Any]:
    """For `find_controls`. Where the task's background and the study's fixed values differ, the background wins."""
    keywords = decode_options(options)
    common = check_fixed(network, keywords.get("fixed"))
    (fixed,) = on_top(common, [check_fixed(network, from_records(task.background["values"]))])
    return keywords | {"fixed": fixed, "update": tuple(task.modes)}


@lru_cache(maxsize=4)
def _unpack(model: bytes) -> Network:
    """The parent packs each model once. Keeping it here keeps what its rules have cached, from task to task."""
    network: Network = pickle.loads(model)
    return network


def run_task(model: bytes, task: Task, options: Record, limits: Record) -> Record:
    try:
        network = _unpack(model)
        found = find_controls(network, task.goal, **keywords_of(network, task, options), **limits, progress=False)
    except QueryError as error:
        return failure(INVALID, str(error))
    except Exception as error:
        return crash(error)
    stopped = {TIMEOUT: TIMED_OUT, MEMORY: OUT_OF_MEMORY}.get(found.stopped_by or "", INCOMPLETE)
    return {
        "status": COMPLETE if found.complete else stopped,
        "reason": found.reason,
        "complete_up_to": found.complete_up_to,
        "controls": [to_records(control) for control in found],
        "costs": None if found.costs is None else list(found.costs),
        "undecided": [to_records(control) for control in found.undecided],
    }
