// Where everything in a run is at any time. Points are [x, y] in metres; events are [time, x, y].

const STEP = { pick: 1, unload: 2, meet: 3, place: 6 }; // The numbers of `model.steps.Kind`.

/** The row at `time`, on a straight line between its neighbours. Beyond the ends, the end row. */
function interpolated(rows, time) {
  const count = countUpTo(rows, time);
  const [before, after] = [rows[Math.max(count - 1, 0)], rows[Math.min(count, rows.length - 1)]];
  const share = after[0] > before[0] ? (time - before[0]) / (after[0] - before[0]) : 0;
  return before.map((value, index) => mix(value, after[index], share));
}

class Timeline {
  constructor({ cell, animation, outfeed }) {
    Object.assign(this, animation, { cell });
    this.outfeed = outfeed && animation.outfeedRun.length ? new Outfeed(outfeed, animation) : null;
    this.lastSpeed = this.beltSpeed(this.belt.at(-1)[0]);
    const listed = (event) =>
      this.parts
        .filter((part) => part[event])
        .map((part) => [part[event][0], part])
        .sort((a, b) => a[0] - b[0]);
    for (const event of ["arrived", "picked", "missed", "placed"]) this[event] = listed(event);
    this.outcomes = [...this.picked, ...this.missed].sort((a, b) => a[0] - b[0]);
    for (const part of this.parts) this.fit(part);
    this.tools = cell.robots.map((robot, index) => new ToolTrack(this, robot, this.tools[index]));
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
}
