// The counters, figures and alerts. Users' text reaches the page only as text nodes.

import { clamp } from "./matrices.js";

const STATE_LEVELS = { running: "ok", fault: "error" };
const DASH = "–";
const shown = new Map();

export function element(name, properties, ...children) {
  const { level, ...own } = properties;
  const node = Object.assign(document.createElement(name), own);
  if (level) node.dataset.level = level;
  node.append(...children);
  return node;
}

// Only a change touches the page, so that its text can be selected and is read aloud once.
function fill(id, rows, build) {
  const key = JSON.stringify(rows);
  if (shown.get(id) !== key) document.getElementById(id).replaceChildren(...rows.map(build));
  shown.set(id, key);
}

const pair = ([name, value, level]) =>
  element("div", { level }, element("dt", {}, name), element("dd", {}, value));

function amount(text, digits = 0, unit = "", scale = 1) {
  const number = scale * parseFloat(text);
  const style = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
  return Number.isFinite(number) ? number.toLocaleString("en", style) + unit : DASH;
}

function jointRow([name, text, share]) {
  const range = element("dd", { className: "range", hidden: share === null });
  range.style.setProperty("--share", share);
  return element("div", {}, element("dt", { title: name }, name), range, element("dd", {}, text));
}

function joints(station, state) {
  return (station.robot?.joints ?? []).map(({ name, slides, range }) => {
    const at = state.joints?.[name];
    const text = slides ? amount(at, 0, " mm", 1000) : amount(at, 1, "°", 180 / Math.PI);
    const known = range && at !== undefined;
    return [name, text, known ? clamp((at - range[0]) / (range[1] - range[0]), 0, 1) : null];
  });
}

function stateOf(controller) {
  return controller?.level === "silent" ? "silent" : (controller?.values.state ?? "waiting");
}

// Each robot has a section, whose rows are filled one by one, so that its text stays selectable.
function showRobots(stations, state, controllers, absent) {
  const parts = (n) => [
    element("h2", { id: `robot-${n}`, className: "eyebrow" }),
    element("dl", { id: `figures-${n}`, className: "rows" }),
    element("dl", { id: `joints-${n}`, className: "rows joints" }),
  ];
  if (document.getElementById("robots").children.length !== stations.length) shown.clear();
  fill("robots", [...stations.keys()], (n) => element("section", {}, ...parts(n)));
  stations.forEach((station, n) => {
    const [own, values, word] = [state.stations?.[n] ?? {}, controllers[n]?.values ?? {}, stateOf(controllers[n])];
    const level = absent ? "none" : (STATE_LEVELS[word] ?? "warning");
    const title = station.name ? [[station.name], [word, level]] : [["Robot"]];
    fill(`robot-${n}`, title, ([text, level]) => element(level ? "b" : "span", { level }, text));
    fill(`figures-${n}`, [
      ["In the gripper", own.tool ? `${own.held.length} of ${station.capacity || "∞"}` : DASH],
      ["Speed override", amount(values.speed_factor, 0, "%", 100)],
      ["Tracking error", amount(values.tracking_error, 1, " mm", 1000)],
    ], pair);
    fill(`joints-${n}`, joints(station, own), jointRow);
  });
}

// Why the page is not live, as a word and a sentence, or null if it is.
function absence({ lost, waiting, nodes = {} }) {
  if (lost) return ["offline", "The run or its viewer has ended. This page goes on when one is back."];
  const levels = Object.values(nodes).map(({ level }) => level);
  if (!levels.length) return ["waiting", waiting ?? "Waiting for the cell's nodes."];
  if (levels.some((level) => level !== "silent")) return null;
  return ["silent", "The cell has ended, or cannot be heard. This is the last that it showed."];
}

function* alerts(nodes) {
  for (const [name, { level, message, values, warnings }] of Object.entries(nodes)) {
    if (level === "silent") {
      yield ["error", name, values.ended ? message : "It has stopped reporting."];
      continue;
    }
    if (level !== "ok" && message !== values.state) yield [level, name, message];
    // The controller's message is why it stopped, and this is why it cannot start now.
    const gist = (text) => text.replace(/[\d.]+/g, "");
    if (values.blocked_by && gist(values.blocked_by) !== gist(message)) {
      yield ["warning", "blocked by", values.blocked_by];
    }
    for (const text of warnings) if (level === "ok" || !text.includes(message)) yield ["warning", name, text];
  }
}

export function showPanel(scene, state, notes) {
  const nodes = state.nodes ?? {};
  const [planner, recorder] = ["planner", "recorder"].map((name) => nodes[name]?.values ?? {});
  const stations = scene?.stations ?? [];
  const controllers = stations.map(({ name }) => nodes[name ? `${name}/controller` : "controller"]);
  const words = controllers.map(stateOf);
  const running = `${words.filter((each) => each === "running").length} of ${words.length} running`;
  const absent = absence(state);
  const word = absent?.[0] ?? (new Set(words).size > 1 ? running : (words[0] ?? "waiting"));
  document.getElementById("state").dataset.level = absent ? "none" : (STATE_LEVELS[word] ?? "warning");
  document.body.classList.toggle("stale", Boolean(absent));
  document.title = `${word} · Moving demands`;
  fill("state", [word], String);
  fill("name", [scene ? (scene.simulated ? "Simulation" : "Hardware") : "Live cell"], String);
  const kinds = new Set(stations.map(({ description }) => description));
  const facts = scene ? [...kinds, scene.policy, scene.sharing, scene.pace, scene.namespace] : [];
  fill("facts", facts.filter((fact) => fact && fact !== "/"), (fact) => element("li", {}, fact));

  const { arrived, picked, missed, placed } = recorder;
  fill("counters", [
    ["Arrived", amount(arrived)],
    ["Picked", amount(picked), picked > 0 && "ok"],
    ["Placed", amount(placed)],
    ["Missed", amount(missed), missed > 0 && "error"],
  ], pair);
  fill("figures", [
    ["Picked share", amount(picked / (Number(picked) + Number(missed)), 1, "%", 100)],
    ["Picks a minute", amount(state.picks_per_minute, 1)],
    ["Arrivals a minute", amount(planner.arrivals_per_minute, 1)],
    ["Belt speed", amount(planner.belt_speed, 3, " m/s")],
    ...(planner.belt_command ? [["Commanded speed", amount(planner.belt_command, 3, " m/s")]] : []),
    ...(scene?.outfeed ? [
      ["Outfeed speed", amount(planner.outfeed_speed, 3, " m/s")],
      ["Trays full", amount(recorder.trays_full)],
      ["Trays short", amount(recorder.trays_short), recorder.trays_short > 0 && "error"],
    ] : []),
    ["Planning time", amount(planner.planning_time, 1, " ms", 1000)],
  ], pair);
  showRobots(stations, state, controllers, absent);
  const health = Object.entries(nodes).map(([name, { level, message }]) => [name, level, message]);
  fill("nodes", health, ([name, level, title]) => element("li", { level: absent ? "none" : level, title }, name));

  const ended = Object.entries(nodes).filter(([, { values }]) => values.ended);
  const causes = ended.map(([name, { message }]) => ["error", name, message]);
  const news = absent ? [["none", ...absent], ...causes] : [...alerts(nodes)];
  news.sort((a, b) => (b[0] === "error") - (a[0] === "error"));
  news.push(...[...notes, ...(scene?.notes ?? [])].map((note) => ["none", "note", note]));
  fill("alerts", news, ([level, source, text]) => element("li", { level }, element("b", {}, source), text));
}
