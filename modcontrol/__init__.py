from modcontrol import examples
from modcontrol.formats.load import load
from modcontrol.model.errors import ModcontrolError
from modcontrol.structure.modules import decompose
from modcontrol.structure.pruning import prune
from modcontrol.structure.canalization import canalization
__version__ = "0.1.0"
from modcontrol.control.find import find_controls
