"""Whether the arm may move, and if not, why."""

from __future__ import annotations

from moving_demands_ros.protocol import State
from moving_demands_ros.sections import Controller

_MOVING = (State.RUNNING, State.PAUSING)


class Supervisor:
    """The controller's states. Only `enable` leads to motion, unless the settings say otherwise."""

    def __init__(self, settings: Controller) -> None:
        self._resumes = settings.start_enabled and settings.resume_after_fault
        self.state = State.STARTING if settings.start_enabled else State.DISABLED
        self.reason = "" if settings.start_enabled else "Call the enable service to start."

    @property
    def moving(self) -> bool:
        """Whether commands are being sent."""
        return self.state in _MOVING

    def enable(self, problem: str) -> tuple[bool, str]:
        """Ask to run. That is refused while there is a `problem`, so the arm never starts later."""
        if self.state is State.RUNNING:
            return True, "Already running."
        if problem:
            return False, problem
        self._enter(State.RUNNING if self.moving else State.STARTING, "")
        return True, "Enabled."

    def pause(self) -> tuple[bool, str]:
        """Finish the pick or unload under way, then come to rest."""
        if self.moving:
            self._enter(State.PAUSING, "Finishing the step under way.")
        elif self.state is State.STARTING:
            self.paused()
        return True, f"The controller is {self.state.value}."

    def paused(self) -> None:
        """The step under way is done."""
        self._enter(State.PAUSED, "Paused. Call the enable service to go on.")

    def stop(self) -> tuple[bool, str]:
        """Brake now."""
        self._resumes = False
        if self.state is not State.FAULT:
            self._enter(State.STOPPED, "Stopped. Call the enable service to go on.")
        return True, f"The controller is {self.state.value}."

    def check(self, problem: str, at_rest: bool = True) -> None:
        """Take in what is wrong now, if anything. A start also needs the arm `at_rest`."""
        if self.moving:
            if problem:
                self._enter(State.FAULT, problem)
        elif self.state is State.STARTING or (self.state is State.FAULT and self._resumes):
            if problem:
                self.reason = problem
            elif at_rest:
                self._enter(State.RUNNING, "")

    def _enter(self, state: State, reason: str) -> None:
        self.state, self.reason = state, reason
