"""Works the gripper's cups in step with the arm, and finds out how each grip went."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from itertools import takewhile

from moving_demands_ros.common.arrays import Vector
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.limits import MAX_CUPS
from moving_demands_ros.control.attempt import Attempt
from moving_demands_ros.control.cup import Cup
from moving_demands_ros.control.stream import PERIOD
from moving_demands_ros.model.progress import StepResult
from moving_demands_ros.model.steps import ANY_CUP, Kind, Step
from moving_demands_ros.motion.turn import lever
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.sections import BIN_REACH
from moving_demands_ros.tracking.gauge import BeltGauge

_EARLY = 0.04  # s; a cup is switched on this much early, to cover the control period and transit.
_GRACE = 0.15  # s; how long news of a grip may take.
_WELL_ON = 0.5  # The share of the tolerance that is left for errors in the part's own position.
_CLEARING = 0.02  # s for a release to take effect, while the tool still rides with the pocket.
_ASKEW = 0.05  # rad; a tool that is turned further from its heading is not on the spot.
_SHOWN_RESULTS = 12
_UNKNOWN = Step(Kind.PICK, 0.0, 0.0)  # A pick made before this controller started.


def cup_count(cell: Cell) -> int:
    """The gripper's outputs. A tool that never unloads has one, which is pulsed."""
    if cell.gripper.capacity > MAX_CUPS:
        raise InputError(
            f"gripper.capacity is {cell.gripper.capacity}, but the nodes drive at most {MAX_CUPS} "
            "cups. Use 0 for a tool that never unloads."
        )
    return max(cell.gripper.capacity, 1)


def _lets_go(step: Step, bin_index: int, cup: int | None) -> bool:
    """Whether an unload or a place is for this bin's part on this cup."""
    return step.bin == bin_index and (not step.on_outfeed or step.cup == cup)


