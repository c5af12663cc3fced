// Draws one run's cell from above.

/** The stretch of floor, in metres, that holds the action of all these timelines. */
function commonBounds(timelines) {
  const { width, start, end, robots } = timelines[0].cell;
  const lane = timelines[0].outfeed?.across.flatMap((x) => [start, end].map((y) => [x, y])) ?? [];
  const bins = [...robots.flatMap((robot) => robot.bins), ...lane];
  const visited = timelines.flatMap((line) => line.tools[0].path(line.start, line.end));
  const far = end ?? Math.max(greatest(visited.map((event) => event[2])), start + width / 4);
  const margin = 0.04 * Math.max(width, far / robots.length);
  const [xs, ys] = [0, 1].map((axis) => bins.map((bin) => bin[axis]));
  // A camera far upstream would leave the window a speck.
  const near = Math.max(0, start - 2 * Math.max(far - start, width));
  return {
    x: [Math.min(0, ...xs.map((x) => x - margin)), Math.max(width, ...xs.map((x) => x + margin))],
    y: [
      Math.min(near, ...ys) - margin,
      Math.max(far + (end ? 4 : 1) * margin, ...ys.map((y) => y + margin)),
    ],
  };
}

class Stage {
  /** `pace` is the run time that passes in a second at the usual speed; effects last about that. */
  constructor(canvas, timeline, bounds, pace) {
    Object.assign(this, { canvas, timeline, bounds, pace, cell: timeline.cell });
  }

  /** Fit the cell to a width. A belt that is much wider than long runs upward, as in the paper. */
  resize(width, tallest) {
    const { x, y } = this.bounds;
    const [across, along] = [x[1] - x[0], y[1] - y[0]];
    this.upward = across > 1.25 * along;
    const [wide, high] = this.upward ? [across, along] : [along, across];
    const [padX, padY] = this.upward ? [72, 24] : [8, 60];
    this.scale = Math.min((width - padX) / wide, (tallest - padY) / high);
    const height = Math.round(
      Math.max(high * this.scale + padY, 0.7 * Math.min(tallest, width * 0.7)),
    );
    const midX = mix(...x, 0.5);
    const indent = 0.25 * (width - along * this.scale); // Missed parts roll on into the rest.
    this.project = this.upward
      ? (px, py) => [
          width / 2 + 12 + (px - midX) * this.scale,
          height - padY - (py - y[0]) * this.scale,
        ]
      : (px, py) => [indent + (py - y[0]) * this.scale, height / 2 - 6 + (px - midX) * this.scale];
    const beyond = Math.max(width, height) / this.scale;
    this.visible = [y[0] - beyond, y[1] + beyond];
    this.radius = clamp((this.cell.width * this.scale) / 50, 3, this.upward ? 5 : 7);
    Object.assign(this, {
      width,
      height,
      colours: palette(),
      context: sizedContext(this.canvas, width, height),
    });
    Object.assign(this.context, {
      font: this.colours.font,
      lineJoin: "round",
      textBaseline: "middle",
    });
  }

  draw(time) {
    this.context.clearRect(0, 0, this.width, this.height);
    this.drawBelt(this.timeline.travel(time));
    this.drawSpeed(this.timeline.beltSpeed(time), time);
    this.drawBins(time);
    this.timeline.outfeed?.draw(this, time);
    for (const tool of this.timeline.tools) this.drawRoute(tool, time);
    this.drawParts(time);
    for (const tool of this.timeline.tools) this.drawTool(tool, time);
  }

  drawBelt(travel) {
    const {
      colours,
      cell: { width, robots },
      visible: [near, far],
    } = this;
    const acrossAt = (y) => [this.project(0, y), this.project(width, y)];
    const stretch = (from, to) => [...acrossAt(from), ...acrossAt(to).reverse()];
    this.paint(stretch(near, far), { fill: colours.belt });
    const pitch = roundStep(24 / this.scale);
    for (const y of multiples(near - travel, far - travel, pitch)) {
      this.paint(acrossAt(y + travel), { stroke: colours.slat });
    }
    this.paint(stretch(near, 0), { fill: colours.floor, alpha: 0.6 }); // Nothing is known upstream of 0.
    for (const { name, start, end } of robots) {
      if (end) this.paint(stretch(start, end), { fill: colours.accent, alpha: 0.1 });
      for (const y of end ? [start, end] : [start])
        this.paint(acrossAt(y), { stroke: colours.accent, alpha: 0.6 });
      const [left, top] = this.project(width, start);
      if (end && !this.upward)
        this.write(name || "Window", left + 7, top - 12, "left", colours.accent);
    }
    for (const x of [0, width]) {
      this.paint([this.project(x, near), this.project(x, far)], { stroke: colours.rail, width: 2 });
    }
    for (const y of multiples(Math.max(near, 0), far, roundStep(52 / this.scale))) {
      const [left, top] = this.project(this.upward ? 0 : width, y);
      if (this.upward && top > 8) this.write(`${figure(y)} m`, left - 7, top, "right");
      else if (!this.upward && left < this.width - 20)
        this.write(`${figure(y)} m`, Math.max(left, 14), top + 15, "center");
    }
  }

