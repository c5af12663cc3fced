// Follows the server's states, and shows the newest.

import { Cell } from "./cell.js";
import { applied } from "./matrices.js";
import { Orbit, VIEWS } from "./orbit.js";
import { Painter } from "./painter.js";
import { element, showPanel } from "./panel.js";

// Without a graphics card, drawing takes processor time that the cell may need.
const SOFTWARE_PAUSE = 500; // ms between two pictures.
const DRAWN = ["stations", "travel", "parts", "headings", "outfeed"];
const COLOURS = { background: "page", part: "hue-0", intended: "hue-1" };
for (const name of ["ground", "rubber", "frame", "accent", "picked"]) COLOURS[name] = name;

const canvas = document.querySelector("canvas");
const labels = document.getElementById("labels");
let painter = Painter.on(canvas);
const notes = painter ? [] : ["This browser has no WebGL 2, so the cell is not drawn."];
let [cell, meshes, sceneName, state] = [null, [], null, {}];
let [due, paintedAt, lastDrawn] = [false, -Infinity, null];
const orbit = new Orbit(canvas, repaint);

function colours() {
  const style = getComputedStyle(document.documentElement);
  const parts = (name) => style.getPropertyValue(`--${name}`).match(/\w\w/g).map((hex) => parseInt(hex, 16) / 255);
  return Object.fromEntries(Object.entries(COLOURS).map(([use, name]) => [use, parts(name)]));
}

function repaint() {
  if (due) return;
  due = true;
  const pause = painter?.inSoftware ? paintedAt + SOFTWARE_PAUSE - performance.now() : 0;
  if (pause > 0) setTimeout(() => requestAnimationFrame(paint), pause);
  else requestAnimationFrame(paint);
}

function paint() {
  due = false;
  if (!painter || !cell || !state.parts) return;
  paintedAt = performance.now();
  for (const [side, length] of [["width", canvas.clientWidth], ["height", canvas.clientHeight]]) {
    const pixels = Math.round(length * devicePixelRatio);
    if (canvas[side] !== pixels) canvas[side] = pixels;
  }
  const [palette, { view }, { middle, radius }, pitch] = [colours(), orbit, cell.bounds, 1.4 * cell.size];
  const setting = { ...view, middle, radius, pitch, travel: state.travel % pitch, background: palette.background };
  painter.paint(cell.items(state, palette), setting);
  cell.labels.forEach(({ at }, n) => {
    const [x, y, , depth] = applied(view.camera, at);
    const label = labels.children[n];
    label.hidden = depth <= 0;
    Object.assign(label.style, { left: `${50 + (50 * x) / depth}%`, top: `${50 - (50 * y) / depth}%` });
  });
}

async function load(name) {
  const scene = await (await fetch(`${name}/scene`)).json();
  const mesh = async (_, n) => new Float32Array(await (await fetch(`${name}/${n}`)).arrayBuffer());
  const loaded = await Promise.all(Array.from({ length: scene.meshes }, mesh));
  if (name !== sceneName) return;
  [cell, meshes] = [new Cell(scene), loaded];
  painter?.setMeshes(meshes);
  labels.replaceChildren(...cell.labels.map(({ text }) => element("span", { hidden: true }, text)));
  orbit.frame(cell.bounds);
}

function show(next) {
  if (next.scene && next.scene !== sceneName) {
    [cell, sceneName] = [null, next.scene];
    load(sceneName).catch((error) => {
      sceneName = null; // The next state asks for it again.
      throw error;
    });
  }
  // A state of a scene that is still on its way cannot be shown yet.
  state = cell || !next.parts ? next : {};
  showPanel(cell?.scene, state, notes);
  const drawn = JSON.stringify([state.scene, ...DRAWN.map((name) => state[name])]);
  if (drawn !== lastDrawn) repaint();
  lastDrawn = drawn;
}

// A browser gives one server only a few connections, so a tab that is out of sight holds none.
let states = null;
function follow() {
  states?.close();
  if (document.hidden) return;
  states = new EventSource("states");
  states.onmessage = ({ data }) => show(JSON.parse(data));
  states.onerror = () => show({ ...state, lost: true });
}

document.getElementById("views").append(
  ...Object.keys(VIEWS).map((name) => element("button", { onclick: () => orbit.choose(name) }, name)),
);
canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
canvas.addEventListener("webglcontextrestored", () => {
  painter = Painter.on(canvas);
  painter.setMeshes(meshes);
  repaint();
});
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint);
new ResizeObserver(repaint).observe(canvas);
document.addEventListener("visibilitychange", follow);
follow();
