"""An incremental SAT solver on clingo's backend. A literal is a non-zero integer, negative when negated."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack

import clingo

from modcontrol.solvers.limits import Deadline, TooLarge

_SLICE = 1000
# Solving in slices lets the deadline and Ctrl-C through without the cost of a thread for each call.
_OPTIONS = [f"--solve-limit={_SLICE}", "--eq=0", "--warn=none"]


class Solver:
    """Clauses and gates can be added between calls to `solve`.

    With `prefer`, the solver tries that value first for every variable. This is a hint, never a guarantee.
    """

    def __init__(self, deadline: Deadline, prefer: bool | None = None) -> None:
        signs = [] if prefer is None else [f"--sign-def={'pos' if prefer else 'neg'}", "--save-progress=0"]
        self._control = clingo.Control(_OPTIONS + signs)
        self._deadline = deadline
        self._session = ExitStack()
        self._open: clingo.Backend | None = None
        self._undeclared: list[int] = []
        self.true = self._backend.add_atom()
        self._backend.add_rule([self.true])
        self.max_conflicts = sys.maxsize
        self.core: list[int] = []
        """After an unsatisfiable call, assumptions that suffice to make it so."""

    @property
    def _backend(self) -> clingo.Backend:
        if self._open is None:
            self._open = self._session.enter_context(self._control.backend())
        return self._open

    def variables(self, count: int) -> list[int]:
        add_atom = self._backend.add_atom
        atoms = [add_atom() for _ in range(count)]
        self._undeclared += atoms
        return atoms

    def conjunction(self, a: int, b: int) -> int:
        """A literal equivalent to `a and b`."""
        true = self.true
        if a == true or b == -true:
            return b
        if b == true or a == -true:
            return a
        backend = self._backend
        atom = backend.add_atom()
        backend.add_rule([atom], [a, b])
        return atom

    def more_than(self, bound: int, literals: Iterable[int]) -> int:
        """A literal that is true exactly when more than `bound` of `literals` are."""
        atom = self._backend.add_atom()
        self._backend.add_weight_rule([atom], bound + 1, [(literal, 1) for literal in literals])
        return atom

    def add_clause(self, literals: Iterable[int]) -> None:
        self.forbid([-literal for literal in literals])

    def forbid(self, literals: Sequence[int]) -> None:
        """Require that not all of `literals` are true."""
        (self._open or self._backend).add_rule((), literals)

    def equate(self, a: int, b: int) -> None:
        self.add_clause((a, -b))
        self.add_clause((-a, b))

    def solve(self, assumptions: Sequence[int] = (), read: Sequence[int] = ()) -> list[bool] | None:
        """The values of the literals `read` in some model, or None when there is no model."""
        if self._undeclared:
            self._backend.add_rule(self._undeclared, choice=True)
            self._undeclared = []
        self._session.close()
        self._open = None
        for _ in range(0, self.max_conflicts, _SLICE):
            self._deadline.check()
            with self._control.solve(assumptions, yield_=True) as handle:
                model = handle.model()
                if model is not None:
                    return list(map(model.is_true, read))
                if handle.get().unsatisfiable:
                    self.core = handle.core()
                    return None
        raise TooLarge(f"a SAT call needs more than {self.max_conflicts:,} conflicts")
