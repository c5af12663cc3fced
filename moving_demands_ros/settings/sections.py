"""Every setting, declared once. ROS parameters, the command line and the docs derive from these."""

from __future__ import annotations

import math
from dataclasses import dataclass

from moving_demands_ros.settings.policy_names import label_of
from moving_demands_ros.settings.setting import setting

SIMULATED_CONTROLLER = "simulated_controller"
POLICY_NAMES = ("tsp", "fifo", "nearest", "lookahead")
PATH_KEYS = ("arrivals.file", "arrivals.detections", "robot.description")
BIN_REACH = 0.02
"""Within this distance (m) of a place point, the tool is at its bin."""
Numbers = tuple[float, ...]
_NONE: Numbers = ()

# fmt: off
# ruff: noqa: E501


@dataclass(frozen=True)
class BeltSettings:
    """The conveyor."""

    width: float = setting(0.8, "Extent across the belt; x runs from 0 to this.", "m", above=0)
    speed: float = setting(0.1, "Nominal speed along y.", "m/s", above=0)
    frame: str = setting("cell", "Name of the fixed frame that x and y are measured in.")
    source: str = setting("auto", "Where belt travel comes from. `auto` is `constant`, or `encoder` if there is a schedule or a pace.", choices=("auto", "constant", "encoder", "speed"))
    encoder_joint: str = setting("belt", "The encoder's joint name in its `JointState`.")
    encoder_scale: float = setting(1.0, "Belt travel for one encoder unit; negative if it counts down.", "m")
    encoder_rollover: float = setting(0.0, "Span after which the encoder wraps, in its own units; 0 if it never does.", least=0)
    schedule: Numbers = setting(_NONE, "Simulated belts: time, speed, time, speed, ... with ramps in between. Such a belt ignores speed commands.", "s, m/s", least=0)
    min_speed: float = setting(0.0, "Pacing: the lowest speed to command.", "m/s", least=0)
    max_speed: float = setting(math.inf, "Pacing: the highest. Unset, it is `speed`.", "m/s", above=0, infinite=True)
    max_acceleration: float = setting(0.2, "Pacing: how fast the command may change. The drive must be able to follow that.", "m/s²", above=0, most=10)

    @property
    def measured_by(self) -> str:
        """`source`, with `auto` resolved for a belt that is not paced. See `Cell.belt_source`."""
        if self.source != "auto":
            return self.source
        return "encoder" if self.schedule else "constant"


@dataclass(frozen=True)
class WindowSettings:
    """The stretch of belt within reach."""

    start: float = setting(0.4, "A pick starts at or after this y.", "m", least=0)
    end: float = setting(1.2, "A pick is done by this y.", "m", above=0, infinite=True)


@dataclass(frozen=True)
class ToolSettings:
    """The tool's motion."""

    max_speed: float = setting(1.0, "Limit on planar speed.", "m/s", above=0, most=50)
    max_acceleration: float = setting(math.inf, "Limit on planar acceleration. Hardware needs a finite one.", "m/s²", above=0, infinite=True)
    max_jerk: float = setting(math.inf, "Limit on the change of acceleration. A finite one makes acceleration continuous, in stops too. It needs a finite `max_acceleration`, and must reach that within 0.2 s.", "m/s³", above=0, infinite=True)
    pick_time: float = setting(0.1, "How long the tool rides on a part to pick it.", "s", least=0)
    approach_height: float = setting(0.0, "Height above the parts between picks. The tool goes down and up while riding.", "m", least=0, most=2)
    straight_height: float = setting(math.inf, "Up to this height over a part or a place point, the tool moves only vertically. Above it, lift and travel overlap. At most `approach_height`.", "m", least=0, infinite=True)
    max_turn_speed: float = setting(0.0, "Limit on the tool's turning about the vertical. With 0 it keeps one heading.", "rad/s", least=0, most=40)
    max_turn_acceleration: float = setting(math.inf, "Limit on the change of that. Unset, the speed is reached in 0.05 s.", "rad/s²", above=0, infinite=True)
    turn_range: float = setting(math.pi, "How far the tool may turn to either side of its first heading.", "rad", above=0, most=2 * math.pi)

    @property
    def turn_acceleration(self) -> float:
        """`max_turn_acceleration`, or what stands for it while it is unset."""
        given = self.max_turn_acceleration
        return given if math.isfinite(given) else self.max_turn_speed / 0.05

    @property
    def ramp_time(self) -> float:
        """Seconds from no acceleration to all of it."""
        return self.max_acceleration / self.max_jerk if math.isfinite(self.max_jerk) else 0.0


