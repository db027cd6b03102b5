// How a map is shown: its layer, filter, colours and zoom. See components/panels/map_controls.py.
(() => {
  const { work, page, set, ask, say, field, editors, buttons } = gravfit;
  const AS_IT_COMES = {};
  const HAIR = 0.002;
  const filled = new Map();
  let isRefilling = false;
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
  onEdit(["contours", "stations", "with_section"], "switch", (isOn, name) => change({ [name]: isOn }));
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

  const inView = (figure) => ["xaxis4", "yaxis4"].flatMap((name) => figure._fullLayout[name].range);
  const wholeOf = ({ layout }) => layout.meta?.home?.xaxis4?.concat(layout.meta.home.yaxis4);

  // How far the view reaches beyond each side of a window, in widths of that window.
  const slack = (figure, sides) =>
    inView(figure).map((end, i) => ((i % 2 ? 1 : -1) * (end - sides[i])) / (sides[1] - sides[0]));

  // The server draws again for the new window: its scale bar, its labels, and finer detail.
  function keepZoom(figure, changes) {
    const isZoom = Object.keys(changes).some((name) => /^[xy]axis4\.\w*range/.test(name));
    if (!isZoom || !wholeOf(figure) || isRefilling) return;
    const isWhole = slack(figure, wholeOf(figure)).every((share) => share > -HAIR);
    const zoom = { window: isWhole ? null : inView(figure) };
    // A run's pictures know only the window that it began with, so Plotly keeps the zoom meanwhile.
    if (gravfit.isRunning()) page.mapViews[work.subset] = { ...gravfit.mapView(), ...zoom };
    else change(zoom);
  }

  // To keep one scale Plotly only ever widens a range, so each change of shape would shrink the map.
  async function fillFrame(figure) {
    const sides = wholeOf(figure) && (gravfit.mapView().window ?? wholeOf(figure));
    if (!sides || isRefilling || !slack(figure, sides).every((share) => share > HAIR)) return;
    isRefilling = true;
    const ranges = { "xaxis4.range": sides.slice(0, 2), "yaxis4.range": sides.slice(2) };
    await Plotly.relayout(figure, ranges).finally(() => (isRefilling = false));
  }

  const followed = new WeakSet();
  gravfit.afterMainFigure.push((figure) => {
    if (!followed.has(figure)) figure.on("plotly_relayout", (changes) => keepZoom(figure, changes));
    followed.add(figure);
    fillFrame(figure);
    const controls = figure.layout.meta?.controls;
    if (!controls || controls === last) return;
    last = controls;
    fill(last.props);
  });
})();
