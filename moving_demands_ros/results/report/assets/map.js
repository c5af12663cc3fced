// The window from above, shaded by picks, with each lane's misses as a bar at its far end.

const missesByLane = ({ picks, misses }) =>
  picks[0].map((_, lane) => sum(misses.map(({ lanes }) => lanes[lane])));

/** Draw one run's map. All of `runs` share the scales, so that their maps can be compared. */
function drawMap(parent, run, runs, width) {
  const {
    cell,
    map: { edges, picks, misses },
  } = run;
  const totals = missesByLane(run.map);
  const mostMisses = greatest(runs.flatMap(({ map }) => missesByLane(map)));
  const mostPicks = greatest(runs.flatMap(({ map }) => map.picks.flat()));
  const [height, top, bottom, left] = [290, 24, 248, 46];
  const right = mostMisses ? Math.round(mix(left, width, 0.6)) : width - 16;
  const [bars, barsEnd] = [right + 10, width - 12 - 7.5 * figure(mostMisses).length];
  const far = greatest(runs.map(({ map }) => map.edges.at(-1)));
  const along = (y) => mix(left, right, (y - edges[0]) / (far - edges[0]));
  const across = (x) => mix(top, bottom, x / cell.width);
  const laneWidth = cell.width / totals.length;
  const laneName = (lane) => `x ${figure(lane * laneWidth)} to ${figure((lane + 1) * laneWidth)} m`;

  const block = (lane, from, to, attributes, title) =>
    shape(
      "rect",
      {
        x: from + 0.5,
        y: across(lane * laneWidth) + 0.5,
        rx: 2,
        width: Math.max(to - from - 1, 0.75),
        height: (bottom - top) / totals.length - 1,
        ...attributes,
      },
      shape("title", {}, `${title} at ${laneName(lane)}`),
    );

  const shading = picks.flatMap((lanes, row) =>
    lanes.flatMap((count, lane) =>
      count
        ? [
            block(
              lane,
              along(edges[row]),
              along(edges[row + 1]),
              { fill: "var(--picked)", opacity: mix(0.12, 1, count / mostPicks) },
              `${figure(count)} picked from y ${figure(edges[row])} to ${figure(edges[row + 1])} m`,
            ),
          ]
        : [],
    ),
  );

  const stacks = totals.flatMap((total, lane) => {
    let end = bars;
    const pieces = misses
      .filter(({ lanes }) => lanes[lane])
      .map(({ reason, lanes }) => {
        const start = end;
        end += ((barsEnd - bars) * lanes[lane]) / mostMisses;
        return block(
          lane,
          start,
          end,
          { fill: reasonColour(reason) },
          `${figure(lanes[lane])} missed (${reason})`,
        );
      });
    return total
      ? [...pieces, label(end + 4, across((lane + 0.5) * laneWidth) + 4, "start", figure(total))]
      : [];
  });

  const worst = greatest(totals);
  const description = `Picks by place in the window, and misses by lane. ${
    worst
      ? `The most misses, ${figure(worst)}, are at ${laneName(totals.indexOf(worst))}.`
      : "No part was missed."
  }`;
  parent.replaceChildren(
    shape(
      "svg",
      { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description },
      shape("rect", {
        x: left,
        y: top,
        width: right - left,
        height: bottom - top,
        rx: 3,
        fill: "var(--page)",
      }),
      ...shading,
      ...stacks,
      label(left, 14, "start", `Picks, up to ${figure(mostPicks)} a tile`),
      mostMisses ? label(bars, 14, "start", "Misses by lane") : "",
      ...multiples(0, cell.width, roundStep(cell.width / 5)).map((x) =>
        label(left - 6, across(x) + 4, "end", figure(x)),
      ),
      ...multiples(edges[0], far, roundStep((48 * (far - edges[0])) / (right - left))).map((y) =>
        label(along(y), bottom + 16, "middle", figure(y)),
      ),
      label(mix(left, right, 0.5), height - 6, "middle", "y, along the belt (m) →"),
      filled(
        label(0, 0, "middle", "x, across (m)"),
        { transform: `translate(10 ${mix(top, bottom, 0.5)}) rotate(-90)` },
        [],
      ),
    ),
  );
}