@dataclass(frozen=True)
class GripperSettings:
    """The gripper: one cup, and one output, for each part it holds."""

    capacity: int = setting(4, "Parts held before it must unload; 0 if it never unloads.", least=0)
    lead_time: float = setting(0.0, "Time the vacuum needs; it is switched on at least this long before contact.", "s", least=0, most=5)
    tolerance: float = setting(0.003, "A grip holds only this close to the part.", "m", above=0)
    max_hold: float = setting(5.0, "An idle tool unloads what it holds after this long.", "s", least=0, infinite=True)
    feedback: bool = setting(True, "Whether each cup reports that it holds a part. Retries need this.")
    max_attempts: int = setting(10, "Failed grips after which a part is left alone.", least=1)
    max_failures: int = setting(3, "Hardware: brake when one cup has failed on this many parts in a row.", least=1)
    failure_rate: float = setting(0.0, "Simulated grippers: share of good grips that fail anyway.", least=0, most=1)
    interface: str = setting("topic", "How cups are switched: `Bool` topics, `SetBool` services, UR digital outputs, ros2_control's GPIO controller, or for fingers, the `ParallelGripperCommand` action.", choices=("topic", "service", "ur_io", "gpio", "action"))
    controller: str = setting("gripper_controller", "`gpio`: the controller's name. `action`: one name for each pair of fingers, with spaces between.")
    gpio_outputs: str = setting("", "`gpio`: each cup's command interface, such as `tool/vacuum0 tool/vacuum1`.")
    gpio_inputs: str = setting("", "`gpio`: each cup's part-present state interface. Unset, the signals are topics.")
    finger_joint: str = setting("", "`action`: the joint to name in a goal, for a driver that wants one.")
    open_position: float = setting(0.0, "`action`: that joint's position with the fingers open.", "m or rad")
    closed_position: float = setting(0.0, "`action`: its goal for a grip, beyond where a part stops the fingers.", "m or rad")
    max_effort: float = setting(0.0, "`action`: the effort of a grip; 0 leaves it to the driver.", "N or N m", least=0)
    ur_service: str = setting("io_and_status_controller/set_io", "The UR driver's `SetIO` service.")
    ur_pins: Numbers = setting((16.0, 17.0), "The UR digital output of each cup.", least=0, most=17)
    cup_x: Numbers = setting(_NONE, "Each cup's offset from the tool's axis, across the belt at the tool's first heading. Unset, it is 0.", "m", least=-0.5, most=0.5)
    cup_y: Numbers = setting(_NONE, "The same along the belt.", "m", least=-0.5, most=0.5)

    @property
    def has_fingers(self) -> bool:
        """Whether it must close on a part only once it is there. A cup is switched on before."""
        return self.interface == "action"


@dataclass(frozen=True)
class PlaceSettings:
    """Where the tool unloads."""

    x: float = setting(-0.15, "The place point, across the belt.", "m")
    y: float = setting(0.8, "The place point, along the belt.", "m")
    z: float = setting(math.inf, "The height of release, at every place point. At most `tool.approach_height`, which it is if unset. It may be below 0 if no place point is over the belt.", "m", least=-1, infinite=True)
    time: float = setting(0.1, "How long the tool stays there, or rides with a pocket.", "s", least=0)
    yaw: float = setting(math.inf, "The heading that parts are set down with, from x toward y. Unset, they are not turned.", "rad", least=-2 * math.pi, most=2 * math.pi, infinite=True)


ANY_CLASS = "any"


