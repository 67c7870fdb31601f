"""bioLQM and GINsim objects. They live in a Java process, so bioLQM hands them over as a file."""

import importlib
import sys
import tempfile
from pathlib import Path

from modcontrol.formats.decoding import decode
from modcontrol.formats.files import read_bounded
from modcontrol.formats.sbml import read_sbml
from modcontrol.formats.xml_tree import parse_xml
from modcontrol.model.errors import ModelError
from modcontrol.model.network import Network

_ORIGIN = "the bioLQM model"


def read_java_object(source: object) -> Network | None:
    """None unless `source` is such an object. Whoever has one has imported its package, which starts Java."""
    ginsim, biolqm = sys.modules.get("ginsim"), sys.modules.get("biolqm")
    if ginsim is not None and ginsim.is_ginsim_object(source):
        biolqm = importlib.import_module("biolqm")
        source = ginsim.to_biolqm(source)
    elif biolqm is None or not biolqm.is_biolqm_object(source):
        return None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.sbml")
        try:
            biolqm.save(source, str(path), "sbml")
        except Exception as error:  # An assertion, or whatever Java threw.
            raise ModelError(f"bioLQM could not export the model: {error!r}") from error
        text = decode(read_bounded(path), _ORIGIN).text
    # In these tools a node is known by its id, and its name is a description.
    return read_sbml(parse_xml(text, _ORIGIN), _ORIGIN, by_id=True)
