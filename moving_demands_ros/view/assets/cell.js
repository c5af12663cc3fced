// The cell as solids for the painter. Lengths are in metres, in the cell's frame.

import { applied, minus, originOf, placed, plus, product, stretched } from "./matrices.js";
import { FINISH } from "./painter.js";

const MOST_HELD_SHOWN = 8;
const item = (solid, pose, colour, finish = FINISH.matt) => ({ solid, pose, colour, finish });
const blend = (from, to, share) => plus(from, minus(to, from), share);
const baseOf = ({ robot }) => (robot ? originOf(robot.home[0]) : [0, 0, 0]);

function block(low, high, colour, finish) {
  return item("box", placed(blend(low, high, 0.5), minus(high, low)), colour, finish);
}

export class Cell {
  constructor(scene) {
    this.scene = scene;
    // Settings give parts no size. These suit a real belt, and grow with the paper's wide one.
    this.size = Math.max(0.036, scene.width / 40);
    this.top = -this.size / 2;
    const { stations } = scene;
    this.end = stations.at(-1).window.end + 6 * this.size;
    const lowest = stations.flatMap((station) => [station.release - 0.3, baseOf(station)[2]]);
    this.floor = Math.min(-0.75, -8 * this.size, ...lowest);
    const bins = stations.flatMap((station) => station.bins);
    const gaps = bins.flatMap(({ at: [x, y] }, n) => [
      Math.max(-x, x - scene.width) - this.size * 0.7,
      ...bins.slice(n + 1).map(({ at }) => 0.45 * Math.hypot(at[0] - x, at[1] - y)),
    ]);
    this.binHalf = Math.max(Math.min(2.6 * this.size, ...gaps), this.size);
    this.bounds = this.#measure();
  }