  drawSpeed(speed, time) {
    const moving = (along) =>
      `${(this.upward ? "↑↓" : "→←")[Number(along < 0)]} ${figure(Math.abs(along), 2)} m/s`;
    let text = speed < 5e-4 ? "Belt stopped" : moving(speed);
    if (this.timeline.outfeed) {
      const along = this.timeline.outfeed.run(time - 0.5, time) / 0.5;
      text = `${speed < 5e-4 ? "" : "Belt "}${text} · outfeed ${Math.abs(along) < 5e-4 ? "stopped" : moving(along)}`;
    }
    const edge = Math.min(this.timeline.outfeed?.across[0] ?? 0, 0);
    const [x, y] = this.project(this.upward ? this.cell.width : edge, 0);
    if (this.upward) this.write(text, x - 8, 16, "right");
    else this.write(text, 10, y - 12, "left");
  }

  drawBins(time) {
    const { timeline, context, colours } = this;
    const placed = timeline.placed
      .slice(0, countUpTo(timeline.placed, time))
      .map(([, part]) => part);
    const half = this.radius * 2.6 + 3;
    for (const bin of this.cell.robots.flatMap((robot) => robot.bins)) {
      const inside = placed.filter(
        ({ placed: [, x, y] }) => Math.hypot(x - bin[0], y - bin[1]) < 1e-3,
      );
      const [x, y] = this.project(...bin);
      const corners = [
        [-1, -1],
        [1, -1],
        [1, 1],
        [-1, 1],
        [-1, -1],
        [1, -1],
      ].map(([i, j]) => [x + i * half, y + j * half]);
      this.paint(corners, { fill: colours.card, stroke: colours.rail, width: 2 });
      inside.slice(-9).forEach((part, index) => {
        const [column, row] = [(index % 3) - 1, 1 - Math.floor(index / 3)];
        drawPart(
          context,
          colours,
          part.class,
          [x + column * half * 0.55, y + row * half * 0.55],
          half / 5.5,
        );
      });
      const isBelow = !this.upward && bin[0] > this.cell.width;
      this.write(figure(inside.length), x, y + (isBelow ? half + 11 : -half - 9), "center");
    }
  }

  drawRoute(tool, time) {
    const { colours } = this;
    const stops = tool.route(time).map(([kind, x, y]) => [kind, this.project(x, y)]);
    const points = [this.project(...tool.at(time)), ...stops.map(([, point]) => point)];
    let trip = 0;
    stops.forEach(([kind, point], index) => {
      if (kind !== STEP.unload && stops[index - 1]?.[0] === STEP.unload) trip++;
      if (trip > 1) return; // More trips than this and the next would hide the parts.
      const style = { stroke: colours.accent, width: 1.75, alpha: trip ? 0.3 : 1 };
      // Drawn from their far end, the dashes stay put as the tool moves.
      this.paint([point, points[index]], { ...style, dash: [6, 4] });
      if (kind !== STEP.unload) this.ring(point, kind === STEP.pick ? this.radius + 3.5 : 2, style);
    });
  }

  drawParts(time) {
    const { timeline, colours, radius } = this;
    this.shown = timeline
      .onBelt(time)
      .filter(([, [, y]]) => y < this.visible[1])
      .map(([part, point]) => [part, this.project(...point)]);
    for (const [part, [x, y]] of this.shown) {
      if (part.missed?.[0] <= time) {
        const arm = radius * 0.8;
        for (const side of [arm, -arm]) {
          this.paint(
            [
              [x - arm, y - side],
              [x + arm, y + side],
            ],
            { stroke: colours.missed, width: radius / 3 + 0.5 },
          );
        }
      } else this.drawTurned(part, [x, y], radius, part.yaw);
    }
    const { outcomes } = timeline;
    for (const [when, part] of outcomes.slice(
      countUpTo(outcomes, time - this.pace),
      countUpTo(outcomes, time),
    )) {
      const age = (time - when) / this.pace;
      const [, x, y] = part.picked ?? part.missed;
      const point = this.project(x, y + timeline.travel(time) - timeline.travel(when));
      const stroke = part.picked ? colours.picked : colours.missed;
      this.ring(point, radius * (1.2 + 1.4 * Math.sqrt(age)), {
        stroke,
        width: 2.5,
        alpha: 1 - age * age,
      });
    }
  }

