"""Random cells with random faults. benchmarks/faults.py plays many more."""

import pytest
from support.scenarios import Scenario
from support.tray_scenarios import TrayScenario

from moving_demands_ros.control.gripper import GripperControl
from moving_demands_ros.control.stream import CommandStream
from moving_demands_ros.planning import packing
from moving_demands_ros.tracking.outfeed_gauge import OutfeedGauge

BATCH = 20


@pytest.mark.parametrize("first", range(0, 100, BATCH))
def test_the_plant_finds_nothing_wrong(first):
    verdicts = {seed: Scenario(seed).play() for seed in range(first, first + BATCH)}
    assert {seed: wrong for seed, wrong in verdicts.items() if wrong} == {}


@pytest.mark.parametrize("first", range(0, 30, 10))
def test_no_pocket_gets_two_parts_and_no_part_is_let_go_over_a_gap(first):
    verdicts = {seed: TrayScenario(seed).play() for seed in range(first, first + 10)}
    assert {seed: wrong for seed, wrong in verdicts.items() if wrong} == {}


@pytest.mark.parametrize("seed", [5612, 5774], ids=["late first command", "slowed in a climb"])
def test_the_plant_finds_nothing_wrong_in_rare_scenarios(seed):
    assert Scenario(seed).play() == []


def test_a_controller_that_is_restarted_while_the_arm_is_blocked_keeps_to_its_limits():
    scenario = TrayScenario(293)
    assert {*scenario.faults} == {"controller_restarted", "arm_blocked"} and scenario.play() == []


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


def forget_the_pocket(trays, record, step, result):
    trays.outfeed.take_back(step.ref, is_empty=True)


@pytest.mark.parametrize(
    ("owner", "name", "spoilt", "finding"),
    [
        (packing, "close_place", forget_the_pocket, "A pocket got two parts"),
        (OutfeedGauge, "counted", 0.05, "let go away"),
    ],
)
def test_the_plant_does_find_a_spoilt_packer(monkeypatch, owner, name, spoilt, finding):
    monkeypatch.setattr(owner, name, spoilt)
    assert any(finding in line for seed in range(30) for line in TrayScenario(seed, []).play())
