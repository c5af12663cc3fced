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
        self._enter(State.RUNNING, "")
        return True, "Enabled."

    def pause(self) -> tuple[bool, str]:
        """Finish the pick or unload under way, then come to rest."""
        if self.moving:
            self._enter(State.PAUSING, "Finishing the step under way.")
        elif self._waiting:
            self.paused()
        return True, f"The controller is {self.state.value}."

    def paused(self) -> None:
        """The step under way is done."""
        self._enter(State.PAUSED, "Paused. Call the enable service to go on.")

    def stop(self) -> tuple[bool, str]:
        """Brake now."""
        if self._waiting or self.state is not State.FAULT:
            self._enter(State.STOPPED, "Stopped. Call the enable service to go on.")
        return True, f"The controller is {self.state.value}."

    def check(self, problem: str) -> None:
        """Take in what is wrong now, if anything."""
        if self.moving:
            if problem:
                self._enter(State.FAULT, problem)
        elif self._waiting:
            if not problem:
                self._enter(State.RUNNING, "")
            elif self.state is State.STARTING:
                self.reason = problem

    @property
    def _waiting(self) -> bool:
        """Whether it will start by itself once nothing is wrong."""
        return self.state is State.STARTING or (self.state is State.FAULT and self._resumes)

    def _enter(self, state: State, reason: str) -> None:
        self.state, self.reason = state, reason
