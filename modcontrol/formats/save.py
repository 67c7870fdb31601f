"""Writing a model to a file."""

import os

from modcontrol.formats.bnet_writer import write_bnet
from modcontrol.formats.files import check_path, write_atomically
from modcontrol.formats.load import Model, load
from modcontrol.formats.sbml_writer import write_sbml
from modcontrol.model.options import check_choice

_WRITERS = {".bnet": write_bnet, ".sbml": write_sbml, ".xml": write_sbml}


def save(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a model as .bnet, or as SBML-qual if `path` ends in .sbml or .xml.

    The file is replaced in one step, or not at all. Names that the format cannot take are written as
    `Network.identifiers`, and `load` restores them.
    """
    file = check_path(path)
    write = _WRITERS[check_choice(file.suffix.lower(), tuple(_WRITERS), "file ending")]
    write_atomically(file, write(load(model)).encode())