@dataclass(frozen=True)
class TraySettings:
    """Trays on an outfeed beside the belt. With pockets, these take the place point's parts."""

    pocket_x: Numbers = setting(_NONE, "Each pocket's offset from its tray's centre, across the outfeed.", "m", least=-2, most=2)
    pocket_y: Numbers = setting(_NONE, "The same along y.", "m", least=-2, most=2)
    pocket_yaw: Numbers = setting(_NONE, "The heading of the part in each pocket, or one for all. Unset, it is `place.yaw`.", "rad", least=-2 * math.pi, most=2 * math.pi, single=True)
    pocket_class: str = setting("", "The class that each pocket takes, or `any`: as a list, or with spaces between. Unset, all take any.", words=True)
    tolerance: float = setting(0.01, "A part is in its pocket only this close to it.", "m", above=0, most=0.5)
    x: float = setting(-0.15, "The outfeed's centre line.", "m", least=-50, most=50)
    speed: float = setting(0.1, "Its nominal speed along y; negative against the belt's flow.", "m/s")
    pitch: float = setting(0.25, "From one tray's centre to the next; with a sensor or a camera, the least such distance.", "m", above=0, most=10)
    pace: str = setting("fixed", "Whether the planner commands the outfeed's speed. `stop` halts it for a tray about to leave unfilled, and `planned` fits it to the filling.", choices=("fixed", "stop", "planned"))
    max_speed: float = setting(math.inf, "Pacing: the highest speed to command, without a sign. Unset, it is that of `speed`.", "m/s", above=0, infinite=True)
    max_acceleration: float = setting(0.3, "How fast the outfeed's speed changes at most. Its drive must be able to follow that.", "m/s²", above=0, most=10)
    source: str = setting("pitch", "How trays are found: by the encoder's count alone, by a sensor that each passes, or by a camera.", choices=("pitch", "sensor", "camera"))
    zero_y: float = setting(0.0, "`pitch`: the y of any tray's centre when the encoder reads 0.", "m")
    sensor_y: float = setting(math.inf, "`sensor`: the y of a tray's centre as the signal comes on. An imitated camera's view begins there. Unset, a simulation puts it just before the first robot.", "m", infinite=True)
    encoder_joint: str = setting("outfeed", "The encoder's joint name in its `JointState`.")
    encoder_scale: float = setting(1.0, "Travel for one encoder unit; negative if it counts down as the outfeed runs.", "m")
    encoder_rollover: float = setting(0.0, "Span after which the encoder wraps, in its own units; 0 if it never does.", least=0)
    schedule: Numbers = setting(_NONE, "Simulated outfeeds: as `belt.schedule`, with speeds that have no sign.", "s, m/s", least=0)
    spread: float = setting(0.0, "Simulated outfeeds with a sensor or a camera: a random further gap between two trays, up to this.", "m", least=0, most=10)

    @property
    def direction(self) -> float:
        """1 with the belt's flow, and -1 against it."""
        return math.copysign(1.0, self.speed)

    @property
    def paced(self) -> bool:
        """Whether the planner commands the outfeed's speed."""
        return self.pace != "fixed"

    @property
    def top_speed(self) -> float:
        """The highest speed (m/s) that the settings give it, without a sign."""
        commanded = self.max_speed if self.paced and self.max_speed < math.inf else 0.0
        return max(abs(self.speed), commanded, *self.schedule[1::2])

    @property
    def offsets(self) -> list[complex]:
        """Each pocket's, as x + iy (m)."""
        return [*map(complex, self.pocket_x, self.pocket_y)]

    @property
    def classes(self) -> list[str]:
        """Each pocket's, in lower case; "" where it takes any."""
        names = self.pocket_class.casefold().split() or [ANY_CLASS] * len(self.pocket_x)
        return ["" if name == ANY_CLASS else name for name in names]

    @property
    def lane(self) -> tuple[float, float]:
        """The least and the greatest x (m) of a pocket. A camera may find a tray a little askew."""
        play = 0.02 if self.source == "camera" else 0.0
        return self.x + min(self.pocket_x) - play, self.x + max(self.pocket_x) + play


