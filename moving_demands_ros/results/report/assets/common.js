"use strict";
// Small tools for the other scripts. Users' text reaches the page only as text nodes.

const DATA = JSON.parse(document.getElementById("data").textContent);
const HUES = 6;
const SLIDER_KEYS = {
  ArrowLeft: -1,
  ArrowDown: -1,
  ArrowRight: 1,
  ArrowUp: 1,
  PageDown: -10,
  PageUp: 10,
};

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const mix = (from, to, share) => from + (to - from) * share;
const greatest = (values) => values.reduce((most, value) => Math.max(most, value ?? 0), 0);
const sum = (values) => values.reduce((total, value) => total + value, 0);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const element = (name, attributes = {}, ...children) =>
  filled(document.createElement(name), attributes, children);

const shape = (name, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);

const label = (x, y, anchor, text) => shape("text", { x, y, "text-anchor": anchor }, text);
const swatch = (colour) => element("i", { class: "swatch", style: `--colour:${colour}` });

const policyColour = (name) => `var(--hue-${DATA.policies.indexOf(name) % HUES})`;

function reasonColour(reason) {
  const index = ["grip", "aim", "unseen", "late"].indexOf(reason);
  if (index >= 0) return `var(--hue-${index})`;
  return reason === "busy" ? "var(--missed)" : "var(--rail)";
}

/** The number of `rows`, sorted by their first entry, whose first entry is at most `time`. */
function countUpTo(rows, time) {
  let [low, high] = [0, rows.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle][0] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The least of 1, 2 and 5 times a power of ten that is at least `value`. */
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value * (1 - 1e-9));
}

/** The multiples of `step` from `from` to `to`. */
function multiples(from, to, step) {
  const first = Math.ceil(from / step - 1e-9);
  const length = Math.floor(to / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step + 0);
}

const figure = (value, digits = 3) =>
  value.toLocaleString(
    "en-US",
    Math.abs(value) >= 10 ** digits
      ? { maximumFractionDigits: 0 }
      : { maximumSignificantDigits: digits },
  );

/** Seconds as m:ss.s, or h:mm:ss.s. */
function clockTime(time, decimals = 1) {
  const whole = Number(Math.abs(time).toFixed(decimals));
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const seconds = (whole % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  const head = hours ? `${hours}:${String(minutes).padStart(2, "0")}` : minutes;
  return `${time < 0 ? "−" : ""}${head}:${seconds}`;
}

/** Call `draw(width)` now, and again when the node's width or the colour scheme changes. */
function keepDrawn(node, draw) {
  let width = 0;
  const redraw = () => (width = node.clientWidth) && draw(width);
  // Drawing changes heights, which an observer may not do in its own turn.
  new ResizeObserver(() => node.clientWidth !== width && requestAnimationFrame(redraw)).observe(
    node,
  );
  matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", redraw);
  redraw();
}

/** A cleared context of this size in CSS pixels, sharp on any screen. */
function sizedContext(canvas, width, height) {
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

/** The stylesheet's colours by name, for canvases. */
function palette() {
  const style = getComputedStyle(document.body);
  const names = [
    "ink",
    "quiet",
    "card",
    "floor",
    "belt",
    "slat",
    "rail",
    "accent",
    "picked",
    "missed",
  ];
  const colour = (name) => style.getPropertyValue(`--${name}`).trim();
  return {
    ...Object.fromEntries(names.map((name) => [name, colour(name)])),
    hues: Array.from({ length: HUES }, (_, index) => colour(`hue-${index}`)),
    font: `12px ${style.fontFamily}`,
  };
}

/** Draw a part. Classes differ in shape as well as in colour. */
function drawPart(context, colours, kind, [x, y], radius) {
  const [corners, turn, size] = [
    [24, 0, 1],
    [4, 0.5, 1.25],
    [3, 0, 1.35],
    [4, 0, 1.25],
    [5, 0, 1.15],
  ][kind % 5];
  context.beginPath();
  for (let corner = 0; corner < corners; corner++) {
    const angle = (2 * Math.PI * (corner + turn)) / corners;
    context.lineTo(x + radius * size * Math.sin(angle), y - radius * size * Math.cos(angle));
  }
  context.fillStyle = colours.hues[kind % HUES];
  context.fill();
}
