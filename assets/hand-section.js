// The cross-section in pixels, and the marks that modelling by hand lays over it.
// Plotly's editable shapes report only on release, so this reads its private `_fullLayout`.
(() => {
  const { page } = gravfit;
  const SVG = "http://www.w3.org/2000/svg";
  const plot = () => document.querySelector("#graph-fit .js-plotly-plot");

  const readout = document.createElementNS(SVG, "text");
  const marks = document.createElementNS(SVG, "svg");
  marks.id = "hand-marks";
  marks.setAttribute("role", "application");
  marks.setAttribute("tabindex", "0");
  marks.setAttribute(
    "aria-label",
    "Cross-section. Space picks the next handle, the arrows move it, plus adds a vertex and " +
      "Delete removes one. In drawing, Space places a vertex and Enter finishes.",
  );

  // Places are [distance, depth], and pixels are counted from the figure's corner.
  function frame() {
    const { xaxis, yaxis3, meta } = plot()._fullLayout;
    const axes = [xaxis, yaxis3];
    const signs = [1, meta.down];
    const zero = axes.map((axis, i) => signs[i] * axis.p2l(-axis._offset));
    const scale = axes.map((axis, i) => signs[i] * (axis.p2l(1) - axis.p2l(0)));
    const middle = axes.map((axis) => axis._offset + axis._length / 2);
    // Round numbers, to within half a pixel, since they go into the number boxes.
    const steps = scale.map((size) => 10 ** Math.floor(Math.log10(Math.abs(size))));
    const tidy = (value, i) => Number((Math.round(value / steps[i]) * steps[i]).toPrecision(12));
    return {
      pixel: (place) => place.map((value, i) => (value - zero[i]) / scale[i]),
      place: (pixel) => pixel.map((value, i) => zero[i] + value * scale[i]).map(tidy),
      shift: (pixels) => pixels.map((value, i) => value * scale[i]).map(tidy),
      // A little over the edges, so that a vertex can be put on the ground.
      holds: (pixel) =>
        axes.every((axis, i) => Math.abs(pixel[i] - middle[i]) < axis._length / 2 + 10),
      middle,
      clip: `xywh(${[...axes.map((it) => it._offset), ...axes.map((it) => it._length)].join("px ")}px) view-box`,
      corner: [xaxis._offset + xaxis._length, yaxis3._offset],
    };
  }

  function pointer({ clientX, clientY }) {
    const { left, top } = plot().getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  // The axes follow the bodies, but they must stand still under the hand, and keep a zoom.
  function holdView() {
    const { xaxis, yaxis3, _preGUI: changed } = plot()._fullLayout;
    const zoomed = Object.keys(changed ?? {}).some((key) => /^(xaxis|yaxis3)\.range/.test(key));
    const [x, y, { exaggeration }] = [[...xaxis.range], [...yaxis3.range], page];
    page.view = { x, y, exaggeration, zoomed: zoomed || page.view?.zoomed };
  }

  // Straight to Plotly, in the layout on show, whose type may be enlarged. Dash catches up when
  // the change is made.
  function preview({ data, layout: { meta } }) {
    const { layout } = plot();
    const xaxis = { ...layout.xaxis, range: [...page.view.x] };
    const yaxis3 = { ...layout.yaxis3, range: [...page.view.y] };
    const hasRocks = Boolean(layout.legend3) && data !== plot().data;
    const wider = hasRocks ? roomFor(data) : {};
    if (hasRocks && !Object.keys(wider).length && isAlike(data)) return moveTraces(data, meta);
    Plotly.react(plot(), data, { ...layout, meta, xaxis, yaxis3, ...wider });
  }

  // Rock units make many traces and a legend, and drawing the whole figure again would lag. So
  // while the curves stay within their axes, only the traces move.
  function moveTraces(data, meta) {
    const traces = [...data.keys()].filter((i) => data[i].yaxis || data[i].mode !== "markers");
    const moved = { data: traces.map((i) => data[i]), traces };
    const [at, timing] = [plot(), { duration: 0, redraw: false }];
    // Plotly changes the figure in place, and this one is Dash's.
    at.data = at.data.map((trace) => structuredClone(trace));
    at.layout = { ...at.layout, meta };
    Plotly.animate(at, moved, { mode: "immediate", frame: timing, transition: timing }).catch(() => {
      // A later move has taken its place.
    });
  }

  const isAlike = (data) =>
    data.length === plot().data.length && data.every(({ name }, i) => name === plot().data[i].name);

  // The axes of the anomaly and the misfit that these curves have left, each with room to spare.
  function roomFor(data) {
    const wider = {};
    for (const [name, id] of [["yaxis", undefined], ["yaxis2", "y2"]]) {
      const values = data.filter(({ yaxis }) => yaxis === id).flatMap(({ y }) => y);
      const [low, high] = plot()._fullLayout[name].range;
      const least = values.reduce((one, other) => Math.min(one, other), low);
      const most = values.reduce((one, other) => Math.max(one, other), high);
      if (least === low && most === high) continue;
      const room = (most - least) / 3;
      const range = [least - room * (least < low), most + room * (most > high)];
      wider[name] = { ...plot().layout[name], range, autorange: false };
    }
    return wider;
  }

  // Each painter is given the frame, and returns [tag, attributes] for each of its marks.
  const painters = [];

  function paint() {
    const drawn = page.tool === "hand" && plot()?._fullLayout?.yaxis3;
    if (!drawn) return marks.remove();
    if (marks.parentNode !== plot()) {
      plot().append(marks);
      for (const event of ["plotly_afterplot", "plotly_transitioned"]) {
        plot().removeListener(event, paint);
        plot().on(event, paint);
      }
    }
    const elements = painters
      .flatMap((painter) => painter(frame()))
      .map(([tag, attributes]) => {
        const element = document.createElementNS(SVG, tag);
        for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
        return element;
      });
    marks.replaceChildren(readout, ...elements);
  }

  // Where the pointer is, in the axes' own numbers.
  function read(pixel) {
    const { place, holds, corner } = frame();
    const [x, depth] = place(pixel);
    readout.textContent = holds(pixel) ? `${x}, ${depth * plot()._fullLayout.meta.down}` : "";
    readout.setAttribute("x", corner[0]);
    readout.setAttribute("y", corner[1] - 4);
  }
  gravfit.watchers.push(paint);

  // What the pointer and the keys do: "editing", "drawing" or "placing" the backdrop. A mode has
  // `press(pixel, reach, event)`, which may return a gesture with `move(pixel)` and `end()`; and
  // perhaps `hover(pixel, reach)`, which returns a cursor, `arrow(pixels)`, `keys`, `keyUp` and `leave`.
  const modes = {};
  let mode = "editing";
  let gesture = null;

  function enter(name) {
    modes[mode].leave?.();
    mode = name;
    gravfit.set("hand-tools", { className: name });
    paint();
  }
  gravfit.watchers.push(() => page.tool === "hand" || mode === "editing" || enter("editing"));

  const isOver = ({ target }) =>
    marks.isConnected && plot().contains(target) && !target.closest(".modebar, .legend");
  const reachOf = ({ pointerType }) => (pointerType === "touch" ? 22 : 12);

  function press(event) {
    if (gesture || event.button || !isOver(event)) return;
    gesture = modes[mode].press(pointer(event), reachOf(event), event);
    if (!gesture) return;
    gesture.pointerId = event.pointerId;
    event.preventDefault();
    event.stopPropagation();
    marks.focus({ preventScroll: true });
  }

  function move(event) {
    if (isOver(event)) read(pointer(event));
    if (gesture?.pointerId === event.pointerId) gesture.move?.(pointer(event));
    else if (isOver(event))
      plot().dataset.cursor = modes[mode].hover?.(pointer(event), reachOf(event)) ?? "";
  }

  function release(event) {
    if (gesture?.pointerId !== event.pointerId) return;
    const ended = gesture;
    gesture = null;
    ended.end?.();
  }

  document.addEventListener("pointerdown", press, true);
  document.addEventListener("pointermove", move);
  for (const type of ["pointerup", "pointercancel"]) document.addEventListener(type, release);

  const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  marks.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const step = ARROWS[event.key]?.map((pixels) => pixels * (event.shiftKey ? 20 : 2));
    const act = step ? () => modes[mode].arrow?.(step) : modes[mode].keys?.[event.key];
    if (!act) return;
    event.preventDefault();
    event.stopPropagation();
    act(event);
  });
  for (const type of ["keyup", "blur"]) marks.addEventListener(type, () => modes[mode].keyUp?.());

  gravfit.section = {
    plot,
    frame,
    holdView,
    preview,
    paint,
    painters,
    modes,
    enter,
    mode: () => mode,
    focus: () => marks.focus({ preventScroll: true }),
    apart: (first, second) => Math.hypot(first[0] - second[0], first[1] - second[1]),
  };
})();