@dataclass(frozen=True)
class PartClass:
    """One kind of part, as `classes.NAME`. Parts of any other class go to the place point."""

    name: str = ""
    place: Numbers = setting(_NONE, "Its own place point, as x, y.", "m", lengths=(2,))
    priority: float = setting(1.0, "Its worth beside an ordinary part's 1.", above=0)
    ignore: bool = setting(False, "Leave these parts on the belt, uncounted.")
    share: float = setting(0.0, "Share of generated parts that are of this class.", least=0, most=1)
    label: int = setting(0, "Its number in a point cloud's `label` field; 0 counts the classes from 1, by name.", least=0, most=2**31 - 1)
    symmetry: int = setting(1, "How often it looks the same in a full turn: 2 for a bar, 4 for a square, and 0 if it is round.", least=0, most=360)


@dataclass(frozen=True)
class ArrivalSettings:
    """Generated parts."""

    rate: float = setting(1.0, "Mean arrival rate at the nominal belt speed.", "1/s", above=0, most=1e6)
    seed: int = setting(1, "Seed of everything random in a run.", least=0)
    count: int = setting(0, "Stop after this many parts; with 0, a live run goes on.", least=0)
    file: str = setting("", "A part list to play instead.")
    detections: str = setting("", "A file of sightings to play instead.")
    burst: float = setting(1.0, "Mean parts in a burst; 1 is a Poisson process.", least=1, most=1000)
    burst_gap: float = setting(0.1, "Mean time between the parts of a burst.", "s", above=0)
    centre: float = setting(0.5, "Middle of the lane that parts arrive in, as a share of the width.", least=0, most=1)
    spread: float = setting(1.0, "Width of that lane, as a share of the width.", least=0, most=1)
    slip: float = setting(0.0, "Each part rolls slower than the belt by a random share up to this.", least=0, most=0.2)


DISTORTION_MODELS = ("plumb_bob", "rational_polynomial", "equidistant")
MARK_MARGIN = 1.0  # m; a mark may be this far beside the belt.


