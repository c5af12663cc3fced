"""What the other live tests rely on: on the stepped clock, only the test decides who is late."""

import os
import signal
import threading
from itertools import pairwise

import pytest
from support.cells import SIMULATED, make_cell
from support.live import QUICK
from support.stepped_clock import STEP

from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.records import progress_from_ros
from moving_demands_ros.tracking.messages import seconds

pytestmark = pytest.mark.live
TOUCHY = {
    **QUICK,
    "arrivals.rate": 4,
    "controller.joint_state_timeout": 0.05,
    "controller.resume_after_fault": False,
}


def test_a_stall_of_the_machine_goes_unseen_and_one_on_the_clock_is_a_fault(live_cell, probe):
    cell = live_cell(make_cell(TOUCHY)).start()
    cell.wait_for_state("running")
    states, reports = probe.collect(topics.joint_states(SIMULATED)), probe.collect(topics.PROGRESS)
    for process in cell.nodes.values():
        os.kill(process.pid, signal.SIGSTOP)
        threading.Timer(0.2, os.kill, (process.pid, signal.SIGCONT)).start()
        probe.run_for(0.3)
    stamps = [seconds(state.header.stamp) for state in states]
    assert {round(after - before, 3) for before, after in pairwise(stamps)} == {STEP}
    assert stamps[-1] == pytest.approx(probe.now(), rel=0, abs=1e-3)
    assert {progress_from_ros(report).state.value for report in reports} == {"running"}

    cell.hold_up("plant", 0.1)
    assert "joint state is stale" in cell.status("controller")
