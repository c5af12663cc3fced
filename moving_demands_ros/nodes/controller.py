"""The controller node.

Subscribes: `route`, `joint_states`, `belt/encoder` or `belt/speed`, `outfeed/encoder`,
`gripper/cupN/holding`, and the driver's speed scaling.
Publishes: `CONTROLLER/joint_trajectory`, `gripper/cupN`, `progress`.
Serves: `~/enable`, `~/pause`, `~/stop`.
In a line, each station has one in a namespace of its name. The belts' topics are the line's.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from std_srvs.srv import Trigger

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.control.controller import Controller
from moving_demands_ros.control.gripper import cup_count
from moving_demands_ros.control.stream import PERIOD
from moving_demands_ros.model.progress import ControllerState
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.announcer import Announcer
from moving_demands_ros.nodes.base import ERROR, OK, WARN, CellNode, Status
from moving_demands_ros.nodes.belt import follow_belt, follow_outfeed
from moving_demands_ros.nodes.convert import route_from_ros
from moving_demands_ros.nodes.driver import Driver
from moving_demands_ros.nodes.outputs import gripper_output
from moving_demands_ros.nodes.parameters import CHANGEABLE
from moving_demands_ros.nodes.records import progress_to_ros
from moving_demands_ros.results.folder import WARNING
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.settings.cell import declaration
from moving_demands_ros.settings.modes import check_hardware
from moving_demands_ros.tracking.messages import seconds


class ControllerNode(CellNode):
    """Wires `Controller` to ROS."""

    def __init__(self) -> None:
        super().__init__("controller", for_one_robot=True)
        check_hardware(self.cell)
        fitted = fit_robot(self.cell)
        cell = self.cell = fitted.cell
        if cell.controller.start_enabled and not cell.simulated:
            self.get_logger().warning("controller.start_enabled is ignored on hardware.")
            cell = self.cell = cell.with_values({"controller.start_enabled": False})
        gripper = cell.gripper
        if gripper.capacity > 1 and not (cell.simulated or gripper.cup_x or gripper.cup_y):
            self.get_logger().warning(
                f"All {cell.gripper.capacity} cups are taken to be at the tool's point. A cup that "
                "is mounted beside it will miss its parts by as much. Give gripper.cup_x and "
                "gripper.cup_y."
            )
        control = self._control = Controller(
            cell, fitted.robot, self.get_clock().ros_time_is_active
        )
        self._shown_state = control.supervisor.state
        self._faults, self._last_fault = 0, ""
        enable = self.resolve_service_name("~/enable")
        self._waiting = Announcer(self, f"Ready. To start, call the service {enable}.")

        self._driver = Driver(self, control.on_scaling, control.on_reference)
        self._progress = self.publisher(topics.PROGRESS)
        self._outputs = gripper_output(self, control.gripper.note_refusal)
        follow_belt(self, control.belt)
        if control.outfeed:
            follow_outfeed(self, control.outfeed)
        self.poll(topics.joint_states(cell), self._on_joints)
        self.poll(topics.ROUTE, lambda m: control.on_route(self.now(), route_from_ros(m)))
        if cell.gripper.feedback and not self._outputs.gives_signals:
            for cup in range(cup_count(cell)):
                self.poll(topics.holding(cell, cup), partial(self._on_holding, cup))
        self._serve("~/enable", self._enable)
        self._serve("~/pause", control.supervisor.pause)
        self._serve("~/stop", control.supervisor.stop)
        self.add_on_set_parameters_callback(self._on_parameters)
        self.create_timer(PERIOD, self._cycle)

    def status(self) -> Status:
        control, supervisor = self._control, self._control.supervisor
        level = {ControllerState.RUNNING: OK, ControllerState.FAULT: ERROR}.get(
            supervisor.state, WARN
        )
        blocked_by = control.problem(self.now())
        if not (supervisor.moving or self.cell.simulated):
            self._waiting.tell(blocked_by and f"Waiting. {blocked_by}")
        values = {
            "state": supervisor.state.value,
            "blocked_by": blocked_by,
            "speed_factor": control.override,
            "tracking_error": round(control.arm.error, 5),
            "arm_lag": round(control.arm.lag, 4),
            "parts_lost": control.gripper.lost,
            "unsure_grips": control.gripper.unsure,
            "late_cycles": control.late_cycles,
        }
        if self._faults:
            times = "once" if self._faults == 1 else f"{self._faults} times, most recently"
            robot = f"station {self.cell.name}" if self.cell.name else "the robot"
            values[f"{WARNING}1"] = f"A fault stopped {robot} {times}: {self._last_fault}"
        return Status(level, supervisor.reason or supervisor.state.value, values)

    def on_clock_jump(self, jump: float) -> None:
        self._control.on_clock_jump(jump)

    def _read_inputs(self) -> None:
        self.inbox.read()
        now = self.now()  # Deals with any jump of the clock.
        for cup, holding in self._outputs.signals() if self.cell.gripper.feedback else ():
            self._control.gripper.sense(now, cup, holding)
        self._control.output_problem = self._outputs.problem() or self._driver.problem()

    def _enable(self) -> tuple[bool, str]:
        self._read_inputs()
        return self._control.enable(self.now())

    def _cycle(self) -> None:
        self._read_inputs()
        control, gripper = self._control, self._control.gripper
        if (command := control.cycle(self.clock)) is not None:
            self._driver.send(command)
        gripper.switch_time, gripper.switching = self._outputs.switch_time, self._outputs.switching
        now = self.now()  # Afresh: after a hold-up, the tool may have left the bin.
        for cup, on in gripper.update(now):
            self._outputs.switch(cup, on)
        self._progress.publish(progress_to_ros(control.progress(now)))
        if control.supervisor.state is not self._shown_state:
            self._shown_state = control.supervisor.state
            news = f"Now {self._shown_state.value}. {control.supervisor.reason}"
            if self._shown_state is ControllerState.FAULT:
                self._faults, self._last_fault = self._faults + 1, control.supervisor.reason
                self.get_logger().error(news)
            else:
                self.get_logger().info(news)
            self.publish_status()

    def _on_joints(self, message: Any) -> None:
        now = self.now()
        self._control.on_joints(
            now, seconds(message.header.stamp) or now, message.name, message.position
        )

    def _on_holding(self, cup: int, message: Any) -> None:
        self._control.gripper.sense(self.now(), cup, message.data)

    def _serve(self, name: str, action: Callable[[], tuple[bool, str]]) -> None:
        def answer(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            response.success, response.message = action()
            return response

        self.create_service(Trigger, name, answer)

    def _on_parameters(self, parameters: list[Any]) -> SetParametersResult:
        for parameter in parameters:
            if parameter.name == CHANGEABLE:
                try:
                    declaration(CHANGEABLE).checked(CHANGEABLE, parameter.value)
                except InputError as error:
                    return SetParametersResult(successful=False, reason=str(error))
                self._control.override = float(parameter.value)
        return SetParametersResult(successful=True)
