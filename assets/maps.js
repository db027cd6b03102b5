// Drawing on a map: a lasso around stations, or a line to cut a profile along.
// Plotly's own drawing stops working after a zoom and reports only on release, so this reads its
// private `_fullLayout`, and draws on a sheet of its own above the page.
(() => {
  const { work, page, ask, say, buttons } = gravfit;
  const REACH_PIXELS = 16;
  const STEP_PIXELS = 4;
  const MOST_CORNERS = 400;
  let stroke = null;

  const toolNamed = (name) => gravfit.constants.tools[work.settings.mode][name];

  function use(tool, points, more) {
    if (tool !== "cut") return ask(toolNamed(tool).lasso, { points, ...more }, { light: true });
    const width = work.origin.excerpt?.width ?? null;
    return ask("cut_profile", { points, width, ...more }, { light: true });
  }

  function toolOf(plot) {
    if (plot.closest("#graph-map")) return work.origin.excerpt?.area ? "area" : "cut";
    const draws = page.tool === "cut" || toolNamed(page.tool).lasso;
    return plot.closest("#graph-fit") && gravfit.isMap() && draws ? page.tool : null;
  }

  // Between the window's pixels and the coordinates of a map, if it is under the pointer.
  function frameAt(plot, at, margin = 0) {
    const { xaxis4: x, yaxis4: y } = plot._fullLayout;
    if (!x) return null;
    const box = plot.getBoundingClientRect();
    const [x0, y0] = [box.left + x._offset, box.top + y._offset];
    const holds = ([left, top], spare = 0) =>
      Math.min(left - x0, x0 + x._length - left, top - y0, y0 + y._length - top) >= -spare;
    if (!holds(at, margin)) return null;
    // `l2p` rounds to a hundredth of a pixel, which is close enough to find an end by.
    return {
      holds,
      place: ([across, down]) => [x.p2l(across - x0), y.p2l(down - y0)],
      pixel: ([east, north]) => [x0 + x.l2p(east), y0 + y.l2p(north)],
    };
  }

  const pointer = (event) => [event.clientX, event.clientY];
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

  function begin(event) {
    const plot = event.target.closest?.(".js-plotly-plot");
    const tool = plot && !event.button && !event.target.closest(".modebar") && toolOf(plot);
    const at = pointer(event);
    // A lasso may start just outside the frame, to go around the stations on its edge.
    const frame = tool && !plot._fullLayout.dragmode && frameAt(plot, at, REACH_PIXELS);
    if (!frame) return;
    stroke = { tool, frame, pixels: [at], moving: 1, ends: [frame.place(at)] };
    const grips = plot.data.find((trace) => trace.meta === "ends");
    const ends = grips?.x.map((x, index) => [x, grips.y[index]]) ?? [];
    const held = ends.findIndex((end) => apart(frame.pixel(end), at) < REACH_PIXELS);
    if (held >= 0) Object.assign(stroke, { ends, moving: held, moved: true });
  }

  function move(event) {
    if (!stroke) return;
    const at = pointer(event);
    const { tool, frame, pixels, ends } = stroke;
    if (apart(pixels.at(-1), at) >= STEP_PIXELS) pixels.push(at);
    ends[stroke.moving] = frame.place(at);
    if (pixels.length > 1) sketch(tool === "cut" ? ends.map(frame.pixel) : ring(pixels));
  }

  function finish(event) {
    if (!stroke) return;
    const { tool, frame, pixels, ends, moved = false } = stroke;
    stroke = null;
    sketch(null);
    if (event.type === "pointercancel") return;
    if (pixels.length === 1) {
      if (tool !== "cut" && tool !== "area" && frame.holds(pixels[0]))
        use(tool, pixels.map(frame.place));
    } else if (tool === "cut") use(tool, ends, { moved });
    else {
      const stride = Math.ceil(pixels.length / MOST_CORNERS);
      use(tool, ring(pixels.filter((_, index) => index % stride === 0)).map(frame.place));
    }
  }

  const rectangle = ([x1, y1], [x2, y2]) => [
    [x1, y1],
    [x2, y1],
    [x2, y2],
    [x1, y2],
  ];

  // A straight drag goes around nothing, so it stands for the rectangle that it spans.
  function ring(pixels) {
    const [first, last] = [pixels[0], pixels.at(-1)];
    const length = pixels.slice(1).reduce((sum, at, index) => sum + apart(at, pixels[index]), 0);
    return length < 1.1 * apart(first, last) ? rectangle(first, last) : pixels;
  }

  function sketch(corners) {
    document.getElementById("sketch")?.remove();
    if (!corners) return;
    const shape = `<svg id="sketch" aria-hidden="true"><polygon points="${corners}"/></svg>`;
    document.body.insertAdjacentHTML("beforeend", shape);
  }

  gravfit.drawing = { frameAt, sketch, pointer, apart };

  document.addEventListener("pointerdown", begin, true);
  document.addEventListener("pointermove", move);
  for (const type of ["pointerup", "pointercancel"]) document.addEventListener(type, finish);

  // The tool bar's Zoom and Pan take the pointer for one drag, and then it draws again.
  function drawAgain(plot, changes) {
    const moved = Object.keys(changes).some((name) => name.includes("range"));
    if (moved && plot._fullLayout.dragmode && toolOf(plot))
      Plotly.relayout(plot, { dragmode: false });
  }
  const followed = new WeakSet();
  document.addEventListener(
    "pointerdown",
    ({ target }) => {
      const plot = target.closest?.(":is(#graph-map, #graph-fit) .js-plotly-plot");
      if (!plot || followed.has(plot)) return;
      followed.add(plot);
      plot.on("plotly_relayout", (changes) => setTimeout(drawAgain, 0, plot, changes));
    },
    true,
  );

  gravfit.watchers.push(() => {
    const { site, subset } = work;
    const shown = Boolean(gravfit.subset().excerpt);
    gravfit.send("excerpt", [shown && site, subset], () => {
      gravfit.set("map-card", { hidden: !shown });
      if (shown) gravfit.set("excerpt", { data: { site, subset } });
    });
  });

  buttons.type_on_map = () => ask("type_coordinates", {}, { light: true });

  buttons.use_typed = ({ tool }) => {
    const typed = (name) => gravfit.toNumber(gravfit.get(`section-${name}`).value);
    const numbers = [0, 1, 2, 3].map(typed);
    if (!numbers.every(Number.isFinite)) return say("Give all four coordinates as numbers.", true);
    const ends = [numbers.slice(0, 2), numbers.slice(2)];
    if (tool === "cut") use(tool, ends, { typed: true, width: typed("width") ?? null });
    else use(tool, rectangle(...ends), { typed: true });
  };
})();