@dataclass(frozen=True)
class CameraSettings:
    """The source of sightings. Any flaw set here makes the simulators imitate a camera."""

    message: str = setting("auto", "Message type on `demands`. `auto` is `PointCloud2`, or `Detection2DArray` if there are marks.", choices=("auto", "PointCloud2", "PoseArray", "Detection3DArray", "Detection2DArray"))
    frame: str = setting("camera", "The camera's frame name.")
    pose: Numbers = setting(_NONE, "Its mounting pose in the cell: x, y, z, roll, pitch, yaw. Unset, tf2 is asked.", "m, rad", lengths=(6,))
    default_frame: str = setting("", "The frame of messages whose `frame_id` is empty. Unset, hardware refuses them, and other runs assume `belt.frame`.")
    position: str = setting("auto", "Where a `Detection3DArray` has the part's position: in `bbox.center`, or in the best of its `results`.", choices=("auto", "bbox", "results"))
    max_height: float = setting(0.4, "A point further than this from the belt's plane has a false depth, and is left out.", "m", above=0, infinite=True)
    marks: Numbers = setting(_NONE, "Pixels: u, v, x, y for four or more points of the belt. Unset, pixels are placed by the lens and the pose.", "px, m")
    part_height: float = setting(0.0, "Pixels: how far the parts' tops are above the marks. It needs the pose or the lens.", "m", least=-1, most=1)
    mirrored: bool = setting(False, "Pixels: whether the marks are in a flipped image.")
    lens: str = setting("auto", "Pixels: where the lens is described. `auto` is `camera.intrinsics` if set, nowhere with marks, and otherwise `camera_info`.", choices=("auto", "camera_info"))
    intrinsics: Numbers = setting(_NONE, "Pixels: fx, fy, cx, cy of the detector's image, in place of a `CameraInfo`.", "px", above=0, lengths=(4,))
    distortion: Numbers = setting(_NONE, "Pixels: the `d` that goes with those.", lengths=(4, 5, 8))
    distortion_model: str = setting("plumb_bob", "Pixels: the model that `d` is for.", choices=DISTORTION_MODELS)
    rectified: bool = setting(False, "Pixels: whether the detector is given the rectified image, which has no distortion.")
    image_size: Numbers = setting(_NONE, "Pixels: width and height of the detector's image. Unset, it is the `CameraInfo`'s.", "px", least=1, most=1e6, lengths=(2,))
    resizing: str = setting("stretch", "Pixels: how the `CameraInfo`'s image is brought to that size. `pad` and `crop` keep its shape and its centre.", choices=("stretch", "pad", "crop"))
    rate: float = setting(30.0, "Imitated camera: frame rate.", "Hz", above=0, most=500)
    view_start: float = setting(0.0, "Imitated camera: where its view begins.", "m", least=0)
    view_end: float = setting(0.35, "Imitated camera: where its view ends.", "m", above=0)
    noise: float = setting(0.0, "Flaw: standard deviation of each coordinate.", "m", least=0)
    latency: float = setting(0.0, "Flaw: delay from exposure to message.", "s", least=0, most=2)
    jitter: float = setting(0.0, "Flaw: further random delay up to this, which reorders frames.", "s", least=0, most=2)
    dropout: float = setting(0.0, "Flaw: share of frames lost.", least=0, most=1)
    ids: bool = setting(True, "Flaw, if false: sightings carry no IDs.")
    yaw_noise: float = setting(0.0, "Flaw: standard deviation of a heading.", "rad", least=0, most=1)

    @property
    def message_type(self) -> str:
        """`message`, with `auto` resolved."""
        if self.message != "auto":
            return self.message
        return "Detection2DArray" if self.marks else "PointCloud2"

    @property
    def in_pixels(self) -> bool:
        """Whether its messages are boxes in an image."""
        return self.message_type == "Detection2DArray"

    @property
    def needs_info(self) -> bool:
        """Whether pixels cannot be placed without a `CameraInfo`."""
        return self.lens == "camera_info" or not (self.marks or self.intrinsics)

    @property
    def ideal(self) -> bool:
        """Whether each part is known exactly from the moment it enters."""
        flaws: Numbers = (self.noise, self.latency, self.jitter, self.dropout, self.view_start)
        flaws += (self.yaw_noise,)
        return self.ids and self.message != "PoseArray" and not self.in_pixels and not any(flaws)


@dataclass(frozen=True)
class TrackingSettings:
    """From sightings to parts."""

    tolerance: float = setting(0.01, "Sightings this close, after belt motion is taken out, are one part.", "m", above=0)
    noise: float = setting(0.001, "Expected standard deviation of a sighting.", "m", above=0)
    max_slip: float = setting(0.05, "Largest share by which a part is expected to roll slower than the belt.", least=0, most=0.5)
    min_sightings: int = setting(1, "Sightings before a part counts; more than 1 filters out false ones.", least=1)
    view: Numbers = setting(_NONE, "Use only sightings between these two y, where parts are wholly in view. Unset, all are used.", "m", lengths=(2,))
    cross_check: bool = setting(True, "Follow sightings from frame to frame, and compare their motion with the belt's.")


@dataclass(frozen=True)
class PlannerSettings:
    """The planner."""

    policy: str = setting("tsp", "The rule that chooses the next pick.", choices=POLICY_NAMES, is_policy=True)
    sharing: str = setting("auto", "How a line's robots share the parts. `auto` is `joint` if all use `lookahead`, and else `cascade`.", choices=("auto", "joint", "cascade", "balanced", "lanes"))
    pace: str = setting("fixed", "Whether the planner commands the belt's speed. `stop` halts it for a part about to be lost, and `planned` fits it to the work in view.", choices=("fixed", "stop", "planned"))
    latency: float = setting(0.1, "Live: how early the next step is sent, on top of the measured planning time.", "s", least=0, most=5)
    time_limit: float = setting(0.25, "Live: wall-clock guard on one search.", "s", above=0)

    @property
    def label(self) -> str:
        """The policy's name in results."""
        return label_of(self.policy)


