// The basic solids as triangles, each 1 m across. A corner is a position and a normal.

const SIDES = 28;
const quad = (a, b, c, d) => [a, b, c, a, c, d].flat();

// Turns a profile about z. Each of its edges is two points: radius, z, and the normal's two parts.
function turned(edges) {
  const corner = ([radius, z, out, up], side) => {
    const [cos, sin] = [Math.cos, Math.sin].map((part) => part((2 * Math.PI * side) / SIDES));
    return [radius * cos, radius * sin, z, out * cos, out * sin, up];
  };
  return edges.flatMap(([a, b]) =>
    Array.from({ length: SIDES }, (_, n) =>
      quad(corner(a, n), corner(a, n + 1), corner(b, n + 1), corner(b, n)),
    ).flat(),
  );
}

function face(axis, way) {
  const rolled = (values) => values.map((_, i) => values[(i + axis) % 3]);
  const corner = (u, v) => [...rolled([way / 2, u / 2, v / 2]), ...rolled([way, 0, 0])];
  return quad(corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, 1));
}

function latitude(step) {
  const [out, up] = [Math.sin, Math.cos].map((part) => part((Math.PI * step) / 10));
  return [out / 2, up / 2, out, up];
}

export const SOLIDS = {
  box: [0, 1, 2].flatMap((axis) => [...face(axis, 1), ...face(axis, -1)]),
  cylinder: turned([
    [[0, -0.5, 0, -1], [0.5, -0.5, 0, -1]],
    [[0.5, -0.5, 1, 0], [0.5, 0.5, 1, 0]],
    [[0.5, 0.5, 0, 1], [0, 0.5, 0, 1]],
  ]),
  sphere: turned(Array.from({ length: 10 }, (_, step) => [latitude(step), latitude(step + 1)])),
  ring: turned([[[0.4, 0, 0, 1], [0.5, 0, 0, 1]]]),
};
