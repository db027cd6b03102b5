// Drawing a polygon or a horizon, a vertex at a time, with its curve following.
(() => {
  const { page, section, hand, say, buttons } = gravfit;
  const POLYGON = {
    fewest: 3,
    hint: "Click or tap around the body; end on the first vertex, or with Enter.",
  };
  const HORIZON = {
    fewest: 2,
    hint: "Click or tap along the horizon; end with a double click, or with Enter.",
  };
  let sketch = null; // one of those, the body's number, its vertices so far, and the cursor's place

  const drawing = (points) => ({ kind: "draw", body: sketch.body, points, ...hand.snapping() });

  function follow() {
    section.paint();
    const { fewest, points, cursor } = sketch;
    const shown = cursor ? [...points, cursor] : points;
    if (shown.length >= fewest) hand.attempt(drawing(shown));
  }

  // There has to be room to draw in, however shallow the present bodies are.
  function deepenView() {
    section.holdView();
    const { x, y, zoomed } = page.view;
    const room = Math.max(Math.abs(y[0] - y[1]), (x[1] - x[0]) / 4);
    if (!zoomed) page.view.y = [y[1] + Math.sign(y[0] - y[1]) * room, y[1]];
    section.preview(section.plot());
  }

  buttons.draw = ({ another }) => {
    const { length } = hand.bodies();
    if (another && !section.plot().layout.meta.hasRoom)
      return say(`A model holds at most ${length} bodies; redraw or remove one.`, true);
    section.enter("drawing");
    const body = another ? length : hand.pickedBody();
    sketch = { ...(hand.bodies()[body]?.horizon ? HORIZON : POLYGON), body, points: [], cursor: null };
    deepenView();
    section.focus();
    say(sketch.hint);
  };

  function place(point) {
    Object.assign(sketch, { points: [...sketch.points, point], cursor: null });
    say(`Vertices: ${sketch.points.length}. ${sketch.hint}`);
    follow();
  }

  buttons.take_back_vertex = () => {
    sketch?.points.pop();
    if (sketch) follow();
  };

  buttons.finish_drawing = async () => {
    if (!sketch || sketch.ending) return;
    const ended = Object.assign(sketch, { ending: true });
    const { body, points } = ended;
    ended.isMade = await hand.make(drawing(points));
    ended.ending = false;
    if (!ended.isMade || sketch !== ended) return;
    hand.pick(body, null);
    buttons.stop_drawing();
    say("Drag a vertex, a + or the whole body. Its density is under Model.");
  };

  buttons.stop_drawing = () => {
    section.enter("editing");
    section.focus();
    say("Nothing was changed.");
  };

  function press(pixel, reach) {
    const frame = section.frame();
    if (!frame.holds(pixel)) return null;
    const isOn = (point, within) => point && section.apart(frame.pixel(point), pixel) <= within;
    // A second click on the last vertex is a double click, which ends the outline too.
    const isRound = sketch.fewest === POLYGON.fewest && isOn(sketch.points[0], reach);
    const closes = isRound || isOn(sketch.points.at(-1), reach / 3);
    if (!closes) place(frame.place(pixel));
    else if (sketch.points.length >= sketch.fewest) buttons.finish_drawing();
    return {};
  }

  function aim(pixel) {
    const frame = section.frame();
    if (sketch.ending || !frame.holds(pixel)) return "";
    sketch.cursor = frame.place(pixel);
    follow();
    return "draw";
  }

  function cursorPixel() {
    const frame = section.frame();
    const at = sketch.cursor ?? sketch.points.at(-1);
    return at ? frame.pixel(at) : frame.middle;
  }

  section.modes.drawing = {
    press,
    hover: aim,
    arrow: (step) => aim(cursorPixel().map((pixels, i) => pixels + step[i])),
    keys: {
      " ": () => place(section.frame().place(cursorPixel())),
      Enter: buttons.finish_drawing,
      Escape: buttons.stop_drawing,
      Backspace: buttons.take_back_vertex,
      Delete: buttons.take_back_vertex,
    },
    leave: () => {
      if (!sketch.isMade) hand.forgetAttempts();
      sketch = null;
    },
  };

  section.painters.push((frame) => {
    if (!sketch) return [];
    const [corners, cursor] = [sketch.points.map(frame.pixel), cursorPixel()];
    return [
      ["polyline", { class: "sketch", points: [...corners, cursor].join(" ") }],
      ["path", { class: "plus", d: `M${cursor}m-8 0h16m-8-8v16` }],
      ...corners.map(([cx, cy], i) => ["circle", { class: "corner", cx, cy, r: i ? 3 : 7 }]),
    ];
  });
})();
