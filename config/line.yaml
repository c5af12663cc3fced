# A line of two deltas, with their bins on opposite sides. docs/lines.md describes `stations`.
/**:
  ros__parameters:
    belt: {width: 0.4, speed: 0.5}
    tool:
      max_speed: 10.0
      max_acceleration: 150.0
      pick_time: 0.035
      approach_height: 0.025
      straight_height: 0.0125
    gripper: {capacity: 1, max_hold: 0.5}
    place: {z: 0.0, time: 0.035}
    arrivals: {rate: 5.0, seed: 1}
    tracking: {max_slip: 0.0}
    planner: {policy: lookahead}
    robot: {description: delta, tool_length: 0.05}
    stations:
      first: {window: {start: 0.5, end: 1.1}, place: {x: -0.1, y: 0.8}}
      second: {window: {start: 1.9, end: 2.5}, place: {x: 0.5, y: 2.2}}
