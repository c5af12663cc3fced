"""The viewer beside real nodes."""

import os
import signal
import sys
from pathlib import Path

import pytest
from rclpy.qos import ReliabilityPolicy
from support.cells import make_cell
from support.live import QUICK
from support.stand_in import ONE_CUP, as_the_arm, on_hardware, refusal, show_part
from support.upstream import running
from support.viewing import Viewer, stalled_browser, unused_port, viewer

from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.records import progress_from_ros

pytestmark = pytest.mark.live


def test_it_outlasts_a_simulation_and_then_shows_hardware_without_touching_it(
    live_cell, probe, tmp_path
):
    with viewer(tmp_path / "log") as shown:
        simulation = live_cell(make_cell(QUICK)).start("planner")
        probe.wait_for(lambda: shown.node("planner", "policy"))
        assert shown.scene()["simulated"]
        simulation.stop()

        # The arm's joints come on a topic of the user's, and nothing takes the cup's commands.
        moved = ["-r", "joint_states:=arm/joints"]
        wiring = as_the_arm(make_cell(ONE_CUP), unplugged="gripper/cup0")
        wiring = [word.replace(":=joint_states", ":=arm/joints") for word in wiring]
        cell = on_hardware(live_cell, ONE_CUP, ros_args={"controller": moved, "plant": wiring})
        cell.start("plant", "controller", "planner")
        probe.wait_for(lambda: shown.robot.get("joints") and shown.node("controller", "state"))
        assert not shown.scene()["simulated"]
        assert refusal(cell, "gripper/cup0")
        probe.wait_for(lambda: "gripper/cup0" in shown.node("controller", "blocked_by"))

        name = f"_viewer_{shown.process.pid}"
        read = probe.wait_for(lambda: probe.get_subscriber_names_and_types_by_node(name, "/"))
        ends = [e for topic, _ in read for e in probe.get_subscriptions_info_by_topic(topic)]
        offered = probe.get_publisher_names_and_types_by_node(name, "/")
        assert {e.qos_profile.reliability for e in ends if e.node_name == name} == {
            ReliabilityPolicy.BEST_EFFORT
        }
        assert [topic for topic, _ in offered] == ["/parameter_events"]  # rclpy's own.
        probe.wait_for(lambda: not probe.get_client_names_and_types_by_node(name, "/"))

        # With the viewer frozen and its queues overflowing, the cell goes on, and picks.
        probe.listen(topics.cup(cell.cell, 0), lambda _: None)
        cell.enable()
        with stalled_browser(shown.port):
            shown.process.send_signal(signal.SIGSTOP)
            progress = probe.collect(topics.PROGRESS)
            show_part(cell)
            probe.wait_for(lambda: any(progress_from_ros(m).held for m in progress[-5:]))
            shown.process.send_signal(signal.SIGCONT)
        assert cell.status("controller", "state") == "running"
        probe.wait_for(lambda: shown.node("controller", "state") == "running")
        assert os.getpriority(os.PRIO_PROCESS, shown.process.pid) >= 10
    assert shown.process.returncode == 0


def test_cell_serves_the_page_and_goes_on_without_it(probe, tmp_path):
    port, log = unused_port(), tmp_path / "log"
    flags = ["--view", f"--port={port}", "--namespace=a", f"--out={tmp_path / 'out'}"]
    with running([sys.executable, "-um", "moving_demands_ros", "cell", *flags], log) as process:
        shown = Viewer(port, None)
        probe.wait_for(lambda: shown.robot.get("links"))
        assert shown.url in log.read_text() and shown.scene()["namespace"] == "/a"
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        (pid,) = (p for p in children if "\0view\0" in Path(f"/proc/{p}/cmdline").read_text())
        os.kill(int(pid), signal.SIGKILL)
        probe.wait_for(lambda: "the cell goes on" in log.read_text())
        progress = probe.collect(topics.PROGRESS, "/a/progress")
        probe.wait_for(lambda: len(progress) > 25)
    assert process.returncode == 0
