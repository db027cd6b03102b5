// How a map is shown: its layer, filter, colours and zoom. See components/panels/map_controls.py.
(() => {
  const { work, page, set, ask, say, field, editors, buttons } = gravfit;
  const AS_IT_COMES = {};
  const filled = new Map();
  let complaint = null;
  let last = null; // the controls' state, as the server last gave it

  const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

  gravfit.mapView = () => page.mapViews[work.subset] ?? AS_IT_COMES;

  function change(parts, subset = work.subset) {
    const before = page.mapViews[subset] ?? AS_IT_COMES;
    if (Object.entries(parts).every(([name, value]) => same(value, before[name] ?? null))) return;
    page.mapViews[subset] = { ...before, ...parts };
    gravfit.publish();
  }

  // For what the server has to check.
  gravfit.askOfMap = async (action, typed) => {
    const { subset } = work;
    const { map_view: parts, error } = await ask(action, typed, { light: true, bare: true });
    if (parts && complaint && gravfit.get("status").children === complaint) say("");
    complaint = error;
    if (parts) change(parts, subset);
  };

  // Only what the server has changed is written, so that a box is left alone while it is typed in.
  function fill(props) {
    for (const [id, own] of props) {
      const key = JSON.stringify(id);
      const before = filled.get(key) ?? {};
      const changed = Object.entries(own).filter(([name, value]) => !same(value, before[name]));
      filled.set(key, own);
      if (changed.length) set(id, Object.fromEntries(changed));
    }
  }

  // An editor is also called when `fill` writes to its control.
  function onEdit(names, kind, edit) {
    for (const name of names) {
      editors[`map.${name}`] = (value) => {
        const id = field(`map.${name}`, kind);
        const [known, now] = [filled.get(JSON.stringify(id)), gravfit.get(id).value];
        if (!known || same(known.value, now)) return;
        filled.set(JSON.stringify(id), { ...known, value: now });
        edit(value, name);
      };
    }
  }

  const typed = (...names) =>
    Object.fromEntries(
      names.map((name) => [name, gravfit.toNumber(gravfit.get(field(`map.${name}`, "number")).value)]),
    );

  const setColours = () => {
    const palette = gravfit.get(field("map.palette")).value;
    gravfit.askOfMap("set_colours", { ...last.scale, ...typed("low", "high", "interval"), palette });
  };
  onEdit(["layer", "more"], "choice", (name) =>
    change({ layers: { ...gravfit.mapView().layers, [last.first]: name } }),
  );
  onEdit(["filter"], "choice", (filter) => change({ filter: filter ?? null }));
  onEdit(["contours", "stations"], "switch", (isOn, name) => change({ [name]: isOn }));
  onEdit(["palette"], "choice", setColours);
  onEdit(["low", "high", "interval"], "number", setColours);
  onEdit(["height"], "number", () => gravfit.askOfMap("set_height", typed("height")));
  onEdit(["east", "north", "azimuth"], "number", () =>
    gravfit.askOfMap("place_section", { ...typed("east", "north", "azimuth"), typed: true }),
  );

  // A box may hold what was refused, so they are all filled again.
  function reset(parts) {
    if (gravfit.get("status").children === complaint) say("");
    fill(last.props);
    change(parts);
  }
  buttons.reset_section = () => reset({ section: null });
  buttons.reset_colours = () => {
    const scales = { ...gravfit.mapView().scales };
    delete scales[last.scale.key];
    reset({ scales });
  };

  // The server draws again for the new window: its scale bar, its labels, and finer detail.
  function keepZoom(figure, changes) {
    const { home } = figure.layout.meta ?? {};
    if (!home?.xaxis4 || !Object.keys(changes).some((name) => /^[xy]axis4\.\w*range/.test(name))) return;
    const seen = ["xaxis4", "yaxis4"].flatMap((name) => figure._fullLayout[name].range);
    const whole = [...home.xaxis4, ...home.yaxis4];
    const hair = (whole[1] - whole[0]) / 1000;
    const isWhole = whole.every((end, index) => (index % 2 ? seen[index] - end : end - seen[index]) > -hair);
    const zoom = { window: isWhole ? null : seen };
    // A run's pictures know only the window that it began with, so Plotly keeps the zoom meanwhile.
    if (gravfit.isRunning()) page.mapViews[work.subset] = { ...gravfit.mapView(), ...zoom };
    else change(zoom);
  }

  const followed = new WeakSet();
  gravfit.afterMainFigure.push((figure) => {
    if (!followed.has(figure)) figure.on("plotly_relayout", (changes) => keepZoom(figure, changes));
    followed.add(figure);
    const controls = figure.layout.meta?.controls;
    if (!controls || controls === last) return;
    last = controls;
    fill(last.props);
  });
})();