class GripperControl:
    """Carries out attempts in order. Setpoints run ahead of the arm; this runs in real time.

    A cup that may hold a part is switched off only at that part's bin or pocket. Anywhere else it
    takes a working sensor's word that the cup is empty: silence is never taken for that word.
    """

    def __init__(self, cell: Cell, outfeed: BeltGauge | None = None) -> None:
        self.lost = 0
        """Times that a loaded cup has reported its part gone."""
        self.unsure = 0
        """Grips whose outcome no sensor has confirmed."""
        self.results: deque[StepResult] = deque()
        self.switch_time = 0.0
        """Seconds that a switch takes, for outputs that take one at a time."""
        self.switching = False
        """Whether an output has yet to confirm a switch."""
        self._cell, self._gripper, self._outfeed = cell, cell.gripper, outfeed
        self._cups = [Cup(index, cell) for index in range(cup_count(cell))]
        self._attempts: deque[Attempt] = deque()
        self._held: list[Attempt] = []
        self._switches: list[tuple[int, bool]] = []
        self._closed_until = -math.inf  # When the last closed attempt ends.
        self._belt_travel = 0.0
        self._alarm = ""

    @property
    def held(self) -> tuple[int, ...]:
        """The bin of each part that is or may be held, as of `settled`."""
        return tuple(pick.step.bin for pick in self._held)

    @property
    def picks(self) -> tuple[int, ...]:
        """The number of each one's pick; 0 if that was before this controller started."""
        return tuple(pick.step.number for pick in self._held)

    @property
    def cups(self) -> tuple[int, ...]:
        """The cup of each one."""
        return tuple(pick.cup or 0 for pick in self._held)

    def can_do(self, step: Step) -> bool:
        """Whether, once all attempts are done, a pick's cup will be free, or a place's loaded."""
        loads = self._loads_after_attempts()
        if step.on_outfeed:
            return any(_lets_go(step, *load) for load in loads)
        if step.kind is not Kind.PICK or not self._gripper.capacity:
            return True
        taken = step.cup != ANY_CUP and any(cup == step.cup for _, cup in loads)
        return len(loads) < len(self._cups) and not taken

    def release_time(self, step: Step) -> float:
        """Seconds that the outputs will need to let go of the parts in an unload or a place."""
        clearing = _CLEARING * step.on_outfeed
        if not self.switch_time:
            return clearing
        count = sum(_lets_go(step, *load) for load in self._loads_after_attempts())
        return count * (self.switch_time + PERIOD) + clearing

    def vacuum_at(self, pick: Attempt, now: float) -> float:
        """When this pick's vacuum is up. If its cup is still off, it comes on from `now` (s)."""
        if (on_at := pick.on_at) == math.inf:
            earlier = takewhile(lambda attempt: attempt is not pick, self._attempts)
            on_at = max([now, *(a.end + PERIOD for a in earlier if a.end < math.inf)])
        return on_at + self._gripper.lead_time + self.switch_time + _EARLY - PERIOD

    def settled(self, begun: int) -> int:
        """The last step that has no result to come."""
        return self._attempts[0].step.number - 1 if self._attempts else begun

    def problem(self, now: float) -> str:
        """Why the gripper cannot be relied on now, or ""."""
        for cup in self._cups if self._gripper.feedback else ():
            if problem := cup.problem(now):
                return problem
            inherited = cup.pick is not None and not cup.pick.step.number and cup.holding
            if inherited and self._cell.sorts and not self._cell.simulated:
                return f"Cup {cup.index} holds a part whose bin is unknown. Take it off."
        return ""

    def take_alarm(self) -> str:
        """A reason to stop that does not stand in the way of starting again, or ""."""
        alarm, self._alarm = self._alarm, ""
        return alarm

    def add(self, attempt: Attempt) -> None:
        """Queue an attempt."""
        self._attempts.append(attempt)

    def follow(self, bins: Mapping[int, int], oldest: int) -> None:
        """Take in a route: its picks' bins by number, and the oldest order that it still lists."""
        for attempt in (*self._held, *self._attempts):
            right = bins.get(attempt.step.number, attempt.step.bin)
            if attempt.is_pick and attempt.off_at == math.inf and right != attempt.step.bin:
                attempt.step = attempt.step._replace(bin=right)
        while len(self.results) > _SHOWN_RESULTS and self.results[0].number < oldest:
            self.results.popleft()

    def abandon_after(self, time: float) -> None:
        """The arm leaves its path at `time`. Parts that are held stay held."""
        for attempt in self._attempts:
            attempt.abandon(time)

    def shift_clock(self, jump: float) -> None:
        """The clock has jumped by this many seconds, and the arm has not."""
        for attempt in self._attempts:
            attempt.shift_clock(jump)
        for cup in self._cups:
            cup.heard_at += jump
            cup.off_at += jump
        self._closed_until += jump
        self.results = deque(result._replace(time=result.time + jump) for result in self.results)

    def take_over(self, now: float) -> None:
        """Put the cups in a known state, which an earlier controller may not have left them in."""
        for cup in self._cups if self._gripper.feedback or self._gripper.has_fingers else ():
            self._switches.append((cup.index, cup.pick is not None))
            cup.off_at = min(cup.off_at, now)

    def sense(self, now: float, index: int, holding: bool) -> None:
        """Take in a cup's part-present signal."""
        cup = self._cups[index]
        before, cup.holding, cup.heard_at = cup.holding, holding, now
        pick = cup.pick
        untouched = pick is None and cup.off_at == math.inf
        if holding and untouched and self._gripper.capacity:  # An earlier controller picked it.
            cup.pick = Attempt(_UNKNOWN, end=-math.inf, cup=index, caught=True, picked=True)
            self._held.append(cup.pick)
        elif holding and not before:
            self._credit_catch(cup, now)
        elif pick is None or holding:
            return
        elif pick.caught:
            self.lost += not pick.lost  # The vacuum stays on, in case the sensor is wrong.
            pick.lost = True
        elif now > pick.end + _GRACE:
            pick.empty = True

    def note_refusal(self, index: int, on: bool) -> None:
        """An output has refused a switch, or not answered. A part that it was to let go is held."""
        cup = self._cups[index]
        if on:
            self.unsure += cup.pick is not None
            return
        for unload in self._attempts:
            for pick in [pick for pick in unload.released if pick.cup == index]:
                unload.released.remove(pick)
                self.unsure += 1
                if cup.pick is not None:  # The next pick has come down with a loaded cup.
                    cup.pick.cup = None
                    cup.pick.abandon(-math.inf)
                cup.pick, pick.off_at = pick, math.inf

    def measure(self, time: float, tool: Vector, belt: BeltGauge, yaw: float = 0.0) -> None:
        """Take in where the tool's axis really was, and its heading (rad)."""
        self._belt_travel = belt.motion.travel_at(time)
        for attempt in self._attempts:
            # On its way in, the tool may sweep over a part too fast to seal on it.
            if (
                not attempt.start - (0.0 if attempt.is_pick else _EARLY)
                <= time
                <= attempt.end + _EARLY
            ):
                continue
            if attempt.step.on_outfeed and (outfeed := self._outfeed) is not None:
                off = self._distance(attempt, outfeed.motion.travel_at(time), tool, yaw)
                is_near = off <= _WELL_ON * self._cell.trays.tolerance
                attempt.touched = is_near and not outfeed.is_doubtful(time)
                continue
            off = self._distance(attempt, self._belt_travel, tool, yaw)
            tolerance = self._gripper.tolerance if attempt.is_pick else BIN_REACH
            attempt.touched |= off <= tolerance
            doubtful = off > _WELL_ON * tolerance or (attempt.is_pick and belt.is_doubtful(time))
            attempt.strayed |= doubtful and time <= attempt.end

    def update(self, now: float) -> list[tuple[int, bool]]:
        """The cups to switch now, in order."""
        free_at = self._closed_until
        for attempt in self._attempts:
            if not attempt.is_pick:
                self._release(attempt, now)
            elif now >= free_at:  # A cup stays off until the tool has left the spot before.
                self._grip(attempt, now)
            free_at = max(free_at, attempt.end)
        while self._attempts and self._close(self._attempts[0], now):
            self._closed_until = self._attempts.popleft().end
        switches, self._switches = self._switches, []
        return switches

    def _distance(self, attempt: Attempt, travel: float, tool: Vector, yaw: float) -> float:
        """From the step's cup to its spot (m). A part is never let go of the wrong way round."""
        step = attempt.step
        if not attempt.is_pick and abs(math.remainder(yaw - step.yaw, math.tau)) > _ASKEW:
            return math.inf
        axis = complex(step.x, step.y_at(travel)) - lever(self._cell, step.cup, yaw)
        z = 0.0 if attempt.is_pick else self._cell.release_height
        return math.dist(tool, (axis.real, axis.imag, z))

    def _loads_after_attempts(self) -> list[tuple[int, int | None]]:
        """The bin and the cup of each part that will then be held."""
        loads = [(pick.step.bin, pick.cup) for pick in self._held]
        for attempt in self._attempts:
            step = attempt.step
            if attempt.is_pick and (attempt.cup is not None or not attempt.abandoned):
                loads.append((step.bin, step.cup if attempt.cup is None else attempt.cup))
            elif not (attempt.is_pick or attempt.abandoned):
                loads = [load for load in loads if not _lets_go(step, *load)]
        return loads

    def _credit_catch(self, cup: Cup, now: float) -> None:
        """The signal has come on. Late news may be of a pick whose cup is already off again."""
        waiting = [
            attempt for attempt in self._attempts if attempt.cup == cup.index and not attempt.caught
        ]
        begun = [attempt for attempt in waiting if attempt.start <= now]
        if waiting:
            (begun[-1] if begun else waiting[0]).caught = True
        elif cup.pick is not None:
            self.unsure += not cup.pick.caught  # It has been given up as failed.
            cup.pick.caught, cup.pick.lost = True, False

    def _grip(self, pick: Attempt, now: float) -> None:
        if now >= pick.end:
            if not self._gripper.capacity:
                self._switch_off(pick, now)
        elif pick.cup is None:
            # No later than the arm is sent there, which it then does even if this node stalls.
            sent = self._cell.controller.lead + PERIOD
            # A smooth landing's last part is so slow that the tool touches before it has ended.
            early = _EARLY + self._cell.tool.ramp_time
            lead = max(self._gripper.lead_time + self.switch_time + early, sent)
            due = pick.touched if self._gripper.has_fingers else now >= pick.start - lead
            able = (cup for cup in self._cups if pick.step.cup in (ANY_CUP, cup.index))
            cup = next((cup for cup in able if cup.pick is None), None)
            if cup is not None and due:
                cup.pick, pick.cup, pick.on_at = pick, cup.index, now
                self._switches.append((cup.index, True))

    def _release(self, unload: Attempt, now: float) -> None:
        """Let go only while the tool is known to be at the bin, and to stay until that is done."""
        last = unload.end - self.switch_time - _CLEARING * unload.step.on_outfeed
        if not (unload.touched and unload.start <= now <= last < math.inf):
            return
        for pick in self._loads(unload):
            if self.switch_time and (self.switching or self._switches):
                return
            self._switch_off(pick, now)
            unload.released.append(pick)
            unload.spent = True

    def _loads(self, unload: Attempt) -> list[Attempt]:
        picks = (cup.pick for cup in self._cups if cup.pick is not None)
        return [
            pick
            for pick in picks
            if _lets_go(unload.step, pick.step.bin, pick.cup)
            and pick.step.number < unload.step.number
            # Letting go spends a pocket, so a doubtful grip waits for its verdict.
            and (pick.caught or pick in self._held or not unload.step.on_outfeed)
        ]

    def _switch_off(self, pick: Attempt, now: float) -> None:
        if pick.cup is not None and pick.off_at == math.inf:
            cup = self._cups[pick.cup]
            cup.pick, cup.off_at, pick.off_at = None, now, now
            self._switches.append((cup.index, False))

    def _close(self, attempt: Attempt, now: float) -> bool:
        """Give the attempt its result. False if it is too early for that."""
        if not attempt.is_pick:
            return self._close_unload(attempt, now)
        if now < attempt.end:
            return False
        if attempt.cup is None:
            return True
        verdict = self._verdict(attempt, self._cups[attempt.cup], now)
        if verdict is None:
            return False
        attempt.picked = verdict
        if self._gripper.capacity and (attempt.off_at == math.inf or verdict):
            self._held.append(attempt)
        if verdict or not attempt.abandoned:
            self.results.append(StepResult(attempt.step.number, verdict, min(attempt.start, now)))
        return True

    def _close_unload(self, unload: Attempt, now: float) -> bool:
        done = unload.touched and now >= unload.start and not self._loads(unload)
        done = unload.spent if unload.step.on_outfeed else done
        unconfirmed = unload.released and (self.switching or self._switches)
        if unconfirmed or (not done and now <= unload.end):
            return False
        self._held = [pick for pick in self._held if pick not in unload.released]
        placed = tuple(
            pick.step.number for pick in unload.released if pick.picked and not pick.lost
        )
        if done or placed or not unload.abandoned:
            self.results.append(
                StepResult(unload.step.number, done, min(unload.start, now), placed)
            )
        return True

    def _verdict(self, pick: Attempt, cup: Cup, now: float) -> bool | None:
        """Whether a pick that has ended took its part, or None if it is too early to say."""
        if pick.caught:
            cup.note_success()
            self.unsure += pick.strayed and not pick.touched  # The sensors disagree.
            return True
        # A signal that was on before the grip, and has stayed on, says nothing about it.
        stuck = cup.holding and cup.heard_at > pick.end + _GRACE
        if not self._gripper.feedback or stuck or cup.is_silent(now):
            return self._verdict_by_position(pick, now)
        if not (pick.empty or cup.heard_at > pick.off_at + _GRACE):
            return None
        tried = pick.touched and not pick.abandoned
        if tried:
            cup.note_failure(pick.step, self._belt_travel)
        if pick.empty and tried and cup.believed:
            self._switch_off(pick, now)
        elif not (pick.empty and cup.believed):
            self.unsure += 1
        self._alarm = self._alarm or cup.take_alarm()
        return False

    def _verdict_by_position(self, pick: Attempt, now: float) -> bool | None:
        """With no joint state from that moment, the arm is taken to have done as it was told."""
        if pick.touched and pick.end >= pick.start + PERIOD:
            self.unsure += self._gripper.feedback or pick.strayed or pick.abandoned
            return True
        if now <= pick.end + _GRACE:
            return None
        self.unsure += 1
        return not (pick.abandoned or pick.strayed)
