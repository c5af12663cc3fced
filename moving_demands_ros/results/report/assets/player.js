// One clock and one set of controls for all the stages.

const FEED_LENGTH = 10;

/** A stage with its counters, its latest outcomes, and the ID of the part pointed at. */
class Panel {
  constructor(parent, run, timeline, bounds, pace) {
    Object.assign(this, { timeline, classes: run.classes });
    const canvas = element("canvas", {
      role: "img",
      "aria-label": `The cell from above, under ${run.name}`,
    });
    this.stage = new Stage(canvas, timeline, bounds, pace);
    this.tip = element("p", { class: "tip", hidden: "" });
    this.view = element("div", { class: "view" }, canvas, this.tip);
    this.counters = ["Arrived", "Pending", "Picked", "Missed"].map((name) =>
      element("div", {}, element("dt", {}, name), element("dd")),
    );
    this.feed = element("ol", { "aria-label": "Latest outcomes" });
    const title = DATA.policies.length
      ? element("h3", { class: "key" }, swatch(policyColour(run.name)), run.name)
      : "";
    const board = element(
      "div",
      { class: "board" },
      title,
      element("dl", {}, ...this.counters),
      this.feed,
    );
    parent.append(element("div", { class: "stage" }, this.view, board));
    canvas.addEventListener("pointermove", (event) => this.point([event.offsetX, event.offsetY]));
    canvas.addEventListener("pointerleave", () => this.point(null));
  }

  show(time) {
    const { timeline } = this;
    this.stage.draw(time);
    this.point(this.pointer);
    const [arrived, picked, missed] = ["arrived", "picked", "missed"].map((event) =>
      countUpTo(timeline[event], time),
    );
    [arrived, arrived - picked - missed, picked, missed].forEach((count, index) => {
      this.counters[index].lastChild.textContent = figure(count);
    });
    const decided = picked + missed;
    if (decided === this.decided) return;
    this.decided = decided;
    const latest = timeline.outcomes.slice(Math.max(decided - FEED_LENGTH, 0), decided).reverse();
    this.feed.replaceChildren(
      ...latest.map(([when, part]) => {
        const outcome = part.picked ? "picked" : "missed";
        return element(
          "li",
          {},
          element("i", { class: outcome, role: "img", "aria-label": outcome }),
          element("span", {}, part.id),
          element(
            "small",
            {},
            part.picked
              ? `after ${(when - part.arrived[0]).toFixed(1)} s`
              : (part.reason ?? outcome),
          ),
        );
      }),
    );
  }

  point(pointer) {
    this.pointer = pointer;
    const part = pointer && this.stage.partAt(...pointer);
    this.tip.hidden = !part;
    if (!part) return;
    const fate = part.picked
      ? `picked at ${clockTime(part.picked[0])}`
      : part.missed
        ? `missed at ${clockTime(part.missed[0])}`
        : "pending";
    this.tip.textContent = [part.id, this.classes[part.class], fate].filter(Boolean).join(" · ");
    this.tip.style.left = `${clamp(pointer[0] + 12, 0, this.stage.width - this.tip.offsetWidth)}px`;
    this.tip.style.top = `${Math.max(pointer[1] - 12 - this.tip.offsetHeight, 0)}px`;
  }
}

