// Line charts over the run's time. The legend gives the values under the cursor.

const TIME_STEPS = [
  1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200,
];

/** Round ticks for a time axis, as [time, text], in the unit that suits their spacing. */
function timeTicks(from, to, most) {
  const least = Math.max((to - from) / most, to - from > 150 ? 60 : 0, to - from > 9000 ? 3600 : 0);
  const days = () => 86400 * Math.ceil(roundStep(least / 86400));
  const step = least < 1 ? roundStep(least) : (TIME_STEPS.find((step) => step >= least) ?? days());
  const [size, unit] = [
    [86400, "d"],
    [3600, "h"],
    [60, "min"],
  ].find(([size]) => step >= size) ?? [1, "s"];
  return multiples(from, to, step).map((time) => [time, `${figure(time / size, 6)} ${unit}`]);
}

const middleOf = (edges, index) => mix(edges[index], edges[index + 1], 0.5);

class Chart {
  /** Each line has a `name`, a `colour`, and `values` for the stretches between its `edges`. */
  constructor(parent, { title, unit, lines }) {
    Object.assign(this, { title, unit, lines, index: null });
    this.edges = lines.map((line) => line.edges).reduce((a, b) => (b.at(-1) > a.at(-1) ? b : a));
    this.legend = element("p", { class: "legend" });
    this.when = element("small");
    this.plot = element("div", {
      class: "plot",
      tabindex: 0,
      role: "slider",
      "aria-label": `${title} over time, in ${unit}`,
      "aria-valuemin": 0,
      "aria-valuemax": this.edges.length - 2,
    });
    const heading = element("h3", {}, `${title} `, element("small", {}, unit));
    const head = element("div", { class: "heading" }, heading, this.when);
    parent.append(element("figure", { class: "card" }, head, this.legend, this.plot));
    this.listen();
    keepDrawn(this.plot, (width) => this.draw(width));
  }

