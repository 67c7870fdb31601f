"""The networks of "Modular control of Boolean network models" (Murrugarra et al.)."""

from modcontrol.formats.load import load
from modcontrol.model.network import Network

__all__ = ["three_nodes", "tlgl", "two_loops", "two_modules"]


def tlgl() -> Network:
    """The 16-node survival network of T-LGL leukemia.

    This is the reduced model of Saadatpour et al. 2011 (doi:10.1371/journal.pcbi.1002267), without the TCR/CTLA4
    loop and without the "and not Apoptosis" term of each rule. It is a reconstruction: it has the node count, the
    three non-trivial modules and the DISC rule that the paper states.
    """
    return load(
        {
            "S1P": "!Ceramide",
            "sFas": "S1P",
            "Fas": "!sFas",
            "Ceramide": "Fas & !S1P",
            "DISC": "Ceramide | (Fas & !FLIP)",
            "FLIP": "!DISC",
            "MCL1": "!DISC",
            "BID": "!MCL1",
            "IAP": "!BID",
            "Caspase": "DISC | (BID & !IAP)",
            "Apoptosis": "Caspase | Apoptosis",
            "GPCR": "S1P",
            "SMAD": "GPCR",
            "IFNG": "!(SMAD | P2)",
            "P2": "IFNG | P2",
            "CREB": "IFNG",
        }
    )


def three_nodes() -> Network:
    """One module with two steady states and a synchronous cycle."""
    return load({"x1": "x2 & !x3", "x2": "x3", "x3": "!x1 & x2"})


def two_modules() -> Network:
    """Two modules of two nodes: the paper's example of a decomposition."""
    return load({"x1": "x2 & x1", "x2": "!x1", "x3": "x1 | !x4", "x4": "(x1 & !x2) | (x3 & x4)"})


def two_loops() -> Network:
    """One positive loop feeding another: the paper's example of control, module by module."""
    return load({"x1": "x2", "x2": "x1", "x3": "x2 & x4", "x4": "x3"})