  // The sphere that the camera keeps in sight, and a heading from which the robot does not hide the belt.
  #measure() {
    const { width, stations } = this.scene;
    const points = [
      [0, 0, this.floor / 2],
      [width, this.end, 0],
      ...stations.flatMap(({ bins }) => bins.map(({ at }) => [...at, 0])),
      ...stations.flatMap(({ robot }) => this.#robot(robot, robot?.home)).flatMap(({ pose, solid }) =>
        [-0.5, 0.5].map((z) => applied(pose, [0, 0, typeof solid === "number" ? 0 : z])),
      ),
    ];
    const extreme = (pick) => [0, 1, 2].map((i) => pick(...points.map((point) => point[i])));
    const [low, high] = [extreme(Math.min), extreme(Math.max)];
    const radius = Math.hypot(...minus(high, low)) / 2;
    const aside = stations[0].description === "gantry" ? 0.1 : 0.55; // Between its two portals.
    const slant = baseOf(stations[0])[0] > width ? Math.PI + aside : -aside;
    return { middle: blend(low, high, 0.5), radius, slant };
  }

  get labels() {
    return this.scene.stations.flatMap((station) => this.#labels(station));
  }

  #labels({ name, window, bins, release }) {
    const { width } = this.scene;
    const aside = this.binHalf + 1.5 * this.size;
    const near = Math.cos(this.bounds.slant) > 0 ? width : 0;
    const edge = (text, y) => ({ text, at: [near, y, -3.5 * this.size] });
    const { start, end, endless } = window;
    const edges = name
      ? [edge(`${name}: ${start} to ${end} m`, start)]
      : [edge(`start ${start} m`, start), ...(endless ? [] : [edge(`end ${end} m`, end)])];
    return [
      ...edges,
      ...bins.map(({ at, classes }, n) => ({
        text: [...(n ? [] : ["place"]), ...classes].join(", "),
        at: [at[0] + Math.sign(at[0] - width / 2) * aside, at[1] + (bins.length > 1 ? 0 : aside), release],
      })),
    ];
  }

  items(state, colours) {
    const reach = 4 * this.bounds.radius;
    const ground = placed([0, 0, this.floor - 0.005], [2 * reach, 2 * reach, 0.01]);
    return [
      ...this.scene.stations.flatMap((station, n) => [
        ...this.#robot(station.robot, state.stations[n].links),
        ...this.#cups(state.stations[n], colours),
        ...this.#route(station, state.stations[n], colours),
        ...station.bins.flatMap(({ at }) => this.#bin(at, station.release, colours)),
        ...this.#stand(station, colours),
      ]),
      ...this.#parts(state, colours),
      ...this.#belt(colours),
      ...this.#outfeed(state.outfeed ?? {}, colours),
      item("box", ground, colours.ground, FINISH.floor),
    ];
  }

  #robot(robot, links) {
    const shapes = links?.length ? robot.shapes : [];
    return shapes.map(({ link, solid, pose, colour }) => item(solid, product(links[link], pose), colour));
  }

  // A column for a robot that stands above the floor and beside the belt.
  #stand(station, { frame }) {
    const [x, y, z] = baseOf(station);
    const upright = station.robot?.home[0][10] > 0.9;
    if (!upright || (x >= 0 && x <= this.scene.width) || z > 0.5) return [];
    return [
      item("cylinder", stretched([x, y, this.floor], [x, y, z], 0.16), frame),
      item("cylinder", stretched([x, y, this.floor], [x, y, this.floor + 0.015], 0.3), frame),
    ];
  }

  #belt({ rubber, frame, accent }) {
    const { size, top, end, floor } = this;
    const { width, stations } = this.scene;
    const [left, right, start, under] = [-size / 2, width + size / 2, -size, top - 1.6 * size];
    const run = (from, to, colour) => block([left, from, under], [right, to, top], colour, FINISH.belt);
    const line = (y) =>
      block([left, y - size / 20, top], [right, y + size / 20, top + size / 90], accent, FINISH.glowing);
    const roller = (y) => [left, right].map((x) => [x, y, (top + under) / 2]);
    const side = (x) => [
      block([x - size / 6, start, under - size / 5], [x + size / 6, end, top + size / 10], frame),
      ...[3 * size, end - 3 * size].map((y) =>
        block([x - size / 7, y - size / 2, floor], [x + size / 7, y + size / 2, under], frame),
      ),
    ];
    return [
      run(start, stations[0].window.start, rubber),
      ...stations.flatMap(({ window }, n) => [
        run(window.start, window.end, blend(rubber, accent, 0.2)),
        run(window.end, stations[n + 1]?.window.start ?? end, rubber),
        line(window.start),
        ...(window.endless ? [] : [line(window.end)]),
      ]),
      ...[start, end].map((y) => item("cylinder", stretched(...roller(y), top - under), rubber)),
      ...[left, right].flatMap(side),
    ];
  }

  #outfeed({ trays = [], pockets = [], packed = [], packed_headings = [] }, { rubber, frame, picked, part }) {
    if (!this.scene.outfeed) return [];
    const { size, floor } = this;
    const { x, ends, outline: [[left, right], [start, end]], release } = this.scene.outfeed;
    const [inside, top] = [release - size / 2, release - size / 2 - size / 6];
    const disc = (height, colour) => (at) =>
      item("cylinder", placed([...at, inside + height / 2], [size, size, height]), colour);
    const tray = [right - left, end - start, inside - top];
    const leg = (y) => block([x - size / 2, y - size / 2, floor], [x + size / 2, y + size / 2, top - size], frame);
    return [
      block([x + left, ends[0], top - size], [x + right, ends[1], top], rubber),
      ...[ends[0] + 3 * size, ends[1] - 3 * size].map(leg),
      ...trays.map((at) => item("box", placed([...at, (inside + top) / 2], tray), blend(frame, picked, 0.6))),
      ...pockets.map(disc(size / 40, rubber)),
      ...packed.map(disc(size / 2, part)),
      ...this.#stripes(packed_headings.map((at) => [...at, release]), rubber),
    ];
  }

  #bin([x, y], release, { picked, frame }) {
    const { size, binHalf: half } = this;
    const rim = release - 0.8 * size;
    const [bottom, wall, colour] = [rim - 2.8 * size, size / 14, blend(frame, picked, 0.6)];
    const slab = (dx, dy, halfX, halfY, top) =>
      block([x + dx - halfX, y + dy - halfY, bottom], [x + dx + halfX, y + dy + halfY, top], colour);
    return [
      slab(0, 0, half, half, bottom + wall),
      ...[-half, half].flatMap((d) => [slab(d, 0, wall, half + wall, rim), slab(0, d, half, wall, rim)]),
      item("cylinder", stretched([x, y, this.floor], [x, y, bottom], size), frame),
    ];
  }

  #parts({ parts, headings, stations }, { part, rubber }) {
    const { size } = this;
    const puck = ([x, y, z]) => item("cylinder", placed([x, y, z - size / 4], [size, size, size / 2]), part);
    const lying = parts.filter(([, y]) => y <= this.end).map((at) => [...at, 0]);
    const carried = stations.flatMap((station) => this.#carried(station).map((at) => [at, station.yaw]));
    const ends = ([at, yaw]) =>
      yaw === null ? [] : [-size / 2, size / 2].map((way) => plus(at, [Math.cos(yaw), Math.sin(yaw), 0], way));
    return [
      ...[...lying, ...carried.map(([at]) => at)].map(puck),
      ...this.#stripes(headings.map((at) => [...at, 0]), rubber, this.end),
      ...this.#stripes(carried.flatMap(ends), rubber),
    ];
  }

  // A stripe between each two points, which shows a part's heading.
  #stripes(ends, colour, furthest = Infinity) {
    return ends
      .flatMap((to, n) => (n % 2 ? [[ends[n - 1], to]] : []))
      .filter((pair) => blend(...pair, 0.5)[1] <= furthest)
      .map((pair) => item("cylinder", stretched(...pair, this.size / 5), colour));
  }

  #cups({ tool, cups }, { frame }) {
    const { size } = this;
    const above = (at) => plus(at, [0, 0, size / 2]);
    return cups.flatMap(({ at }) => [
      item("cylinder", stretched(plus(tool, at), above(plus(tool, at)), size / 2), frame),
      ...(Math.hypot(...at) ? [item("cylinder", stretched(above(tool), above(plus(tool, at)), size / 5), frame)] : []),
    ]);
  }

  #carried({ tool, held, cups }) {
    if (cups.length) return cups.filter(({ holds }) => holds).map(({ at }) => plus(tool, at));
    const count = tool ? Math.min(held.length, MOST_HELD_SHOWN) : 0;
    const spread = count > 1 ? this.size / 2 / Math.sin(Math.PI / count) : 0;
    return Array.from({ length: count }, (_, n) => (2 * Math.PI * n) / count).map((turn) =>
      plus(tool, [Math.cos(turn), Math.sin(turn), 0], spread),
    );
  }

  #route({ robot }, { route, tool }, { accent, intended }) {
    const { size } = this;
    const glow = (solid, pose, colour) => item(solid, pose, colour, FINISH.glowing);
    const items = tool && !robot ? [item("sphere", placed(tool, [size, size, size]), accent)] : [];
    let from = tool;
    for (const { kind, at, ordered } of tool ? route : []) {
      const [to, colour] = [[...at, size / 12], ordered ? accent : intended];
      items.push(glow("cylinder", stretched(from, to, size / (ordered ? 6 : 10)), colour));
      items.push(glow("sphere", placed(to, [size / 3, size / 3, size / 3]), colour));
      if (kind === "pick") {
        items.push(glow("ring", placed([...at, this.top + size / 30], [2 * size, 2 * size, 1]), colour));
      }
      from = to;
    }
    return items;
  }
}
