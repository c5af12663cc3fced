// Where everything in a run is at any time. Points are [x, y] in metres; events are [time, x, y].

const STEP = { pick: 1, unload: 2, meet: 3 }; // The numbers of `policies.base.Kind`.

/** The row at `time`, on a straight line between its neighbours. Beyond the ends, the end row. */
function interpolated(rows, time) {
  const count = countUpTo(rows, time);
  const [before, after] = [rows[Math.max(count - 1, 0)], rows[Math.min(count, rows.length - 1)]];
  const share = after[0] > before[0] ? (time - before[0]) / (after[0] - before[0]) : 0;
  return before.map((value, index) => mix(value, after[index], share));
}

/** The distance from the origin to the segment between two points. */
function nearestApproach([ax, ay], [bx, by]) {
  const [dx, dy] = [bx - ax, by - ay];
  const share = clamp(-(ax * dx + ay * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(ax + dx * share, ay + dy * share);
}

class Timeline {
  constructor({ cell, animation }) {
    Object.assign(this, animation, { cell });
    this.lastSpeed = this.beltSpeed(this.belt.at(-1)[0]);
    const listed = (event) =>
      this.parts
        .filter((part) => part[event])
        .map((part) => [part[event][0], part])
        .sort((a, b) => a[0] - b[0]);
    for (const event of ["arrived", "picked", "missed", "placed"]) this[event] = listed(event);
    this.outcomes = [...this.picked, ...this.missed].sort((a, b) => a[0] - b[0]);
    for (const part of this.parts) this.fit(part);
  }

  /** Find the share of the belt's travel that takes a part to where its outcome was logged. */
  fit(part) {
    const outcome = part.picked ?? part.missed;
    part.origin = this.travel(part.arrived[0]);
    part.run = outcome ? this.travel(outcome[0]) - part.origin : 0;
    part.follow = part.run > 0.01 ? (outcome[2] - part.arrived[2]) / part.run : 1;
    part.drift = part.run > 0.01 ? outcome[1] - part.arrived[1] : 0;
  }

  /** How far the belt has run. After the trace, it keeps its last speed. */
  travel(time) {
    return (
      interpolated(this.belt, time)[1] + this.lastSpeed * Math.max(time - this.belt.at(-1)[0], 0)
    );
  }

  /** The belt's mean speed just before a time. The trace is too coarse for a shorter look. */
  beltSpeed(time) {
    const [first, last] = [this.belt[0][0], this.belt.at(-1)[0]];
    const to = Math.min(Math.max(time, first + 0.5), last);
    const from = Math.max(to - 0.5, first);
    if (to === from) return this.cell.speed;
    return (interpolated(this.belt, to)[1] - interpolated(this.belt, from)[1]) / (to - from);
  }

  toolAt(time) {
    return interpolated(this.tool, time).slice(1);
  }

  /** The tool's path between two times, as events. */
  path(from, to) {
    const between = this.tool.slice(countUpTo(this.tool, from), countUpTo(this.tool, to));
    return [[from, ...this.toolAt(from)], ...between, [to, ...this.toolAt(to)]];
  }

  /** The parts that have arrived and are not picked, each with its point. */
  onBelt(time) {
    const travel = this.travel(time);
    return this.arrived
      .slice(0, countUpTo(this.arrived, time))
      .filter(([, part]) => !(part.picked?.[0] <= time))
      .map(([, part]) => {
        const run = travel - part.origin;
        const drift = part.drift && part.drift * Math.min(run / part.run, 1);
        return [part, [part.arrived[1] + drift, part.arrived[2] + part.follow * run]];
      });
  }

  /** The parts in the gripper. */
  held(time) {
    if (!this.cell.capacity) return [];
    return this.picked
      .slice(0, countUpTo(this.picked, time))
      .map(([, part]) => part)
      .filter((part) => !(part.placed?.[0] <= time))
      .slice(-this.cell.capacity);
  }

  /** The stops of the latest plan that the tool has yet to reach, as [kind, x, y]. */
  route(time) {
    const plan = this.routes[countUpTo(this.routes, time) - 1];
    if (!plan) return [];
    const [made, stops] = plan;
    const run = (when) => this.travel(when) - this.travel(made);
    const at = ([kind, x, y], when) => [
      kind,
      x,
      kind === STEP.pick || kind === STEP.meet ? y + run(when) : y,
    ];
    const offset = (stop, [when, x, y]) => [x - stop[1], y - at(stop, when)[2]];
    const path = this.path(made, time);
    const isDone = (stop, from, to) => {
      const reach = this.cell.tolerance + this.cell.slip * run(to[0]);
      const isGone = stop[0] === STEP.pick && at(stop, to[0])[2] > (this.cell.end ?? Infinity);
      return isGone || nearestApproach(offset(stop, from), offset(stop, to)) <= reach;
    };
    let next = 0;
    for (let index = 1; index < path.length; index++) {
      while (next < stops.length && isDone(stops[next], path[index - 1], path[index])) next++;
    }
    return stops.slice(next).map((stop) => at(stop, time));
  }
}
