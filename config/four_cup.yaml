# The default cell: a gantry with four suction cups that unloads beside the belt, at light load.
# docs/settings.md lists every key.
/**:
  ros__parameters:
    belt: {width: 0.8, speed: 0.1}
    window: {start: 0.4, end: 1.2}
    tool: {max_speed: 1.0, max_acceleration: 10.0, pick_time: 0.1}
    gripper: {capacity: 4}
    place: {x: -0.15, y: 0.8, time: 0.1}
    arrivals: {rate: 0.5, seed: 1}
    planner: {policy: tsp}
