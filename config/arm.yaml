# A six-axis arm with a UR5e's dimensions beside a narrow belt, with one cup, at light load.
/**:
  ros__parameters:
    belt: {width: 0.3, speed: 0.05}
    window: {start: 0.4, end: 0.9}
    tool:
      max_speed: 2.0
      max_acceleration: 8.0
      pick_time: 0.1
      approach_height: 0.04
      straight_height: 0.01
    gripper: {capacity: 1}
    place: {x: 0.42, y: 0.95, time: 0.1}
    arrivals: {rate: 0.15, seed: 1}
    robot: {description: arm, tool_length: 0.08}
