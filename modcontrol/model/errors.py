"""The exception family, and messages for unknown names."""

import difflib
from collections.abc import Iterable


class ModcontrolError(Exception):
    """The root of every error that modcontrol raises."""


class ModelError(ModcontrolError, ValueError):
    """A model cannot be read or built."""


class QueryError(ModcontrolError, ValueError):
    """An argument does not fit the model, or is not one of the allowed values."""


class UndecidedError(ModcontrolError):
    """A time or size limit stopped a computation that has no partial answer to return."""


def suggestion(name: object, known: Iterable[str]) -> str:
    """The known names nearest to `name`, as the tail of a message."""
    wanted = str(name).casefold()

    def likeness(candidate: str) -> float:
        folded = candidate.casefold()
        return difflib.SequenceMatcher(None, wanted, folded).ratio() + (wanted in folded) / 2

    nearest = sorted(known, key=likeness, reverse=True)[:3]
    return f"; nearest: {', '.join(nearest)}" if nearest else ""
