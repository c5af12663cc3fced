# A delta robot with an IRB 360's dimensions and tool limits, over a fast belt, with one cup.
/**:
  ros__parameters:
    belt: {width: 0.4, speed: 0.5}
    window: {start: 0.5, end: 1.1}
    tool:
      max_speed: 10.0
      max_acceleration: 150.0
      pick_time: 0.035
      approach_height: 0.025
      straight_height: 0.0125
    gripper: {capacity: 1, max_hold: 0.5}
    place: {x: -0.1, y: 0.8, z: 0.0, time: 0.035}
    arrivals: {rate: 2.3, seed: 1}
    planner: {policy: lookahead}
    robot: {description: delta, tool_length: 0.05}
