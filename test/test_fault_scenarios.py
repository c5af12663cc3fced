"""Random cells with random faults. benchmarks/faults.py plays many more."""

import pytest
from support.scenarios import Scenario

from moving_demands_ros.control.gripper import GripperControl
from moving_demands_ros.control.stream import CommandStream

BATCH = 20


@pytest.mark.parametrize("first", range(0, 200, BATCH))
def test_the_plant_finds_nothing_wrong(first):
    verdicts = {seed: Scenario(seed).play() for seed in range(first, first + BATCH)}
    assert {seed: wrong for seed, wrong in verdicts.items() if wrong} == {}


@pytest.mark.parametrize("seed", [5612, 5774], ids=["late first command", "slowed in a climb"])
def test_the_plant_finds_nothing_wrong_in_rare_scenarios(seed):
    assert Scenario(seed).play() == []


def jolt(commit):
    return lambda *arguments: (c := commit(*arguments))._replace(start=c.start - c.start % 0.003)


def let_go_anywhere(release):
    def at_once(hand, unload, now):
        for pick in hand._loads(unload):
            if now > pick.end:
                hand._switch_off(pick, now)
                unload.released.append(pick)
        release(hand, unload, now)

    return at_once


def count_every_grip(verdict):
    return lambda *arguments: True


@pytest.mark.parametrize(
    ("owner", "method", "spoil", "finding"),
    [
        (CommandStream, "commit", jolt, "commanded jump"),
        (GripperControl, "_release", let_go_anywhere, "let go away"),
        (GripperControl, "_verdict", count_every_grip, "log differs"),
    ],
)
def test_the_plant_does_find_a_spoilt_controller(monkeypatch, owner, method, spoil, finding):
    monkeypatch.setattr(owner, method, spoil(getattr(owner, method)))
    assert any(finding in line for seed in range(30) for line in Scenario(seed).play())
