"""The nodes' own executor, on a real node."""

import threading
import time

import pytest
import rclpy
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Int32
from std_srvs.srv import Trigger
from support.cells import SIMULATED

from moving_demands_ros.model.progress import ControllerState, Progress
from moving_demands_ros.model.steps import Pose
from moving_demands_ros.nodes.executor import NodeExecutor
from moving_demands_ros.nodes.inbox import Inbox
from moving_demands_ros.nodes.planner import PlannerNode


@pytest.fixture
def executor(domain):
    rclpy.init(args=["--ros-args", "-p", f"robot.controller:={SIMULATED.robot.controller}"])
    yield (executor := NodeExecutor())
    for node in executor.get_nodes():
        node.destroy_node()
    executor.shutdown()
    rclpy.shutdown()


@pytest.fixture
def node(executor):
    executor.add_node(node := rclpy.create_node("spun"))
    return node


def spin_until(executor, condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        executor.spin_once()


def matched(executor, publisher):
    spin_until(executor, publisher.get_subscription_count)
    return publisher


def test_messages_come_in_order_also_to_a_subscription_made_later(executor, node):
    executor.spin_once()
    heard = []
    node.create_subscription(Int32, "numbers", lambda message: heard.append(message.data), 10)
    publisher = matched(executor, node.create_publisher(Int32, "numbers", 10))
    for number in range(5):
        publisher.publish(Int32(data=number))
    spin_until(executor, lambda: len(heard) == 5)
    assert heard == [0, 1, 2, 3, 4]


def test_an_inboxs_messages_are_left_to_it(executor, node):
    heard, inbox, ticks = [], Inbox(), []
    polled = node.create_subscription(Int32, "numbers", heard.append, 10, callback_group=inbox)
    inbox.subscriptions.append(polled)
    matched(executor, node.create_publisher(Int32, "numbers", 10)).publish(Int32())
    node.create_timer(0.01, lambda: ticks.append(None))
    spin_until(executor, lambda: len(ticks) > 30)
    assert heard == []
    inbox.read()
    assert len(heard) == 1


def test_a_timer_on_a_simulated_clock_fires_with_the_tick_that_is_due(executor, node):
    node.set_parameters([Parameter("use_sim_time", value=True)])
    clock, fired = matched(executor, node.create_publisher(Clock, "/clock", 1)), []

    def tick(second):
        message = Clock()
        message.clock.sec = second
        clock.publish(message)
        spin_until(executor, lambda: node.get_clock().now().nanoseconds == second * 10**9)

    tick(1)
    node.create_timer(2, lambda: fired.append(node.get_clock().now().nanoseconds // 10**9))
    for second in range(2, 8):
        tick(second)
    assert fired == [3, 5, 7]


def test_a_call_is_served_and_its_answers_callback_is_run(executor, node):
    node.create_service(Trigger, "ask", lambda *_: Trigger.Response(message="yes"))
    client, answers = node.create_client(Trigger, "ask"), []
    spin_until(executor, client.service_is_ready)
    call = client.call_async(Trigger.Request())
    call.add_done_callback(lambda done: answers.append(done.result().message))
    spin_until(executor, lambda: answers)
    assert answers == ["yes"]


def test_a_guard_that_another_thread_triggers_is_called_back_once(executor, node):
    calls = []
    thread = threading.Thread(target=node.create_guard_condition(lambda: calls.append(1)).trigger)
    thread.start()
    thread.join()
    spin_until(executor, lambda: calls)
    executor.spin_once()
    assert calls == [1]


@pytest.mark.parametrize("kind", ["timer", "service"])
def test_what_a_callback_raises_ends_the_spin(executor, node, kind):
    def fail(*_):
        raise OSError("full")

    if kind == "timer":
        node.create_timer(0.01, fail)
    else:
        node.create_service(Trigger, "ask", fail)
        client = node.create_client(Trigger, "ask")
        spin_until(executor, client.service_is_ready)
        client.call_async(Trigger.Request())
    with pytest.raises(OSError, match="full"):
        spin_until(executor, lambda: False)


def test_the_planner_goes_on_when_the_news_of_a_finished_search_is_lost(executor):
    """Fast DDS drops a trigger that comes while it looks through its guards."""
    executor.add_node(node := PlannerNode())
    node._planned = node.create_guard_condition(lambda: None)
    running = ControllerState.RUNNING, (0, 0, 0), 0, 1, 0, 0, Pose(0.4, 0.4), 0, (), ()
    node.create_timer(
        0.02, lambda: node._planner.report(Progress(node.now(), *running), node.now())
    )
    spin_until(executor, lambda: node._planner.route(node.now()).steps)
    node.finish()
