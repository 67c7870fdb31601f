import subprocess
import sys

import pytest
from generate import random_rules
from oracle import Explicit

import modcontrol as mc

EXPECTED = {"a": "b & !c", "b": "a | c"}
TEXT = "targets, factors\na, b & !c  # café\nb, a | c\n"


def test_step_and_apply(rngs):
    for rng in rngs(100):
        rules = random_rules(rng, rng.randint(1, 6))
        explicit, network = Explicit.from_rules(rules), mc.load(rules)
        assert set(network.edges) == set(explicit.edges())
        sites = explicit.sites("both")
        control = {site: rng.randint(0, 1) for site in rng.sample(sites, min(3, len(sites)))}
        for ours, theirs in ((network, explicit), (network.apply(control), explicit.apply(control))):
            assert all(ours.step(theirs.named(s)) == theirs.named(theirs.step(s)) for s in theirs.states)


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        "\ufeffTargets,Factors,\r\na, b &! c,\r\n,\r\nb, a || c",
        "a = True\nb = c = Random\na *= b and not c\nb* = a or c",
        "1: a* = b and not c\n2:b *= a or c",
        "a = b AND NOT ( c )\nb\t=\ta OR c",
        "a <- b&~c\nb <- a|c|false",
        '"a", b && !"c"\nb, a | c\nb, c | a',
    ],
)
def test_dialects(text):
    assert mc.load(text) == mc.load(EXPECTED)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_files(tmp_path, encoding):
    path = tmp_path / "dose=1, cell.bnet"
    path.write_bytes(TEXT.encode(encoding))
    assert mc.load(path) == mc.load(str(path)) == mc.load(EXPECTED)


def test_precedence_and_names():
    network = mc.load("NF-κB, Ca2+ | NOTCH & !Wall remodelling\nWall remodelling, 7oxa")
    assert network.nodes == ("NF-κB", "Wall remodelling", "Ca2+", "NOTCH", "7oxa")
    state = dict.fromkeys(network.nodes, 1)
    assert network.step(state)["NF-κB"] == 1
    assert network.step(state | {"Ca2+": 0})["NF-κB"] == 0
    assert mc.verify(network, {"7oxa": 1, "Ca2+": 1}, "Wall remodelling & NF-κB")


def test_edges_are_essential_but_every_name_is_a_node():
    network = mc.load({"a": "b | (c & !c)", "d": "d | (d & a)"})
    assert (network.edges, network.inputs) == ((("b", "a"),), ("d", "b", "c"))


def test_deep_nesting():
    assert mc.load({"a": "(" * 20_000 + "b" + " & !c)" * 20_000}) == mc.load({"a": "b & !c"})


def test_variable_order_by_name_rescues_a_rule():
    count = 30
    listing = " | ".join(f"p{i}_x" for i in range(count))
    pairs = " | ".join(f"(p{i}_x & p{i}_y)" for i in range(count))
    assert len(mc.load({"f": f"({listing}) & ({pairs})"}).edges) == 2 * count


def test_ecosystem_objects(rngs):
    import mpbn
    from colomoto import minibn
    from pyboolnet.file_exchange import bnet2primes

    def canonical(primes):
        return {node: [sorted(sorted(p.items()) for p in side) for side in sides] for node, sides in primes.items()}

    for rng in rngs(20):
        rules = random_rules(rng, 5)
        text = "".join(f"{node}, {rule}\n" for node, rule in rules.items())
        network, primes = mc.load(rules), bnet2primes(text)
        assert (
            mc.load(primes)
            == mc.load(minibn.BooleanNetwork(text))
            == mc.load(mpbn.MPBooleanNetwork(text, boolfunclib="aeon"))
            == network
        )
        assert canonical(network.to_primes()) == canonical(primes)
    assert mc.load(minibn.BooleanNetwork({"a": "b"})).inputs == ("b",)
    with pytest.raises(mc.ModelError):
        mc.load(minibn.MultiValuedNetwork("a:2 <- b:1\nb <- a:1\n"))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("a, b\nb, (a & c", "line 2: rule of b: '\\(' is never closed"),
        ("a, b)\n", "has no matching"),
        ("a, b c\n", "an operator is missing before 'c'"),
        ("a, b &\n", "a name is missing after '&'"),
        ("a,\nb, a", "line 1: rule of a: the formula is empty"),
        ("a, b\nb, a\na, !b", "line 3: a already has a different rule, on line 1"),
        ("targets, factors, probabilities\na, b, 1", "probabilistic"),
        ("a, b, 0.5\n", "probabilities"),
        ("a, b[-1]\n", "temporal"),
        ("a = min(b, c)\n", "min\\(\\) and max\\(\\)"),
        ("a, b + c\n", "unexpected '\\+'"),
        ("a, b ^ c\n", "unexpected '\\^'"),
        ("a, b:2\n", "multi-valued"),
        ("A+!B=X\n", "not a node name"),
        ('"a","b & c"\n', "whole formula is in quotes"),
        ("just words\n", "line 1: expected a rule"),
        ("# nothing\n", "no rules"),
        ("runs/dose=1/cell.bnet", "cannot read the file"),
        ({"a": "__import__('os')"}, "rule of a"),
        ({"a": 2}, "rule of a"),
        ({1: "a"}, "node name"),
        ({"a": [[{"b": 1}], [{"b": 1}]]}, "not complementary"),
        (42, "cannot load"),
    ],
)
def test_bad_models(source, message):
    with pytest.raises(mc.ModelError, match=message):
        mc.load(source)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("m.bnet", b"a, b\nb, caf\xe9\n", "m.bnet, line 2: the text is not UTF-8"),
        ("m.txt", b"\x80\x04\x95\x00\x00", "m.txt: this is not UTF-8 text"),
        ("m.sbml", b"<sbml/>", "convert the model"),
    ],
)
def test_bad_files(tmp_path, name, data, message):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(mc.ModelError, match=message):
        mc.load(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "message"),
    [("Akt, AKT\n", "differs from Akt"), ("a, a+b\nb, a", "part of a name"), ("a, u\nb, u;", "part of a name")],
)
def test_likely_slips_are_pointed_out(text, message):
    with pytest.warns(UserWarning, match=message):
        mc.load(text)


def test_network_is_not_built_directly():
    with pytest.raises(mc.ModelError, match="load"):
        mc.Network(EXPECTED)


def test_import_and_backends_leave_the_process_alone():
    script = """
import logging, sys
before = sys.getrecursionlimit(), logging.root.level, list(logging.root.handlers)
import modcontrol as mc
mc.find_controls(mc.examples.tlgl(), "Apoptosis")
assert not {"mpbn", "networkx", "pandas", "pyboolnet"} & set(sys.modules)
for backend in ("mpbn", "pyboolnet"):
    mc.trap_spaces(mc.examples.tlgl(), backend=backend)
assert before == (sys.getrecursionlimit(), logging.root.level, logging.root.handlers)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
