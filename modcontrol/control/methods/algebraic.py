"""The algebraic method (Murrugarra et al. 2016): solve the steady-state equations for the interventions."""

from collections.abc import Iterator

from modcontrol.control.methods.equations import at_goal, fixed_by, solve_equations
from modcontrol.control.methods.problem import Local, ModuleProblem
from modcontrol.model.intervention import ControlLike
from modcontrol.structure.propagation import propagate


def algebraic(problem: ModuleProblem) -> Iterator[ControlLike]:
    """Make the goal steady. Then, while another attractor remains, disturb it without touching the equations."""
    local = Local(problem)
    control = solve_equations(local)
    if control is None:
        return
    while (failure := local.failure(control)) is not None:
        left = propagate(local.under(control))[1]
        options = [
            (site, value)
            for site, value in at_goal(local, left)
            if failure.space.get(site if isinstance(site, str) else site[0]) != value
        ]
        if not options:
            return
        gains = fixed_by(left, options, [[number] for number in range(len(options))], list(left)).sum(axis=0)
        control.update([options[gains.argmax()]])
    yield control
