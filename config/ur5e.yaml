# A starting point for a UR5e with one suction cup, under the Universal Robots driver.
# docs/hardware.md goes from here to the first pick. It has not run on a physical arm.
/**:
  ros__parameters:
    belt:
      width: 0.3
      speed: 0.05
      source: encoder
      encoder_joint: belt
      encoder_scale: 2.0e-5         # metres a count, from `calibrate`
      encoder_rollover: 65536       # a 16-bit counter
    window: {start: 0.4, end: 0.9}
    tool:
      max_speed: 0.5
      max_acceleration: 3.0
      max_jerk: 60.0                # full acceleration in 50 ms
      pick_time: 0.15
      approach_height: 0.04
    gripper:
      capacity: 1
      lead_time: 0.1
      interface: ur_io
      ur_pins: [16.0]               # tool output 0
      feedback: false               # true once gripper/cup0/holding is published
    place: {x: 0.42, y: 0.95, time: 0.2}
    camera: {message: PoseArray}
    tracking: {min_sightings: 3}
    arrivals: {rate: 0.15}          # only for simulating this cell
    planner: {policy: lookahead}
    robot:
      description: arm              # better: the URDF that holds your arm's factory calibration
      tool_length: 0.08
      base_pose: [0.69, 0.63, -0.17, 0.0, 0.0, 3.1416]    # replace with what `calibrate` prints
      max_joint_acceleration: 12.0  # rad/s²; a cautious guess, as the data sheet gives none
      controller: scaled_joint_trajectory_controller
      speed_scaling_topic: /speed_scaling_state_broadcaster/speed_scaling
    controller:
      speed_override: 0.3           # for the first picks
      joint_state_timeout: 0.1
      encoder_timeout: 0.2
      planner_timeout: 0.5
      max_tracking_error: 0.03
