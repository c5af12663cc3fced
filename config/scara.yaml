# A SCARA beside a narrow belt, with two cups, at light load.
/**:
  ros__parameters:
    belt: {width: 0.3, speed: 0.08}
    window: {start: 0.4, end: 0.9}
    tool:
      max_speed: 4.0
      max_acceleration: 30.0
      pick_time: 0.08
      approach_height: 0.04
      straight_height: 0.01
    gripper: {capacity: 2}
    place: {x: 0.42, y: 0.95, time: 0.08}
    arrivals: {rate: 0.35, seed: 1}
    robot: {description: scara, tool_length: 0.05}
