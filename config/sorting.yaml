# A cell as they really are: bursts, a noisy camera without IDs, a belt that stops, grips that
# fail, and three classes of part.
/**:
  ros__parameters:
    belt: {width: 0.8, speed: 0.1, schedule: [20.0, 0.1, 21.0, 0.0, 26.0, 0.0, 27.0, 0.1]}
    window: {start: 0.4, end: 1.2}
    tool: {max_speed: 1.0, max_acceleration: 10.0, pick_time: 0.1, approach_height: 0.02}
    gripper: {capacity: 4, lead_time: 0.05, failure_rate: 0.05}
    place: {x: -0.15, y: 0.8, time: 0.1}
    classes:
      brass: {share: 0.3, place: [0.95, 0.8], priority: 3.0}
      scrap: {share: 0.1, ignore: true}
    arrivals: {rate: 0.5, burst: 2.0, slip: 0.03}
    camera: {noise: 0.001, latency: 0.1, dropout: 0.2, ids: false}
    planner: {policy: lookahead}
