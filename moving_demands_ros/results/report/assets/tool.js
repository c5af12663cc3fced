// Where one robot's tool is at any time, what it holds, and where it means to go.

/** The distance from the origin to the segment between two points. */
function nearestApproach([ax, ay], [bx, by]) {
  const [dx, dy] = [bx - ax, by - ay];
  const share = clamp(-(ax * dx + ay * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(ax + dx * share, ay + dy * share);
}

class ToolTrack {
  constructor(timeline, robot, { rows, routes, turns }) {
    Object.assign(this, { timeline, robot, rows, routes, turns });
    this.picked = timeline.picked.filter(([, part]) => (part.station ?? "") === robot.name);
    for (const [, part] of this.picked) this.noteGrip(part);
  }

  /** The log has neither a part's cup nor its headings, but the tool's pose shows them. */
  noteGrip(part) {
    const [time, x, y] = part.picked;
    const gaps = this.cups(time).map((cup) => Math.hypot(cup[0] - x, cup[1] - y));
    part.cup = gaps.indexOf(Math.min(...gaps));
    [part.yaw, part.placedYaw] = [time, part.placed?.[0] ?? time].map((when) => this.yaw(when));
  }

  /** Its heading, or undefined if it does not turn. */
  yaw(time) {
    return this.turns.length ? interpolated(this.turns, time)[1] : undefined;
  }

  /** Where each cup is, if the settings give their offsets. */
  cups(time) {
    const [[x, y], yaw] = [this.at(time), this.yaw(time) ?? 0];
    const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
    return this.robot.cups.map(([dx, dy]) => [x + cos * dx - sin * dy, y + sin * dx + cos * dy]);
  }

  at(time) {
    return interpolated(this.rows, time).slice(1);
  }

  /** The tool's path between two times, as events. */
  path(from, to) {
    const between = this.rows.slice(countUpTo(this.rows, from), countUpTo(this.rows, to));
    return [[from, ...this.at(from)], ...between, [to, ...this.at(to)]];
  }

  /** The parts in the gripper. */
  held(time) {
    if (!this.robot.capacity) return [];
    return this.picked
      .slice(0, countUpTo(this.picked, time))
      .map(([, part]) => part)
      .filter((part) => !(part.placed?.[0] <= time))
      .slice(-this.robot.capacity);
  }

  /** The stops of the latest plan that the tool has yet to reach, as [kind, x, y]. */
  route(time) {
    const plan = this.routes[countUpTo(this.routes, time) - 1];
    if (!plan) return [];
    const [made, stops] = plan;
    const { tolerance, slip } = this.timeline.cell;
    const run = (when) => this.timeline.travel(when) - this.timeline.travel(made);
    const carried = (kind, when) => {
      if (kind === STEP.place) return this.timeline.outfeed?.run(made, when) ?? 0;
      return kind === STEP.pick || kind === STEP.meet ? run(when) : 0;
    };
    const at = ([kind, x, y], when) => [kind, x, y + carried(kind, when)];
    const offset = (stop, [when, x, y]) => [x - stop[1], y - at(stop, when)[2]];
    const path = this.path(made, time);
    const lever = Math.max(0, ...this.robot.cups.map((cup) => Math.hypot(...cup)));
    const isDone = (stop, from, to) => {
      const reach = tolerance + lever + slip * run(to[0]);
      const isGone = stop[0] === STEP.pick && at(stop, to[0])[2] > (this.robot.end ?? Infinity);
      return isGone || nearestApproach(offset(stop, from), offset(stop, to)) <= reach;
    };
    let next = 0;
    for (let index = 1; index < path.length; index++) {
      while (next < stops.length && isDone(stops[next], path[index - 1], path[index])) next++;
    }
    return stops.slice(next).map((stop) => at(stop, time));
  }
}