@dataclass(frozen=True)
class RobotSettings:
    """The robot and its driver."""

    description: str = setting("gantry", "`gantry`, `scara`, `arm`, `delta`, or the path of a URDF or xacro file.")
    xacro_arguments: str = setting("", "Arguments for a xacro file, such as `ur_type:=ur5e name:=ur`.")
    tool_frame: str = setting("tool0", "The link that holds the tool, along its z axis. If the file has no `tool0`, its flange is looked for.")
    tool_length: float = setting(0.0, "Distance along that axis to the cup's face.", "m", least=0, most=2)
    base_pose: Numbers = setting(_NONE, "The URDF's root in the cell: x, y, z, roll, pitch, yaw. Unset, a shipped robot is placed to suit.", "m, rad", lengths=(6,))
    posture: Numbers = setting(_NONE, "Positions of the driven joints near the posture to keep. Unset, one that suits the cell is found.", "rad or m")
    joint_speed_share: float = setting(0.9, "Share of the URDF's joint speed limits that may be used.", above=0, most=1)
    max_joint_acceleration: Numbers = setting(_NONE, "One limit for all joints, or one for each. Unset, only the tool's acceleration is limited.", "rad/s² or m/s²", above=0, infinite=True, single=True)
    delta_lengths: Numbers = setting((0.2, 0.35, 0.8, 0.045), "Delta: the base's radius, the upper arm, the forearm and the platform's radius.", "m", above=0, most=5, lengths=(4,))
    delta_reach: float = setting(1.13, "Delta: the diameter of its round workspace.", "m", above=0, most=10)
    delta_joint_range: Numbers = setting((-0.8, 1.75), "Delta: the least and the greatest angle of an upper arm, downward from level.", "rad", least=-math.pi, most=math.pi, lengths=(2,))
    delta_joint_speed: float = setting(20.0, "Delta: the top speed of an upper arm.", "rad/s", above=0)
    controller: str = setting("joint_trajectory_controller", "Name of the ros2_control trajectory controller.")
    speed_scaling_topic: str = setting("", "`Float64` topic with the driver's speed scaling in percent, if it has one. Below 100 the cell stops.")
    simulated_lag: float = setting(0.0, "Built-in plant: how late the joints follow their commands.", "s", least=0, most=1)


@dataclass(frozen=True)
class ControllerSettings:
    """The controller and its watchdogs."""

    lead: float = setting(0.1, "How far ahead setpoints are sent; after that each command brakes to rest.", "s", least=0.06, most=0.5)
    start_enabled: bool = setting(False, "Move as soon as all inputs are there. Hardware ignores this.")
    resume_after_fault: bool = setting(True, "With `start_enabled` only: start again once a fault has cleared, as a simulated cell on a busy computer should.")
    speed_override: float = setting(1.0, "Live only: share of the tool's speed to use. It can be set while running.", above=0, most=1)
    joint_state_timeout: float = setting(0.5, "Brake when joint states are older than this.", "s", above=0)
    encoder_timeout: float = setting(0.5, "Brake when the belt reading is older than this.", "s", above=0)
    planner_timeout: float = setting(1.0, "Brake when the route is older than this.", "s", above=0)
    gripper_timeout: float = setting(1.5, "Brake when a cup's part-present signal is older than this.", "s", above=0)
    max_tracking_error: float = setting(0.05, "Brake when the tool is this far from the commanded path.", "m", above=0)
    max_lag: float = setting(0.15, "The longest delay of the arm that is measured and made up for.", "s", least=0, most=1)


@dataclass(frozen=True)
class RunSettings:
    """One live run. The launch files and the `cell` command fill these in."""

    out: str = setting("", "Folder for the results; unset, a new one under `runs/`.")
    duration: float = setting(math.inf, "End the run after this long.", "s", above=0, infinite=True)
    judge: str = setting("plant", "Who decides outcomes. Without a simulated plant, the planner does, from the controller's reports.", choices=("plant", "planner"))
    record: bool = setting(False, "Record the cell's topics as a rosbag2, in `bag/` in that folder.")
    token: str = setting("", "Marks the folder as this run's, so that a restarted recorder carries on in it.")
