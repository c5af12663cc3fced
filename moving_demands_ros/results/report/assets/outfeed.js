// Where the trays, and the parts in them, are at any time.

class Outfeed {
  constructor(shape, { outfeedRun, parts }) {
    Object.assign(this, shape, { rows: outfeedRun });
    this.across = this.outline[0].map((edge) => this.x + edge);
    const [left, right] = this.across;
    this.packed = parts.filter(({ placed }) => placed && left <= placed[1] && placed[1] <= right);
  }

  /** How far it carries a point along y between two times. */
  run(from, to) {
    return this.direction * (interpolated(this.rows, to)[1] - interpolated(this.rows, from)[1]);
  }

  /** Of things that each have an event on the outfeed, those that are on it, with their points. */
  carried(things, event, time) {
    return things
      .filter((thing) => thing[event][0] <= time)
      .map((thing) => [thing, [thing[event][1], thing[event][2] + this.run(thing[event][0], time)]])
      .filter(([, [, y]]) => this.ends[0] <= y && y <= this.ends[1]);
  }

  draw(stage, time) {
    const { colours, radius } = stage;
    const box = ([left, right], [start, end]) =>
      [
        [left, start],
        [left, end],
        [right, end],
        [right, start],
        [left, start],
      ].map((corner) => stage.project(...corner));
    stage.paint(box(this.across, this.ends), { fill: colours.belt });
    const size = Math.min(radius, 0.02 * stage.scale);
    for (const [tray, [x, y]] of this.carried(this.trays, "entered", time)) {
      const [across, along] = [x, y].map((at, axis) => this.outline[axis].map((edge) => at + edge));
      const isPast = (event) => tray[event]?.[0] <= time;
      const stroke = isPast("full") ? colours.picked : isPast("short") ? colours.missed : colours.rail;
      stage.paint(box(across, along), { fill: colours.card, stroke, width: 1.5 });
      for (const [dx, dy] of this.pockets) {
        stage.ring(stage.project(x + dx, y + dy), size, { stroke: colours.rail });
      }
    }
    for (const [part, point] of this.carried(this.packed, "placed", time)) {
      stage.drawTurned(part, stage.project(...point), size, part.placedYaw);
    }
  }
}