  drawTool(tool, time) {
    const { colours } = this;
    const pieces = 8;
    for (let piece = 0; piece < pieces; piece++) {
      const [from, to] = [piece + 1, piece].map((age) => time - (0.7 * this.pace * age) / pieces);
      const points = tool.path(from, to).map(([, x, y]) => this.project(x, y));
      this.paint(points, { stroke: colours.ink, width: 2, alpha: 0.4 * (1 - piece / pieces) });
    }
    const centre = this.project(...tool.at(time));
    const [size, cupSize, cups] = this.gripper(tool, centre, time);
    this.ring(centre, size, { fill: colours.card, alpha: 0.75 });
    this.ring(centre, size, { stroke: colours.ink, width: 2 });
    if (!cups.length) this.ring(centre, 2, { fill: colours.ink });
    const yaw = tool.yaw(time);
    if (yaw !== undefined) {
      this.paint(this.along(centre, yaw, [size, size + 5]), { stroke: colours.ink, width: 2 });
    }
    for (const [point, part] of cups) {
      if (part) this.drawTurned(part, point, cupSize, yaw);
      else this.ring(point, cupSize * 0.8, { stroke: colours.rail });
    }
  }

  /** Its radius, a cup's, and each cup's point and part. Cups with no offsets go in a circle. */
  gripper(tool, [x, y], time) {
    const { radius } = this;
    const placed = tool.cups(time).map((cup) => this.project(...cup));
    if (placed.length) {
      const held = tool.held(time);
      const reach = Math.max(...placed.map((cup) => Math.hypot(cup[0] - x, cup[1] - y)));
      const cups = placed.map((cup, index) => [cup, held.find((part) => part.cup === index)]);
      return [reach + radius * 1.6 + 1, radius, cups];
    }
    const count = Math.min(tool.robot.capacity, 8);
    const size = count > 1 ? radius * 2.2 + 1 : radius * 1.6 + 1;
    const held = tool.held(time).slice(-count);
    const [orbit, cup] = count > 1 ? [size * 0.52, size * Math.min(0.28, 1.3 / count)] : [0, radius];
    const cups = Array.from({ length: count }, (_, index) => {
      const angle = (2 * Math.PI * (index - 0.5)) / count;
      return [[x + orbit * Math.sin(angle), y - orbit * Math.cos(angle)], held[index]];
    });
    return [size, cup, cups];
  }

  /** A part, with a stripe along its heading if that is known. */
  drawTurned(part, point, radius, yaw) {
    drawPart(this.context, this.colours, part.class, point, radius);
    if (yaw === undefined) return;
    this.paint(this.along(point, yaw, [-radius, radius]), { stroke: this.colours.ink, width: 1.5 });
  }

  /** The points on the canvas at these distances from one, along a heading in the cell. */
  along([x, y], yaw, distances) {
    const [from, to] = [this.project(0, 0), this.project(Math.cos(yaw), Math.sin(yaw))];
    const [dx, dy] = [0, 1].map((axis) => (to[axis] - from[axis]) / this.scale);
    return distances.map((distance) => [x + dx * distance, y + dy * distance]);
  }

  /** The part drawn at a point on the canvas, if any. */
  partAt(x, y) {
    return this.shown.find(
      ([, point]) => Math.hypot(point[0] - x, point[1] - y) <= this.radius + 4,
    )?.[0];
  }

  paint(points, style) {
    this.context.beginPath();
    for (const point of points) this.context.lineTo(...point);
    this.finish(style);
  }

  ring([x, y], radius, style) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    this.finish(style);
  }

  finish({ fill, stroke, width = 1, alpha = 1, dash = [] }) {
    const { context } = this;
    Object.assign(context, {
      fillStyle: fill,
      strokeStyle: stroke,
      lineWidth: width,
      globalAlpha: alpha,
    });
    context.setLineDash(dash);
    if (fill) context.fill();
    if (stroke) context.stroke();
    context.globalAlpha = 1;
  }

  write(text, x, y, textAlign, fillStyle = this.colours.quiet) {
    Object.assign(this.context, { textAlign, fillStyle }).fillText(text, x, y);
  }
}
