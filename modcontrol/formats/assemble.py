"""The last step of every reader: names without a rule become inputs."""

import re
import warnings
from collections.abc import Iterable

from modcontrol.model.errors import ModelError
from modcontrol.model.network import Network
from modcontrol.model.rule import Rule, Rules


def assemble(rules: Rules, mentioned: Iterable[str], origin: str) -> Network:
    """Warns of inputs that look like slips, since an unnoticed extra input changes every answer."""
    if not rules:
        raise ModelError(f"{origin}: no rules found")
    inputs = {name: Rule.from_literal(name) for name in mentioned if name not in rules}
    folded = {name.casefold(): name for name in rules}
    for name in inputs:
        twin = folded.setdefault(name.casefold(), name)
        if twin != name:
            doubt = f"it differs from {twin} only by case"
        elif all(part != name and (part in rules or part in inputs) for part in re.split("[+;]", name) if part):
            doubt = "'+' and ';' are read as part of a name, not as operators"
        else:
            continue
        warnings.warn(f"{origin}: {name} has no rule and becomes an input; {doubt}", stacklevel=2)
    return Network({**rules, **inputs})
