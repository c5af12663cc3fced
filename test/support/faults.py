"""What goes wrong in a cell. Each fault takes a `ClosedLoop`, random numbers and a duration."""

import math

FAULTS = {}


def fault(needs=lambda cell: True):
    """Register a fault, for the cells that `needs` accepts."""

    def register(function):
        FAULTS[function.__name__] = needs, function
        return function

    return register


def during(loop, seconds, target, name, value):
    """Set an attribute, and put it back after this long."""
    before = getattr(target, name)
    if before != value and (name != "change" or before is None):
        setattr(target, name, value)
        loop.timeline.at(loop.now + seconds, setattr, target, name, before)


def cut(loop, seconds, link):
    during(loop, seconds, loop.links[link], "cut", True)


def tamper(loop, seconds, link, change):
    during(loop, seconds, loop.links[link], "change", change)


def hold_up(loop, seconds, node):
    loop.silent.add(node)
    loop.timeline.at(loop.now + seconds, loop.silent.discard, node)


def has_feedback(cell):
    return cell.gripper.feedback


def has_encoder(cell):
    return cell.belt.measured_by == "encoder"


@fault()
def joints_silent(loop, luck, seconds):
    cut(loop, seconds, "joints")


@fault()
def joints_not_finite(loop, luck, seconds):
    tamper(loop, seconds, "joints", lambda stamp, joints: (stamp, [math.nan, *joints[1:]]))


@fault()
def joints_frozen(loop, luck, seconds):
    frozen = loop.plant.joints.tolist()
    tamper(loop, seconds, "joints", lambda stamp, joints: (stamp, frozen))


@fault()
def joints_stamped_wrongly(loop, luck, seconds):
    offset = luck.choice([-5.0, 5.0, 0.05, 0.14])
    tamper(loop, seconds, "joints", lambda stamp, joints: (stamp + offset, joints))


@fault()
def messages_bunched(loop, luck, seconds):
    link = luck.choice(["joints", "encoder", "holding", "camera", "route", "progress"])
    loop.links[link].held_until = loop.now + seconds


@fault(lambda cell: cell.belt.measured_by != "constant")
def encoder_silent(loop, luck, seconds):
    cut(loop, seconds, "encoder")


@fault(has_encoder)
def encoder_glitch(loop, luck, seconds):
    span = loop.cell.belt.encoder_rollover or 100 / abs(loop.cell.belt.encoder_scale)
    wrong = luck.choice([math.nan, 0.0, span * luck.random()])
    tamper(loop, 0.02, "encoder", lambda stamp, count: (stamp, wrong))


@fault(has_encoder)
def encoder_restart(loop, luck, seconds):
    seconds = luck.choice([0.0, seconds])
    cut(loop, seconds, "encoder")
    loop.timeline.at(loop.now + seconds, loop.restart_encoder)


def has_trays(cell):
    return cell.packs


@fault(has_trays)
def outfeed_silent(loop, luck, seconds):
    """Its commands cease too, so it brakes where no one can see it."""
    cut(loop, seconds, "outfeed")
    cut(loop, 2 * seconds, "drive")


@fault(has_trays)
def outfeed_bunched(loop, luck, seconds):
    loop.links[luck.choice(["outfeed", "trays"])].held_until = loop.now + seconds


@fault(has_trays)
def outfeed_glitch(loop, luck, seconds):
    wrong = luck.choice([math.nan, 0.0, 1e5 * luck.random()])
    tamper(loop, 0.02, "outfeed", lambda stamp, count: (stamp, wrong))


@fault(has_trays)
def outfeed_restart(loop, luck, seconds):
    """From a count that is next to 0 anyway, nothing could show it."""
    if loop.conveyor.outfeed.travel(loop.now) < 0.02 or loop.links["outfeed"].cut:
        return
    seconds = luck.choice([0.0, seconds])
    cut(loop, seconds, "outfeed")
    loop.timeline.at(loop.now + seconds, loop.restart_outfeed_encoder)


@fault(lambda cell: cell.trays.source != "pitch")
def trays_unseen(loop, luck, seconds):
    cut(loop, seconds, "trays")


@fault(lambda cell: cell.packs and cell.gripper.feedback)
def controller_restarted(loop, luck, seconds):
    """The old one's last reports are lost."""
    cut(loop, seconds, "progress")
    loop.timeline.at(loop.now + seconds, loop.restart)


@fault(has_trays)
def planner_restarted(loop, luck, seconds):
    loop.restart_planner()


@fault(has_feedback)
def signals_silent(loop, luck, seconds):
    cut(loop, 2 * seconds, "holding")


@fault(has_feedback)
def signal_stuck_on(loop, luck, seconds):
    stuck = luck.randrange(len(loop.plant.cups.holding))
    tamper(loop, 2 * seconds, "holding", lambda cup, holding: (cup, holding or cup == stuck))


@fault(lambda cell: cell.gripper.feedback and cell.gripper.capacity)
def part_falls(loop, luck, seconds):
    """Far enough from the bins for the news to come before the release."""
    way = min(math.dist(point, loop.plant.tool[:2]) for point in loop.cell.bins)
    if way > 0.05 + 0.1 * loop.cell.tool.max_speed:
        loop.plant.knock_off()


@fault(lambda cell: cell.gripper.capacity)
def release_refused(loop, luck, seconds):
    during(loop, seconds, loop, "refusing", True)


@fault()
def camera_silent(loop, luck, seconds):
    cut(loop, seconds, "camera")


@fault()
def routes_lost(loop, luck, seconds):
    cut(loop, seconds, "route")


@fault()
def progress_lost(loop, luck, seconds):
    cut(loop, seconds, "progress")


@fault()
def controller_held_up(loop, luck, seconds):
    hold_up(loop, seconds, "controller")


@fault()
def planner_held_up(loop, luck, seconds):
    hold_up(loop, seconds, "planner")


@fault()
def arm_blocked(loop, luck, seconds):
    during(loop, seconds, loop.plant, "blocked", True)


@fault(lambda cell: cell.robot.speed_scaling_topic)
def driver_slowed(loop, luck, seconds):
    """The driver's own change of pace is abrupt in this plant, so it is not held against us."""
    during(loop, seconds, loop.plant.servo, "scaling", luck.choice([0.0, 0.5, 0.9]))
    loop.look_away(seconds + 1.0)


@fault()
def clock_stepped(loop, luck, seconds):
    loop.step_clock(luck.choice([-1, 1]) * luck.choice([0.1, 3.0, 3600.0]))


@fault()
def stopped(loop, luck, seconds):
    loop.control.supervisor.stop()


@fault()
def paused(loop, luck, seconds):
    loop.control.supervisor.pause()


@fault()
def override_turned_down(loop, luck, seconds):
    during(loop, seconds, loop.control, "override", luck.uniform(0.1, 0.9))