  listen() {
    const { plot, edges } = this;
    const last = edges.length - 2;
    plot.addEventListener("pointermove", (event) => {
      const x = event.clientX - plot.getBoundingClientRect().left;
      const distances = edges
        .slice(1)
        .map((_, index) => Math.abs(this.x(middleOf(edges, index)) - x));
      this.read(distances.indexOf(Math.min(...distances)));
    });
    plot.addEventListener("focus", () => this.read(this.index ?? 0));
    for (const name of ["pointerleave", "blur"]) plot.addEventListener(name, () => this.read(null));
    plot.addEventListener("keydown", (event) => {
      const step = { ...SLIDER_KEYS, Home: -Infinity, End: Infinity }[event.key];
      if (!step || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      this.read(clamp((this.index ?? 0) + step, 0, last));
    });
  }

  draw(width) {
    const peak = greatest(this.lines.flatMap((line) => line.values)) || 1;
    const step = roundStep(peak / 5);
    const levels = multiples(0, Math.ceil(peak / step) * step, step);
    const [height, top, bottom] = [200, 8, 176];
    const [left, right] = [
      12 + 7.5 * greatest(levels.map((level) => figure(level).length)),
      width - 4,
    ];
    const [from, to] = [this.edges[0], this.edges.at(-1)];
    this.x = (time) => mix(left, right, (time - from) / (to - from));
    this.y = (value) => mix(bottom, top, value / levels.at(-1));
    this.cursor = shape("g");
    this.plot.replaceChildren(
      shape(
        "svg",
        { viewBox: `0 0 ${width} ${height}`, "aria-hidden": true },
        ...levels.flatMap((level) => [
          shape("path", {
            class: level ? "grid" : "axis",
            d: `M${left} ${Math.round(this.y(level)) + 0.5}H${right}`,
          }),
          label(left - 8, this.y(level) + 4, "end", figure(level)),
        ]),
        ...timeTicks(from, to, (right - left) / 64).flatMap(([time, text]) => [
          shape("path", { class: "axis", d: `M${this.x(time)} ${bottom}v5` }),
          label(Math.min(this.x(time), width - 3.6 * text.length), height - 4, "middle", text),
        ]),
        ...this.lines.flatMap((line) => this.trace(line)),
        this.cursor,
      ),
    );
    this.read(this.index);
  }

  /** A line through the stretches that have a value, with dots if those are few. */
  trace({ edges, values, colour }) {
    const points = values.flatMap((value, index) =>
      value === null ? [] : [[this.x(middleOf(edges, index)), this.y(value)]],
    );
    const dots =
      points.length > 12
        ? []
        : points.map(([cx, cy]) => shape("circle", { cx, cy, r: 3, fill: colour }));
    return [
      shape("polyline", { class: "series", stroke: colour, points: points.join(" ") }),
      ...dots,
    ];
  }

  /** Put the cursor on one stretch, or with null take it away. */
  read(index) {
    this.index = index;
    const stretch = index ?? 0;
    const middle = middleOf(this.edges, stretch);
    const readings = this.lines.map((line) => {
      const own = line.edges.findIndex((edge) => edge > middle) - 1;
      const value = line.values[own] ?? null;
      return {
        ...line,
        value,
        text: value === null ? "–" : figure(value),
        time: middleOf(line.edges, own),
      };
    });
    const bounds = this.edges.slice(stretch, stretch + 2);
    const when = bounds
      .map((time) => clockTime(time, this.edges.at(-1) < 100 ? 1 : 0))
      .join(" to ");
    filled(
      this.plot,
      {
        "aria-valuenow": stretch,
        "aria-valuetext": `${when}: ${readings.map(({ name, text }) => `${name} ${text}`).join(", ")}`,
      },
      [],
    );
    const shown = index !== null;
    this.when.textContent = shown ? when : "";
    this.legend.replaceChildren(
      ...readings.map(({ name, colour, text }) =>
        element(
          "span",
          { class: "key" },
          swatch(colour),
          name,
          ...(shown ? [element("b", {}, text)] : []),
        ),
      ),
    );
    this.cursor.replaceChildren(...(shown ? this.marks(readings, middle) : []));
  }

  marks(readings, time) {
    const dots = readings
      .filter(({ value }) => value !== null)
      .map(({ time, value, colour }) =>
        shape("circle", {
          cx: this.x(time),
          cy: this.y(value),
          r: 4,
          fill: colour,
          stroke: "var(--card)",
        }),
      );
    return [shape("path", { class: "cursor", d: `M${this.x(time)} 8V${this.y(0)}` }), ...dots];
  }
}

function addCharts(parent, runs) {
  const compared = DATA.policies.length > 0;
  /** All measures of the one run, or the last of them for each policy. */
  const lines = (...measures) =>
    (compared
      ? runs.map((run) => [run, measures.at(-1)[0], run.name, policyColour(run.name)])
      : measures.map(([key, name, colour]) => [runs[0], key, name, `var(--${colour})`])
    ).map(([{ series }, key, name, colour]) => ({
      name,
      colour,
      edges: series.edges,
      values: series[key],
    }));
  new Chart(parent, {
    title: "Throughput",
    unit: compared ? "picks a minute" : "parts a minute",
    lines: lines(
      ["arrived", "Arrived", "rail"],
      ["missed", "Missed", "missed"],
      ["picked", "Picked", "picked"],
    ).filter(({ values }) => compared || values.some(Boolean)),
  });
  new Chart(parent, {
    title: compared ? "Mean delay" : "Delay",
    unit: "seconds from arrival to pick",
    lines: lines(["maxDelay", "Longest", "rail"], ["meanDelay", "Mean", "accent"]),
  });
  new Chart(parent, {
    title: "Backlog",
    unit: "mean parts pending",
    lines: lines(["pending", "Pending", "hue-0"]),
  });
}
