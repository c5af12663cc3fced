# Two deltas turn bars the right way, and pack them into trays of six. See docs/trays.md.
# A negative trays.speed runs the outfeed against the belt.
/**:
  ros__parameters:
    belt: {width: 0.4, speed: 0.5}
    tool:
      max_speed: 10.0
      max_acceleration: 150.0
      pick_time: 0.035
      approach_height: 0.025
      straight_height: 0.0125
      max_turn_speed: 25.0
    gripper: {capacity: 1, max_hold: 0.5}
    place: {z: 0.0, time: 0.035}
    classes:
      bar: {share: 1.0, symmetry: 2}
    trays:
      x: -0.12
      speed: 0.15
      max_speed: 0.3
      pace: planned
      pitch: 0.2
      pocket_x: [-0.035, 0.035, -0.035, 0.035, -0.035, 0.035]
      pocket_y: [-0.055, -0.055, 0.0, 0.0, 0.055, 0.055]
      pocket_yaw: 0.0
    arrivals: {rate: 3.5, seed: 1}
    tracking: {max_slip: 0.0}
    planner: {policy: lookahead}
    robot: {description: delta, tool_length: 0.05}
    stations:
      first: {window: {start: 0.5, end: 1.05}}
      second: {window: {start: 1.9, end: 2.45}}
