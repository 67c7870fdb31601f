"""The door: whatever a user passes as a model becomes a Network here."""

import codecs
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from modcontrol.formats.objects import read_mapping
from modcontrol.formats.rule_text import read_rule_text
from modcontrol.model.errors import ModelError
from modcontrol.model.network import Network


class HasNetwork(Protocol):
    """A module, for one."""

    @property
    def network(self) -> Network: ...


Model = Network | HasNetwork | str | os.PathLike[str] | Mapping[str, Any]

_UNSUPPORTED = (".sbml", ".xml", ".ginml", ".zginml", ".aeon", ".cnet", ".json")
# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def load(source: Model) -> Network:
    """Read a Boolean network.

    Parameters
    ----------
    source
        The path of a rule file such as .bnet, rule text, a dict of rules, pyboolnet primes, a minibn or mpbn
        network, a module, or a Network, which is returned as it is.

    Raises
    ------
    ModelError
        Naming the file, the line or node, and the cause.

    Examples
    --------
    >>> load("a, b & !c\\nb, a") == load({"b": "a", "a": "not c and b"})
    True
    """
    network = getattr(source, "network", source)
    if isinstance(network, Network):
        return network
    if isinstance(source, Mapping):
        return read_mapping(source)
    if isinstance(source, str) and _is_rule_text(source):
        return read_rule_text(source, "rule text")
    if isinstance(source, str | os.PathLike):
        return read_rule_text(_read_file(Path(source)), str(source))
    raise ModelError(
        f"cannot load a {type(source).__name__}: pass a path, rule text, a dict of rules, primes, or a minibn network"
    )


def _is_rule_text(source: str) -> bool:
    if "\n" in source or not source.strip():
        return True
    # A mistyped path such as "runs/dose=1/cell.bnet" must not be read as one rule.
    looks_like_path = re.search(r"\.[A-Za-z]\w{1,6}$|^[./~]|^\w:\\", source)
    return bool(re.search(",|=|<-", source)) and not looks_like_path and not os.path.exists(source)


def _read_file(path: Path) -> str:
    try:
        data = Path(os.path.expanduser(path)).read_bytes()
    except (OSError, ValueError) as error:
        raise ModelError(f"{path}: cannot read the file: {getattr(error, 'strerror', error)}") from None
    if path.suffix.lower() in _UNSUPPORTED:
        raise ModelError(f"{path}: {path.suffix} files are not supported; convert the model to .bnet")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    try:
        # Undecodable bytes are kept, so that they matter only outside comments, where the line can be named.
        text = data.decode(encoding, errors="surrogateescape")
    except UnicodeDecodeError:
        raise ModelError(f"{path}: the file is marked as {encoding.upper()} but is not") from None
    if "\0" in text:
        raise ModelError(f"{path}: this is not UTF-8 text; rule files are plain text")
    return text
