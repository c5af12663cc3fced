// The camera, which the mouse, a finger or the keyboard moves round the cell.

import { clamp, cross, perspective, plus, product, seenFrom, unit } from "./matrices.js";

const ZOOM = 3.4; // The distance at which 1 m fills half the height.
const STEEPEST = Math.PI / 2 - 0.001;
// Each view's heading and pitch. From the side and from above, the belt runs from left to right.
export const VIEWS = { "3-D": [null, 0.5], Top: [0, STEEPEST], Side: [0, 0.05], End: [Math.PI / 2, 0.1] };
const KEYS = {
  ArrowLeft: [-0.1, 0, 1],
  ArrowRight: [0.1, 0, 1],
  ArrowUp: [0, 0.1, 1],
  ArrowDown: [0, -0.1, 1],
  PageUp: [0, 0, 0.85],
  PageDown: [0, 0, 1 / 0.85],
};

export class Orbit {
  constructor(canvas, onChange) {
    Object.assign(this, { canvas, onChange });
    this.frame({ middle: [0, 0, 0], radius: 1 });
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.onpointermove = ({ buttons, shiftKey, movementX, movementY }) => {
      if (buttons > 1 || (buttons && shiftKey)) this.#slide(movementX, movementY);
      else if (buttons) this.#turn(-movementX / 180, movementY / 180, 1);
    };
    const wheel = (event) => {
      event.preventDefault();
      this.#turn(0, 0, 1.1 ** clamp(event.deltaY / 50, -1, 1));
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    canvas.onkeydown = (event) => {
      if (!(event.key in KEYS)) return;
      event.preventDefault();
      this.#turn(...KEYS[event.key]);
    };
  }

  // A cell of the same size, as after a restart, leaves the camera where the user has put it.
  frame({ middle, radius, slant = 0 }) {
    const same = radius === this.radius && String(middle) === String(this.middle);
    Object.assign(this, { middle, radius, slant });
    if (!same) this.choose("3-D");
  }

  choose(view) {
    [this.heading, this.pitch] = VIEWS[view];
    this.heading ??= this.slant;
    [this.target, this.distance] = [this.middle, 1];
    this.onChange();
  }

  // The eye's place, and the matrix from the cell to the canvas.
  get view() {
    const aspect = this.canvas.clientWidth / this.canvas.clientHeight;
    const away = (0.9 * ZOOM * this.radius * this.distance) / Math.min(aspect, 1);
    const eye = plus(this.target, this.#back, away);
    const lens = perspective(ZOOM, aspect, away / 20, away + 8 * this.radius);
    return { eye, camera: product(lens, seenFrom(eye, this.#back)) };
  }

  get #back() {
    const { heading, pitch } = this;
    return [Math.cos(heading) * Math.cos(pitch), Math.sin(heading) * Math.cos(pitch), Math.sin(pitch)];
  }

  #turn(heading, pitch, zoom) {
    this.heading += heading;
    this.pitch = clamp(this.pitch + pitch, 0, STEEPEST);
    this.distance = clamp(this.distance * zoom, 0.05, 5);
    this.onChange();
  }

  #slide(across, down) {
    const step = (1.8 * this.radius * this.distance) / this.canvas.clientHeight;
    const right = unit(cross([0, 0, 1], this.#back));
    this.target = plus(plus(this.target, right, -across * step), cross(this.#back, right), down * step);
    this.onChange();
  }
}
