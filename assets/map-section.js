// The section's line on a map: dragged by its middle it moves, and near an end it turns.
(() => {
  const REACH_PIXELS = { mouse: 9, other: 16 };
  // The share of the line in view, at each end, that turns it.
  const END_SHARE = 0.15;
  const SAMPLES = 400;
  let held = null;

  // What the pointer would take hold of, in the window's pixels.
  function gripAt(event) {
    const { frameAt, pointer, apart } = gravfit.drawing;
    const plot = event.target.closest?.("#graph-fit .js-plotly-plot");
    const line = plot?.data?.find((trace) => trace.meta === "section");
    const [at, reach] = [pointer(event), REACH_PIXELS[event.pointerType] ?? REACH_PIXELS.other];
    const isFree = line && gravfit.page.tool === "zoom" && !event.target.closest(".modebar");
    const frame = isFree && frameAt(plot, at, reach);
    if (!frame) return null;
    const [start, end] = line.x.map((x, index) => frame.pixel([x, line.y[index]]));
    const between = (share) => start.map((from, axis) => from + share * (end[axis] - from));
    const seen = Array.from({ length: SAMPLES + 1 }, (_, i) => between(i / SAMPLES)).filter((it) => frame.holds(it));
    const along = (apart(start, at) ** 2 - apart(end, at) ** 2) / (2 * apart(start, end) ** 2) + 0.5;
    const foot = between(Math.min(Math.max(along, 0), 1));
    if (seen.length < 2 || apart(foot, at) > reach) return null;
    const [east, north, azimuth] = plot.layout.meta.section;
    const [own, length] = [frame.pixel([east, north]), apart(seen[0], seen.at(-1))];
    const turns = Math.min(apart(foot, seen[0]), apart(foot, seen.at(-1))) < END_SHARE * length;
    // It needs a pivot that is in view, and leaves the pointer some leverage.
    const suits = frame.holds(own) && (!turns || apart(own, at) > END_SHARE * length);
    const pivot = suits ? own : seen[Math.floor(seen.length / 2)];
    return { frame, from: at, pivot, azimuth, turns, length };
  }

  const bearing = (from, to) => (Math.atan2(to[0] - from[0], from[1] - to[1]) * 180) / Math.PI;

  function dragged({ from, pivot, azimuth, turns }, at) {
    if (turns) return [pivot, azimuth + bearing(pivot, at) - bearing(pivot, from)];
    return [pivot.map((own, axis) => own + at[axis] - from[axis]), azimuth];
  }

  document.addEventListener(
    "pointerdown",
    (event) => {
      held = event.button ? null : gripAt(event);
    },
    true,
  );

  // Plotly would start a zoom.
  for (const type of ["mousedown", "touchstart"]) {
    const keep = (event) => {
      if (!held) return;
      event.stopPropagation();
      event.preventDefault();
    };
    document.addEventListener(type, keep, { capture: true, passive: false });
  }

  document.addEventListener("pointermove", (event) => {
    if (!held) {
      const [graph, grip] = [event.target.closest?.("#graph-fit"), !event.buttons && gripAt(event)];
      const action = grip?.turns ? "turn" : "move";
      if (graph) graph.dataset.section = grip ? action : "";
      return;
    }
    const [[x, y], azimuth] = dragged(held, gravfit.drawing.pointer(event));
    const [across, up] = [Math.sin, Math.cos].map((part) => held.length * part((azimuth * Math.PI) / 180));
    const ends = Array.from({ length: SAMPLES + 1 }, (_, i) => (2 * i) / SAMPLES - 1)
      .map((share) => [x + share * across, y - share * up])
      .filter((it) => held.frame.holds(it));
    gravfit.drawing.sketch(ends.length ? [ends[0], ends.at(-1)] : null);
  });

  function finish(event) {
    if (!held) return;
    const { sketch, pointer, apart } = gravfit.drawing;
    const [grip, at] = [held, pointer(event)];
    held = null;
    sketch(null);
    if (event.type === "pointercancel" || apart(grip.from, at) < 2) return;
    const [pivot, azimuth] = dragged(grip, at);
    const [east, north] = grip.frame.place(pivot);
    gravfit.askOfMap("place_section", { east, north, azimuth });
  }
  for (const type of ["pointerup", "pointercancel"]) document.addEventListener(type, finish);
})();
