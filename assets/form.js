// From the controls to the settings. Each control's id holds its path; see components/controls.py.
(() => {
  const { work, page, set, callbacks } = gravfit;
  // A track is five or six handles long.
  const NARROWEST_SHARE = 0.2;

  // A copy of `tree` with the value at `path` replaced, or removed if it is undefined.
  function withValue(tree, [key, ...rest], value) {
    const copy = Array.isArray(tree) ? [...tree] : { ...tree };
    copy[key] = rest.length ? withValue(tree?.[key], rest, value) : value;
    if (copy[key] === undefined) delete copy[key];
    return copy;
  }

  function edit(changes, { form = false, rerun = true } = {}) {
    let settings = work.settings;
    for (const [path, value] of changes) settings = withValue(settings, path.split("."), value);
    if (JSON.stringify(settings) === JSON.stringify(work.settings)) return;
    gravfit.change({ settings }, { form: false });
    if (form) gravfit.publish({ form });
    if (rerun) gravfit.rerunIfLive();
  }

  gravfit.edit = edit;

  const given = (value) => (value === null || value === "" ? undefined : value);

  // An empty box leaves the setting to its default. Words are sent on, for the server to name,
  // and so is 1,234, which is about one to some and about a thousand to others.
  function toNumber(raw) {
    const text = String(raw ?? "")
      .trim()
      .replace("−", "-");
    if (!text) return undefined;
    const number = /^-?[1-9]\d{0,2},\d{3}$/.test(text) ? NaN : Number(text.replace(",", "."));
    return Number.isFinite(number) ? number : text;
  }
  gravfit.toNumber = toNumber;
  const READERS = {
    number: toNumber,
    switch: (value) => value.length > 0,
    overlay: (value) => value.length > 0,
    unless: (value) => value.length === 0,
    list: (text) =>
      text?.trim()
        ? text
            .trim()
            .split(/[,;\s]+/)
            .filter(Boolean)
            .map(toNumber)
        : undefined,
  };

  const triggers = () =>
    window.dash_clientside.callback_context.triggered.map(({ prop_id }) =>
      JSON.parse(prop_id.slice(0, prop_id.lastIndexOf("."))),
    );

  callbacks.field = (raw) => {
    const { field, kind } = window.dash_clientside.callback_context.inputs_list[0].id;
    const isDensity = kind === "number" && /density|contrast/.test(field);
    const value = isDensity
      ? gravfit.toDensity(raw, { field, kind })
      : (READERS[kind] ?? given)(raw);
    const [area, ...rest] = field.split(".");
    const name = rest.join(".");
    if (!work.profile) return window.dash_clientside.no_update;
    const own = gravfit.editors[field] ?? gravfit.editors[kind] ?? gravfit.editors[area];
    const redraws = gravfit.get({ field, kind }).className?.includes("redraws");
    if (own) own(value, field);
    else if (area === "page") changeView(name, value);
    else if (area === "reader") gravfit.reread({ [name]: value });
    else if (area === "reduction") gravfit.changeReduction(name, value);
    else if (area === "backdrop") gravfit.backdropTyped();
    else if (area === "link") gravfit.changeLink(name, value);
    else if (area === "builder") page.builder = withValue(page.builder, [name], value);
    else if (kind === "name") gravfit.updateRun(name, { name: value ?? "Run" });
    else if (kind === "title") rename(Number(rest[1]), value?.trim() ?? "");
    else if (kind === "overlay") gravfit.overlay(name, value);
    else if (kind === "reshape") reshape(Number(rest[1]), rest[2], value);
    else edit([[field, value]], { form: redraws });
    return window.dash_clientside.no_update;
  };

  function reshape(body, name, value) {
    if (work.settings.fit.bodies[body][name] !== value)
      gravfit.ask("reshape", { body, [name]: value });
  }

  // A name changes no number, so the result on show takes it too, and stays up to date.
  function rename(body, name) {
    const path = ["bodies", body, "name"];
    const { bodies } = work.settings.fit;
    if (bodies[body].name === name) return;
    const kinds = (list) => String(list?.map(({ kind }) => kind));
    const runs = work.runs.map((run) =>
      run.id === work.current && kinds(run.result.bodies) === kinds(bodies)
        ? withValue(run, ["result", "settings", ...path], name)
        : run,
    );
    const settings = withValue(work.settings, ["fit", ...path], name);
    gravfit.change({ settings, runs }, { form: false });
  }

  function changeView(name, value) {
    if (page[name] === value) return;
    if (name === "tool" && value === "hand") return gravfit.takeInHand();
    page[name] = value;
    if (name === "live" && !value) page.ghost = null;
    gravfit.publish();
  }

  // A slider's track takes in a typed range, and closes in on one so narrow that the handles would
  // overlap. Redrawing the form would do that too, but would take the next box from under the caret.
  function trackFor(first, last, low, high) {
    const width = last - first;
    let [min, max] = [Math.min(low, first), Math.max(high, last)];
    if (!width || width > (max - min) * NARROWEST_SHARE) return { min, max };
    [min, max] = [Math.max(min, first - width), Math.min(max, last + width)];
    const step = Number(`1e${Math.floor(Math.log10(max - min)) - 2}`);
    const onStep = (end, round) => Number((step * round(end / step)).toPrecision(12));
    return { min: onStep(min, Math.floor), max: onStep(max, Math.ceil), step };
  }

  callbacks.parameter = (slider, lowText, highText, valueText, fix, min, max, step) => {
    const { body, name } = window.dash_clientside.callback_context.inputs_list[0].id;
    const roles = triggers().map((id) => id.role);
    const id = (role) => ({ body, name, role });
    const read = (text, role) =>
      name === "density" && roles.includes(role)
        ? gravfit.toDensity(text, id(role))
        : toNumber(text);
    const [low, high] = [read(lowText, "low"), read(highText, "high")];
    // With heights the boxes hold elevations, and the settings depths.
    const down = gravfit.get(id("row"))["data-down"] ?? 1;
    const turned = (number) => (typeof number === "number" ? down * number + 0 : number);
    const stored = (range) => (down > 0 ? range : range.map(turned).reverse());
    const value = turned(read(valueText, "value"));
    const path = (part) => `fit.bodies.${body}.${part}.${name}`;
    const spare = `screen.bodies.${body}.spare_ranges.${name}`;
    const settings = work.settings.fit.bodies[body];
    const fixed = fix.length > 0;
    const unchanged = window.dash_clientside.no_update;

    function setRange(range) {
      if (range.includes(undefined)) return gravfit.ask("reset_ranges", { body, name }, { light: true });
      const [first, last] = [Math.min(...range), Math.max(...range)];
      if (Number.isFinite(first) && String(slider) !== String([first, last]))
        set(id("slider"), { ...trackFor(first, last, min, max), value: [first, last] });
      edit(
        [
          [path("ranges"), stored(range)],
          [path("fixed"), undefined],
          ...(roles.includes("fix") ? [[spare, undefined]] : []),
        ],
        { form: roles.includes("fix") },
      );
    }

    if (!settings) return unchanged;
    if (roles.includes("fix")) {
      if (fixed) {
        const held = page.tool === "hand" ? value : (fittedValue(body, name) ?? value);
        set(id("value"), { value: String(turned(held)) });
        edit(
          [
            [spare, settings.ranges[name]],
            [path("ranges"), undefined],
            [path("fixed"), held],
          ],
          { form: true },
        );
      } else setRange([low, high]);
      return fixed ? "parameter fixed" : "parameter";
    }
    if (roles.includes("value")) {
      if (value === undefined) gravfit.publish({ form: true });
      else if (fixed)
        edit([
          [path("ranges"), undefined],
          [path("fixed"), value],
        ]);
      else edit([[path("start"), value]], { rerun: false });
    } else if (roles.includes("low") || roles.includes("high")) setRange([low, high]);
    else if (String(slider) !== String([low, high].sort((a, b) => a - b))) {
      // The slider snaps both handles; the one that did not move keeps its exact number.
      const range = [low, high].map((end, i) =>
        Math.abs(slider[i] - end) < 0.51 * step ? end : Number(slider[i].toPrecision(12)),
      );
      if (range[0] !== low) set(id("low"), { value: String(range[0]) });
      if (range[1] !== high) set(id("high"), { value: String(range[1]) });
      edit([[path("ranges"), stored(range)]]);
    }
    return unchanged;
  };

  // After each key, dcc.Input puts the caret back on a timer. On a busy page the next key comes
  // first, and the digits end up in another order. The caret stays put without that help.
  document.addEventListener("focusin", ({ target }) => {
    if (target.matches(".dash-input-element")) target.setSelectionRange = () => {};
  });

  function fittedValue(body, name) {
    const fitted = gravfit.runOf(work.current)?.result.bodies?.[body];
    const same = fitted?.kind === work.settings.fit.bodies[body].kind;
    const { value, searched } = (same && fitted.parameters[name]) || {};
    if (value === undefined) return value;
    // Five digits, and more for a position such as 600,123.4, which is far larger than its range.
    const more = Math.ceil(Math.log10(Math.abs(value) / (searched[1] - searched[0])));
    const digits = Math.min(5 + (more > 0 ? more : 0), 12);
    return Number(value.toPrecision(name === "q" ? 3 : digits));
  }
})();
