import itertools

import pytest
from generate import formula, random_rules
from oracle import MODES, Explicit

import modcontrol as mc
from modcontrol.solvers.limits import Deadline


@pytest.mark.parametrize("mode", MODES)
def test_attractors(rngs, mode):
    for rng in rngs(200):
        rules = random_rules(rng, rng.randint(2, 6 if mode == "most-permissive" else 8))
        explicit = Explicit.from_rules(rules)
        found = mc.attractors(rules, update=mode)
        states = [list(map(explicit.number, attractor.states())) for attractor in found]
        assert set(map(frozenset, states)) == explicit.attractors(mode), rules
        assert len(found) == len(set(found)) == len(explicit.attractors(mode)), rules
        assert found.complete
        target = formula(rng, list(rules), 3)
        good = explicit.table(target)
        for attractor, members in zip(found, states, strict=True):
            assert attractor.size == len(members)
            assert attractor.meets(target) == all(good[state] for state in members)
            values = {node: {explicit.named(state)[node] for state in members} for node in rules}
            assert attractor.phenotype(rules) == {node: "*" if len(x) > 1 else min(x) for node, x in values.items()}
            if mode == "synchronous":
                assert list(map(explicit.step, members)) == [*members[1:], members[0]]


@pytest.mark.parametrize("backend", ["mpbn", "pyboolnet"])
def test_trap_spaces(rngs, backend):
    for rng in rngs(60):
        rules = random_rules(rng, rng.randint(1, 5))
        explicit = Explicit.from_rules(rules)
        proper = [space for space in explicit.trap_spaces() if len(space) < len(explicit.states)]
        expected = {
            "min": explicit.attractors("most-permissive"),
            "max": [space for space in proper if not any(space < other for other in proper)],
        }
        for kind, spaces in expected.items():
            found = mc.trap_spaces(rules, kind, backend=backend)
            assert sorted(sorted(explicit.subspace(space)) for space in found) == sorted(map(sorted, spaces)), rules


def test_no_cap_on_trap_spaces():
    rules = {f"u{index}": f"u{index}" for index in range(14)}
    found = mc.trap_spaces(rules, backend="pyboolnet")
    assert len(found) == 2**14
    assert found == mc.trap_spaces(rules)


@pytest.mark.parametrize("backend", ["mpbn", "pyboolnet"])
def test_names_never_reach_a_logic_program(backend):
    name = 'a"). :- node(X). %'
    assert mc.trap_spaces({name: 1, "b": "b & !b"}, backend=backend) == [{name: 1, "b": 0}]


@pytest.mark.parametrize("mode", MODES)
def test_results_are_lazy(mode):
    rules = {f"out{index}": f"in{index} & !out{index}" for index in range(30)}
    found = mc.attractors(rules, update=mode)
    assert len(set(itertools.islice(found, 5))) == 5
    assert found[:2] == [found[0], found[1]]
    limited = mc.attractors(rules, update=mode, limit=3)
    assert (len(limited), limited.complete) == (3, False)


def test_limit_that_cuts_nothing_off_is_complete():
    assert mc.attractors(mc.examples.three_nodes(), limit=3).complete


def test_timeout_never_looks_like_the_end():
    found = mc.attractors(mc.examples.tlgl(), timeout=0)
    for _ in range(2):
        with pytest.raises(mc.UndecidedError, match="timeout"):
            list(found)
    assert not found.complete


def test_interruption_never_looks_like_the_end(monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    found = mc.attractors(mc.examples.tlgl())
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Deadline, "check", interrupt)
        list(found)
    with pytest.raises(mc.UndecidedError, match="interrupted"):
        list(found)


def test_grouping_by_markers():
    groups = mc.attractors(mc.examples.two_loops(), fixed={"x1": 1}).by_phenotype(["x2", "x3"])
    assert {key: len(group) for key, group in groups.items()} == {(1, 0): 1, (1, "*"): 1, (1, 1): 1}


def test_freezing_each_upstream_state_is_wrong():
    """z detects a falling x: it stays 0 with x frozen at either value, and fires when x alternates."""
    module = {"y": "x", "z": "y & !x"}
    assert all(mc.verify(module, {}, "!z", fixed={"x": value}) for value in (0, 1))
    (driven,) = mc.driven_attractors(module, [{"x": 0}, {"x": 1}]).attractors
    assert not driven.meets("!z")
    whole = mc.semidirect_product([{"x": "!x"}, module])
    assert list(mc.attractors(whole)) == [driven]
    assert mc.verify(whole, {}, "!z").holds is False


def test_two_cycles_give_one_attractor_for_each_phase():
    four = {"a": "!b", "b": "a"}
    (upstream,) = mc.attractors(four)
    driven = mc.driven_attractors({"c": "!d", "d": "c"}, upstream)
    assert [attractor.size for attractor in driven.attractors] == [4] * 4
    assert not driven.is_unique
    assert set(driven.attractors) == set(mc.attractors(four | {"c": "!d", "d": "c"}))
    assert mc.driven_attractors({"c": "a"}, upstream).is_unique


def test_driven_attractors_are_those_of_the_whole_network(rngs):
    for rng in rngs(60):
        upstream = {f"u{index}": formula(rng, ["u0", "u1", "u2"], rng.randint(1, 2)) for index in range(3)}
        names = [f"d{index}" for index in range(rng.randint(1, 5))]
        module = {name: formula(rng, [*names, "u0", "u1"], rng.randint(1, 3)) for name in names}
        explicit = Explicit.from_rules(upstream | module)
        found = [
            frozenset(map(explicit.number, attractor.states()))
            for drive in mc.attractors(upstream)
            for attractor in mc.driven_attractors(module, drive).attractors
        ]
        assert sorted(map(sorted, found)) == sorted(map(sorted, explicit.attractors("synchronous")))


@pytest.mark.parametrize(
    ("drive", "message"), [([], "list of states"), ([{"y": 0}], "y, which has a rule"), ([{"x": 2}], "0 or 1")]
)
def test_bad_drive(drive, message):
    with pytest.raises(mc.QueryError, match=message):
        mc.driven_attractors({"y": "x"}, drive)
