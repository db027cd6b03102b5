// Changing bodies and rock units on the section: by their handles, by their edges, and whole.
// The server holds the physics and the rules; see components/bodies/hand.py and geology/editing.py.
(() => {
  const { page, section, set, say, ask, buttons } = gravfit;
  const { apart } = section;
  // A press that moves less than this only picks; a shorter edge has no mark to add a vertex by.
  const STILL_PIXELS = 3;
  const SHORTEST_EDGE_PIXELS = 40;
  const SNAP_PIXELS = 8;
  // With more vertices in view than this, a unit's are drawn small.
  const CROWDED = 24;

  // Each has `handles`, an `outline`, and whether it is a `polygon` or a `horizon`. One that has a
  // `name` is a rock unit: the figure leaves its handles to be marked here.
  const bodies = () => section.plot()._fullLayout.meta.bodies ?? [];
  // A handle of null stands for the whole body.
  let picked = { body: 0, handle: null };

  function pick(body, handle) {
    picked = { body, handle };
    section.paint();
  }
  // Undo may have taken away what was picked.
  const pickedBody = () => Math.max(Math.min(picked.body, bodies().length - 1), 0);
  const pickedHandle = () =>
    bodies()[pickedBody()]?.handles[picked.handle] ? picked.handle : null;

  // The server has opened a unit in the form. A change of the settings publishes by itself.
  function show({ picked: body, settings, tool, is_new_model: isNew }) {
    if (body !== picked.body) pick(body, null);
    const isOther = body !== page.picked;
    page.picked = body;
    if (settings && tool) gravfit.markHandChanged(isNew);
    if (isOther && !settings) gravfit.publish({ form: true });
  }

  // Alt frees one gesture, as the box frees them all.
  function snapping({ altKey } = {}) {
    const joined = !altKey && Boolean(document.querySelector("#snap :checked"));
    const reach = section.frame().shift([SNAP_PIXELS, SNAP_PIXELS]).map(Math.abs);
    return joined ? { joined, reach } : {};
  }
  const joining = () => ({ joined: Boolean(snapping().joined) });

  // An edit is shown on the figure while it is tried, and enters the settings when it is made.
  let era = 0;
  async function attempt(edit) {
    const asked = era;
    const { tried } = await ask("try_edit", { edit }, { latest: true, light: true, bare: true });
    if (!tried || asked !== era || page.tool !== "hand") return false;
    section.preview(tried.figure);
    set("headline", { children: tried.headline });
    return true;
  }

  function forgetAttempts() {
    era += 1;
    setTimeout(gravfit.redraw);
  }

  async function make(edit) {
    const { error } = await ask("make_edit", { edit }, { light: true });
    return !error;
  }

  // A move to an impossible shape leaves the body where it last could be.
  function moving(edit) {
    const { shift } = section.frame();
    let possible = edit.kind === "insert" ? edit : null;
    let last = null;
    section.holdView();
    return {
      by: (pixels) => {
        const wanted = (last = { ...edit, shift: shift(pixels) });
        attempt(wanted).then((isPossible) => isPossible && (possible = wanted));
      },
      end: async () => {
        const { error } = last ? await ask("make_edit", { edit: last }, { light: true }) : {};
        if (last && !error) return;
        if (possible) await make(possible);
        else await ask("pick", { body: edit.body }, { light: true, bare: true });
        if (error) say(error, true);
      },
    };
  }

  function midpoints(frame, { handles, polygon, horizon, name }, body) {
    const isMarked = (polygon || horizon) && (!name || body === pickedBody());
    const corners = isMarked ? handles.map(frame.pixel) : [];
    return corners.slice(0, horizon ? -1 : undefined).flatMap((start, edge) => {
      const end = corners[(edge + 1) % corners.length];
      const pixel = [(start[0] + end[0]) / 2, (start[1] + end[1]) / 2];
      return apart(start, end) < SHORTEST_EDGE_PIXELS ? [] : [{ edge, pixel }];
    });
  }

  const pen = new OffscreenCanvas(1, 1).getContext("2d");
  function touches(outline, pixel, reach) {
    if (!outline.length) return false;
    const path = new Path2D(`M${outline.join("L")}`);
    pen.lineWidth = reach;
    return pen.isPointInPath(path, ...pixel) || pen.isPointInStroke(path, ...pixel);
  }

  // The nearest handle or edge's mark within reach, or else the uppermost body.
  function editAt(pixel, reach) {
    const frame = section.frame();
    if (!frame.holds(pixel)) return null;
    const grips = bodies().flatMap((shape, body) => [
      ...shape.handles.map((place, index) => [frame.pixel(place), { kind: "drag", body, index }]),
      ...midpoints(frame, shape, body).map((it) => [it.pixel, { kind: "insert", body, index: it.edge }]),
    ]);
    // Of vertices that lie on one another, that of the picked body is taken.
    const remoteness = ([place, { body }]) => apart(place, pixel) - (body === pickedBody());
    const [nearest] = grips
      .filter(([place]) => apart(place, pixel) <= reach)
      .toSorted((one, other) => remoteness(one) - remoteness(other));
    if (nearest) return nearest[1];
    const body = bodies().findLastIndex((it) => touches(it.outline.map(frame.pixel), pixel, reach));
    return body < 0 ? null : { kind: "move", body };
  }

  function press(start, reach, event) {
    const edit = editAt(start, reach);
    if (!edit) return null;
    pick(edit.body, { drag: edit.index, insert: edit.index + 1, move: null }[edit.kind]);
    const { by, end } = moving({ ...edit, ...snapping(event) });
    let still = true;
    const move = (pixel) => {
      still &&= apart(pixel, start) < STILL_PIXELS;
      if (!still) by([pixel[0] - start[0], pixel[1] - start[1]]);
    };
    return { move, end };
  }

  // However long an arrow is held, it makes one step to undo.
  let nudge = null;
  function arrow(step) {
    const handle = pickedHandle();
    const kind = handle === null ? "move" : "drag";
    const edit = { kind, body: pickedBody(), index: handle ?? 0, ...joining() };
    nudge ??= { ...moving(edit), pixels: [0, 0] };
    nudge.pixels = nudge.pixels.map((pixels, i) => pixels + step[i]);
    nudge.by(nudge.pixels);
  }

  function keyUp() {
    nudge?.end();
    nudge = null;
  }

  function pickNext({ shiftKey }) {
    const all = bodies().flatMap(({ handles }, body) =>
      [null, ...handles.keys()].map((handle) => [body, handle]),
    );
    if (!all.length) return;
    const at = all.findIndex(([body, handle]) => body === picked.body && handle === picked.handle);
    const [body, handle] = all.at((at + (shiftKey ? -1 : 1)) % all.length);
    if (body !== picked.body) ask("pick", { body }, { latest: true, light: true, bare: true });
    pick(body, handle);
    const place = bodies()[body].handles[handle]?.map((value) => Number(value.toPrecision(6)));
    const part = place ? `handle ${handle + 1}, at ${place[0]} and depth ${place[1]}` : "whole";
    say(`${bodies()[body].name ?? `Body ${body + 1}`}, ${part}. The arrows move it.`);
  }

  buttons.add_vertex = async () => {
    const edit = { kind: "insert", body: pickedBody(), index: pickedHandle() ?? 0, ...joining() };
    section.holdView();
    if (await make(edit)) pick(edit.body, edit.index + 1);
  };

  buttons.delete_vertex = async () => {
    if (pickedHandle() === null) return say("Pick the vertex on the section first.", true);
    const edit = { kind: "delete", body: pickedBody(), index: picked.handle, ...joining() };
    section.holdView();
    if (await make(edit)) pick(edit.body, Math.max(edit.index - 1, 0));
  };

  section.modes.editing = {
    press,
    arrow,
    keyUp,
    hover: (pixel, reach) => editAt(pixel, reach)?.kind,
    keys: {
      " ": pickNext,
      "+": buttons.add_vertex,
      Insert: buttons.add_vertex,
      "-": buttons.delete_vertex,
      Delete: buttons.delete_vertex,
      Backspace: buttons.delete_vertex,
    },
  };

  section.painters.push((frame) => {
    const shape = bodies()[pickedBody()];
    if (!shape || section.mode() !== "editing") return [];
    const pluses = bodies()
      .flatMap((each, body) => midpoints(frame, each, body))
      .filter(({ pixel }) => frame.holds(pixel))
      .map(({ pixel }) => ["path", { class: "plus", d: `M${pixel}m-4 0h8m-4-4v8` }]);
    const handle = shape.handles[picked.handle];
    const whole = shape.name ? [] : shape.handles;
    const rings = (handle ? [handle] : whole).map(frame.pixel).filter(frame.holds);
    const kind = handle ? "picked" : `picked whole${bodies().length > 1 ? "" : " only"}`;
    const circles = rings.map(([cx, cy]) => ["circle", { class: kind, cx, cy, r: 10 }]);
    return [...(shape.name ? unitMarks(frame, shape) : []), ...pluses, ...circles];
  });

  // One path holds any number of vertices, each as a stroke of no length with round ends.
  function unitMarks(frame, { handles, polygon }) {
    const dots = (places) =>
      places.map(frame.pixel).filter(frame.holds).map((pixel) => `M${pixel}h0`).join("");
    const own = dots(handles);
    const size = own.split("M").length > CROWDED ? " small" : "";
    const line = handles.length ? `M${handles.map(frame.pixel).join("L")}${polygon ? "Z" : ""}` : "";
    const style = `clip-path: ${frame.clip}`;
    return [
      ["path", { class: "boundary", d: line, style }],
      ["path", { class: "vertices others", d: dots(bodies().flatMap((it) => it.handles)), style }],
      ["path", { class: `vertices${size}`, d: own }],
      ["path", { class: `vertices inside${size}`, d: own }],
    ];
  }

  gravfit.hand = { attempt, bodies, forgetAttempts, make, pick, pickedBody, show, snapping };
})();