class Player {
  constructor(root, runs) {
    const timelines = runs.map((run) => new Timeline(run));
    const ends = timelines.map((line) => line.end);
    const cut = runs.filter((run) => run.animation.cut).map((run) => run.animation.end);
    this.root = root;
    this.start = Math.min(...timelines.map((line) => line.start));
    this.end = Math.min(Math.max(...ends), ...cut);
    this.misses = timelines
      .flatMap((line) => line.missed.map(([time]) => time))
      .filter((time) => time <= this.end)
      .sort((a, b) => a - b);
    // At the usual speed, the tool takes about a second to cross the belt.
    const { width, toolSpeed } = runs[0].cell;
    this.pace = 2 ** clamp(Math.floor(Math.log2(width / toolSpeed / 2)), 0, 6);
    [this.button, this.slider, this.clock, this.speed] = ["play", "time", "clock", "speed"].map(
      (id) => document.getElementById(id),
    );
    filled(this.slider, { min: this.start, max: this.end }, []);
    this.speed.append(
      ...[0.25, 0.5, 1, 2, 4, 8, 16, 32, 64].map(
        (speed) => new Option(`${speed}×`, speed, false, speed === this.pace),
      ),
    );

    const [stages, bounds] = [root.querySelector(".stages"), commonBounds(timelines)];
    this.panels = runs.map(
      (run, index) => new Panel(stages, run, timelines[index], bounds, this.pace),
    );
    // Open on the cell at work, and not on an empty belt.
    const [first] = timelines[0].outcomes[Math.min(12, timelines[0].outcomes.length >> 1)] ?? [
      this.start,
    ];
    this.time = first - 0.25 * this.pace;
    this.listen();
    keepDrawn(stages, () => {
      for (const { stage, view } of this.panels)
        stage.resize(view.clientWidth, runs.length > 1 ? 300 : 440);
      this.markMisses();
      this.seek(this.time);
    });
  }

  listen() {
    const { slider, button } = this;
    button.addEventListener("click", () => this.play(!this.playing));
    slider.addEventListener("input", () => this.seek(slider.valueAsNumber));
    slider.addEventListener("keydown", (event) => {
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      if (event.key === " ") this.play(!this.playing);
      else if (event.key in SLIDER_KEYS)
        this.seek(this.time + (SLIDER_KEYS[event.key] * this.speed.value) / 2);
      else return;
      event.preventDefault();
    });
    const next = document.getElementById("next-miss");
    next.hidden = !this.misses.length;
    next.addEventListener("click", () =>
      this.watch(this.misses.find((time) => time - this.pace > this.time + 1e-6) ?? this.misses[0]),
    );
    for (const link of document.querySelectorAll("[data-seek]")) {
      link.addEventListener("click", () => {
        this.watch(Number(link.dataset.seek));
        button.focus({ preventScroll: true });
        this.root.scrollIntoView({ block: "center" });
      });
    }
  }

  /** Go to just before a moment. */
  watch(time) {
    this.seek(time - this.pace);
  }

  seek(time) {
    this.time = clamp(time, this.start, this.end);
    this.slider.value = this.time;
    this.slider.style.setProperty(
      "--done",
      `${(100 * (this.time - this.start)) / (this.end - this.start)}%`,
    );
    this.clock.textContent = `${clockTime(this.time)} / ${clockTime(this.end)}`;
    // A screen reader would speak every frame.
    if (!this.playing)
      this.slider.setAttribute(
        "aria-valuetext",
        `${clockTime(this.time)} of ${clockTime(this.end)}`,
      );
    for (const panel of this.panels) panel.show(this.time);
  }

  play(playing) {
    this.playing = playing;
    this.button.textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.request);
    this.seek(playing && this.time >= this.end ? this.start : this.time);
    let before = null;
    const frame = (now) => {
      // A hidden tab gets no frames, and should carry on from where it was.
      this.seek(this.time + Math.min((now - (before ?? now)) / 1000, 0.25) * this.speed.value);
      before = now;
      if (this.time < this.end) this.request = requestAnimationFrame(frame);
      else this.play(false);
    };
    if (playing) this.request = requestAnimationFrame(frame);
  }

  /** Shade the strip under the slider where parts are missed. */
  markMisses() {
    const strip = document.getElementById("marks");
    const context = sizedContext(strip, strip.clientWidth, strip.clientHeight);
    const perPixel = this.misses.length / strip.clientWidth;
    Object.assign(context, {
      fillStyle: palette().missed,
      globalAlpha: Math.min(0.25 / perPixel, 1),
    });
    for (const time of this.misses) {
      const x = ((time - this.start) / (this.end - this.start)) * (strip.clientWidth - 2);
      context.fillRect(x, 0, 2, strip.clientHeight);
    }
  }
}
