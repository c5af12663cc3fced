// Fills the places that the page has left for drawings.

const each = (selector, act) =>
  document.querySelectorAll(selector).forEach((node) => act(node, node.dataset));

each(
  ".player",
  (node) =>
    new Player(
      node,
      DATA.runs.filter((run) => run.animation),
    ),
);
each(".charts", (node) =>
  addCharts(
    node,
    DATA.runs.filter((run) => run.series),
  ),
);
each(".map", (node, { run }) =>
  keepDrawn(node, (width) => drawMap(node, DATA.runs[run], DATA.runs, width)),
);
each("[data-reason]", (node, { reason }) =>
  node.style.setProperty("--colour", reasonColour(reason)),
);
each("[data-policy]", (node, { policy }) =>
  node.style.setProperty("--colour", policyColour(DATA.policies[policy])),
);
each(".part", (node, data) =>
  keepDrawn(node, (size) =>
    drawPart(
      sizedContext(node, size, size),
      palette(),
      Number(data.class),
      [size / 2, size / 2],
      5,
    ),
  ),
);
