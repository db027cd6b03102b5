// Working on the main figure: dragging a body, and choosing stations to exclude.
// Plotly's editable shapes report only on release, so dragging reads its private `_fullLayout`.
(() => {
  const { page, set, ask, callbacks } = gravfit;
  const REACH_PIXELS = 18;
  let held = null;

  // The axes follow the bodies, but they must stand still under the pointer while it drags.
  function frameOf(plot) {
    const { xaxis, yaxis3 } = plot._fullLayout;
    const box = plot.getBoundingClientRect();
    const linear = (axis, origin) => {
      const [zero, one] = [axis.p2l(0), axis.p2l(1)];
      const start = origin + axis._offset;
      return {
        value: (pixel) => zero + (pixel - start) * (one - zero),
        pixel: (value) => start + (value - zero) / (one - zero),
      };
    };
    const ranges = { xaxis: [...xaxis.range], yaxis3: [...yaxis3.range] };
    return { x: linear(xaxis, box.left), depth: linear(yaxis3, box.top), ranges };
  }

  function grab(event) {
    const plot = event.target.closest?.("#graph-fit .js-plotly-plot");
    const handles = page.tool === "hand" && plot?.data.find((trace) => trace.meta === "handles");
    if (!handles) return;
    const frame = frameOf(plot);
    const distances = handles.x.map((x, i) =>
      Math.hypot(frame.x.pixel(x) - event.clientX, frame.depth.pixel(handles.y[i]) - event.clientY),
    );
    const nearest = distances.indexOf(Math.min(...distances));
    if (distances[nearest] > REACH_PIXELS) return;
    event.preventDefault();
    event.stopPropagation();
    const [body, handle] = handles.customdata[nearest];
    held = { plot, frame, body, handle, moves: Promise.resolve() };
  }

  function move(event) {
    if (!held) return;
    const drag = held;
    const { frame, body, handle } = drag;
    const place = { x: frame.x.value(event.clientX), depth: frame.depth.value(event.clientY) };
    place.depth *= drag.plot.layout.meta.down;
    drag.moves = ask("drag", { body, handle, ...place }, { latest: true, light: true }).then(
      ({ dragged }) => {
        // A move to an impossible shape leaves the body where it last could be.
        if (!dragged) return;
        drag.settings = dragged.settings;
        for (const name in frame.ranges) dragged.figure.layout[name].range = frame.ranges[name];
        // Straight to Plotly. Dash catches up on release.
        window.Plotly.react(drag.plot, dragged.figure.data, dragged.figure.layout);
        set("headline", { children: dragged.headline });
      },
    );
  }

  async function release() {
    if (!held) return;
    const drag = held;
    held = null;
    await drag.moves;
    if (drag.settings) gravfit.change({ settings: drag.settings });
  }

  document.addEventListener("pointerdown", grab, true);
  document.addEventListener("pointermove", move);
  for (const type of ["pointerup", "pointercancel"]) document.addEventListener(type, release);

  callbacks.selection = (selected) => {
    const box = selected?.range;
    if (!box || page.tool !== "exclude") return;
    set("graph-fit", { selectedData: null });
    // On the residuals, a box stands for the distances of the points that it holds.
    if (box.y) ask("exclude", { x: box.x, g: box.y }, { light: true });
    else if (box.y2) excludeAt(selected.points.map((point) => point.x));
  };

  const excludeAt = (distances) => ask("exclude_at", { distances }, { light: true });

  callbacks.click = (click) => {
    if (!click || page.tool !== "exclude") return;
    set("graph-fit", { clickData: null });
    excludeAt([click.points[0].x]);
  };
})();
