import json
import re
import shlex

import pytest

from modcontrol.cli import main


@pytest.fixture
def run(capsys):
    def call(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


@pytest.mark.parametrize("command", ["", "modules", "prune", "find", "verify", "attractors", "compose"])
def test_help_examples_run(run, command):
    status, text, _ = run(f"{command} --help")
    examples = re.findall(r"^  modcontrol (\w+ example:.*)", text, re.M)
    assert status == 0
    assert examples
    for example in examples:
        assert run(example)[::2] == (0, "")
        assert json.loads(run(f"{example} --json")[1])


def test_find(run, tmp_path):
    path = tmp_path / "model.bnet"
    path.write_text("x, a | b\nm, x & u\n")
    status, text, _ = run(f"find {path} m=1 --kind both --fixed u=1 --exclude 'x,b->x' --exclude b --json")
    record = json.loads(text)
    assert (status, record["complete"], record["update"]) == (0, True, ["synchronous"])
    assert record["controls"] == [[{"node": "a", "value": 1}], [{"edge": ["a", "x"], "value": 1}]]
    assert "2     a=1, u=1" in run(f"find {path} m")[1]


@pytest.mark.parametrize(
    ("line", "status", "text"),
    [
        ("modules example:tlgl", 0, "3 of them non-trivial"),
        ("prune example:tlgl Apoptosis", 0, "Ceramide->DISC=1"),
        ("verify example:tlgl Apoptosis --control S1P=1", 1, "trap space: S1P=1"),
        ("verify example:tlgl Apoptosis --timeout 0", 3, "undecided"),
        ("find example:tlgl Apoptosis --limit 1", 3, "INCOMPLETE"),
        ("find example:tlgl Apoptosis --update synchronous,asynchronous", 0, "synchronous and asynchronous"),
        ("attractors example:three_nodes", 0, "3 listed; complete"),
        ("attractors example:three_nodes --limit 2", 3, "INCOMPLETE"),
        ("attractors example:three_nodes --timeout 0", 3, "timeout"),
        ("compose example:two_loops x3 --exclude x1,x2", 1, "obstacle: {x1, x2}"),
        ("compose example:three_nodes --state 010,101 --kind both", 1, "the cycle 010 > 101"),
    ],
)
def test_exit_status_follows_the_answer(run, line, status, text):
    result = run(line)
    assert result[0] == run(f"{line} --json")[0] == status
    assert text in result[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("modules missing.bnet", "missing.bnet: cannot read"),
        ("modules example:none", "unknown example 'none'"),
        ("find example:tlgl apoptosis", "nearest: Apoptosis"),
        ("find example:tlgl Apoptosis --update random", "unknown update mode 'random'"),
        ("find example:tlgl Apoptosis --fixed S1P=2", "S1P in --fixed must be 0 or 1, not '2'"),
        ("find example:tlgl Apoptosis --max-size two", "--max-size"),
        ("verify example:tlgl Apoptosis --control 'S1P->DISC=1'", "no edge S1P->DISC"),
        ("verify example:tlgl Apoptosis --control Ceramide-", "put an edge in quotes"),
        ("verify example:tlgl Apoptosis --control S1P=0,S1P=1", "both values"),
        ("compose example:two_loops", "either a target or --state"),
        ("compose example:two_loops --state 012", "one 0 or 1 for each of x1"),
    ],
)
def test_errors_take_one_line(run, line, message):
    status, text, error = run(line)
    assert (status, text, error.count("\n")) == (2, "", 1)
    assert message in error
