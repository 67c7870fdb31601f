"""The worked examples of "Modular control of Boolean network models"."""

import pytest
from oracle import MODES

import modcontrol as mc

EDGE = {("Ceramide", "DISC"): 1}
UPSTREAM = ("S1P", "sFas", "Fas", "Ceramide")


def state(bits):
    return {f"x{index}": int(bit) for index, bit in enumerate(bits, start=1)}


def words(attractor):
    return {"".join(map(str, values.values())) for values in attractor.states()}


def test_tlgl_has_three_non_trivial_modules():
    network = mc.examples.tlgl()
    assert len(network.nodes) == 16
    modules = [module.nodes for module in mc.decompose(network) if not module.is_trivial]
    assert modules == [UPSTREAM, ("DISC", "FLIP"), ("IFNG", "P2")]


def test_ifng_module_is_irrelevant_to_apoptosis():
    (module,) = [module for module in mc.prune(mc.examples.tlgl(), "Apoptosis").irrelevant if not module.is_trivial]
    assert module.nodes == ("IFNG", "P2")
    assert module.reason == "no path leads from {IFNG, P2} to Apoptosis"


def test_disc_has_two_layers():
    disc = mc.canalization(mc.examples.tlgl(), "DISC")
    assert [set(layer.nodes) for layer in disc.layers] == [{"Ceramide"}, {"Fas", "FLIP"}]
    assert (disc.structure, disc.depth, disc.core, disc.is_nested) == ((1, 2), 3, (), True)


@pytest.mark.parametrize("mode", MODES)
def test_one_edge_cuts_the_upstream_off_and_forces_apoptosis(mode):
    network = mc.examples.tlgl()
    cuts = [cut for cut in mc.prune(network, "Apoptosis").decouplings if cut.module.nodes == UPSTREAM]
    assert [(cut.control, cut.through) for cut in cuts] == [(EDGE, ("DISC",))]
    assert UPSTREAM in [module.nodes for module in mc.prune(network.apply(EDGE), "Apoptosis").irrelevant]
    assert mc.verify(network, EDGE, "Apoptosis", update=mode).holds is True
    assert EDGE in mc.find_controls(network, "Apoptosis", 1, kind="edge", update=mode)


def test_tlgl_plan_needs_one_edge():
    network = mc.examples.tlgl()
    plan = mc.compose_control(network, "Apoptosis", kind="edge")
    assert (len(plan.control), plan.is_minimum) == (1, True)
    assert mc.verify(network, plan.control, "Apoptosis")
    downstream = [edge for edge in network.edges if edge[1] not in (*UPSTREAM, "DISC", "FLIP")]
    plan = mc.compose_control(network, "Apoptosis", kind="edge", exclude=downstream)
    roles = {step.module.nodes: step for step in plan.steps}
    assert plan.control == EDGE
    assert roles[UPSTREAM].role == "cut off"
    assert roles[UPSTREAM].reason == "Ceramide->DISC=1 is a canalizing input in layer 1 of the rule of DISC"
    assert roles["DISC", "FLIP"].attractor == {"DISC": 1, "FLIP": 0}
    assert (roles[("Apoptosis",)].role, roles["IFNG", "P2"].role) == ("settled", "irrelevant")


def test_three_nodes_has_three_attractors():
    found = sorted(map(words, mc.attractors(mc.examples.three_nodes())), key=min)
    assert found == [{"000"}, {"010", "101"}, {"011"}]


def test_two_modules_decomposes_and_couples_again():
    first, second = mc.decompose(mc.examples.two_modules()).modules
    assert (first.nodes, second.nodes, second.parameters) == (("x1", "x2"), ("x3", "x4"), ("x1", "x2"))
    downstream = {"x3": "e1 | !x4", "x4": "(e1 & !e2) | (x3 & x4)"}
    assert mc.semidirect_product([first, downstream], {"e1": "x1", "e2": "x2"}) == mc.examples.two_modules()


@pytest.mark.parametrize("method", ["minimal", "stable-motifs", "feedback-vertex-set", "algebraic"])
def test_two_loops(method):
    network = mc.examples.two_loops()
    new = mc.compose_control(network, state("0110"), method, kind="edge")
    assert new.control == {("x1", "x2"): 1, ("x2", "x1"): 0, ("x4", "x3"): 1, ("x3", "x4"): 0}
    existing = mc.compose_control(network, state("1111"), method, kind="edge")
    assert len(existing.control) == 2
    for plan, bits in ((new, "0110"), (existing, "1111")):
        assert list(map(words, mc.attractors(network.apply(plan.control)))) == [{bits}]


@pytest.mark.parametrize(
    ("rule", "structure"), [("x1 & (!x2 | (x3 & x4))", (1, 1, 2)), ("x1 & (!x2 | x3 | x4)", (1, 3))]
)
def test_layer_structures(rule, structure):
    assert mc.canalization({"f": rule}, "f").structure == structure
