"""Whether the arm may move, and if not, why."""

from __future__ import annotations

from moving_demands_ros.model.progress import ControllerState
from moving_demands_ros.settings.sections import ControllerSettings

_MOVING = (ControllerState.RUNNING, ControllerState.PAUSING)


class Supervisor:
    """The controller's states. Only `enable` leads to motion, unless the settings say otherwise."""

    def __init__(self, settings: ControllerSettings) -> None:
        self._resumes = settings.start_enabled and settings.resume_after_fault
        self.state = (
            ControllerState.STARTING if settings.start_enabled else ControllerState.DISABLED
        )
        self.reason = "" if settings.start_enabled else "Call the enable service to start."

    @property
    def moving(self) -> bool:
        """Whether commands are being sent."""
        return self.state in _MOVING

    def enable(self, problem: str) -> tuple[bool, str]:
        """Ask to run. That is refused while there is a `problem`, so the arm never starts later."""
        if self.state is ControllerState.RUNNING:
            return True, "Already running."
        if problem:
            return False, problem
        self._enter(ControllerState.RUNNING, "")
        return True, "Enabled."

    def pause(self) -> tuple[bool, str]:
        """Finish the pick or unload under way, then come to rest."""
        if self.moving:
            self._enter(ControllerState.PAUSING, "Finishing the step under way.")
        elif self._waiting:
            self.paused()
        return True, f"The controller is {self.state.value}."

    def paused(self) -> None:
        """The step under way is done."""
        self._enter(ControllerState.PAUSED, "Paused. Call the enable service to go on.")

    def stop(self) -> tuple[bool, str]:
        """Brake now."""
        if self._waiting or self.state is not ControllerState.FAULT:
            self._enter(ControllerState.STOPPED, "Stopped. Call the enable service to go on.")
        return True, f"The controller is {self.state.value}."

    def check(self, problem: str) -> None:
        """Take in what is wrong now, if anything."""
        if self.moving:
            if problem:
                self._enter(ControllerState.FAULT, problem)
        elif self._waiting:
            if not problem:
                self._enter(ControllerState.RUNNING, "")
            elif self.state is ControllerState.STARTING:
                self.reason = problem

    @property
    def _waiting(self) -> bool:
        """Whether it will start by itself once nothing is wrong."""
        return self.state is ControllerState.STARTING or (
            self.state is ControllerState.FAULT and self._resumes
        )

    def _enter(self, state: ControllerState, reason: str) -> None:
        self.state, self.reason = state, reason
