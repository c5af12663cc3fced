// Vectors of three numbers, and 4×4 matrices column by column.

export const plus = (a, b, times = 1) => a.map((value, i) => value + times * b[i]);
export const minus = (a, b) => plus(a, b, -1);
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const scaled = (a, times) => a.map((value) => value * times);
export const unit = (a) => scaled(a, 1 / (Math.hypot(...a) || 1));
export const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

const fromAxes = (x, y, z, origin) => [...x, 0, ...y, 0, ...z, 0, ...origin, 1];
export const originOf = (matrix) => matrix.slice(12, 15);

export const applied = (m, [x, y, z, w = 1]) =>
  [0, 1, 2, 3].map((row) => m[row] * x + m[row + 4] * y + m[row + 8] * z + m[row + 12] * w);

export const product = (a, b) => [0, 4, 8, 12].flatMap((at) => applied(a, b.slice(at, at + 4)));

// These two place a solid that is 1 m across and has its middle at the origin.
export const placed = (middle, [x, y, z]) => fromAxes([x, 0, 0], [0, y, 0], [0, 0, z], middle);

export function stretched(from, to, thickness) {
  const along = minus(to, from);
  const x = unit(cross(along, Math.abs(unit(along)[2]) > 0.9 ? [1, 0, 0] : [0, 0, 1]));
  const y = unit(cross(along, x));
  return fromAxes(scaled(x, thickness), scaled(y, thickness), along, plus(from, along, 0.5));
}

// The world as seen from `eye`, which looks along -`back`.
export function seenFrom(eye, back) {
  const right = unit(cross([0, 0, 1], back));
  const axes = [right, cross(back, right), back];
  const column = (i) => axes.map((axis) => axis[i]);
  return fromAxes(column(0), column(1), column(2), axes.map((axis) => -dot(axis, eye)));
}

export function perspective(zoom, aspect, near, far) {
  const depth = [(far + near) / (near - far), (2 * far * near) / (near - far)];
  return [zoom / aspect, 0, 0, 0, 0, zoom, 0, 0, 0, 0, depth[0], -1, 0, 0, depth[1], 0];
}
