"""Time and size limits."""

import math
import time


class LimitReached(Exception):
    """A computation gave up. Public functions turn this into an undecided result."""


class OutOfTime(LimitReached):
    """The deadline passed."""


class TooLarge(LimitReached):
    """A decision diagram or a search outgrew its bound."""


class Deadline:
    """A time limit, which long loops poll."""

    def __init__(self, seconds: float | None = None) -> None:
        self._seconds = seconds
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def has_passed(self) -> bool:
        return time.monotonic() >= self._end

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise OutOfTime(f"the timeout of {self._seconds:g} s passed")

    def within(self, seconds: float, share: float = 1) -> "Deadline":
        """A deadline for optional work: at most `seconds` from now, and at most `share` of the time that is left."""
        return Deadline(max(0, min(seconds, share * (self._end - time.monotonic()))))
