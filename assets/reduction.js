// The reduction step. The survey and its choices are part of the stations' origin.
(() => {
  const { work, set, ask, send, field, buttons, callbacks, watchers } = gravfit;
  const DENSITY_BOX = field("reduction.density", "number");
  const unchanged = () => window.dash_clientside.no_update;
  const isOpen = () => Boolean(document.getElementById("reduction-summary"));
  const shownDay = () => gravfit.get(field("reduction.day")).value ?? 0;

  // What was typed and refused, by setting. It stays in its box, with the cause, until it is changed.
  let refused = {};

  async function redraw({ keepForm = true } = {}) {
    if (!isOpen()) return;
    if (!work.origin.fieldwork) return buttons.close_sheet();
    const asked = { day: shownDay(), refused };
    const { view } = await ask("view_reduction", asked, { latest: true, light: true });
    if (!view || !isOpen()) return;
    // Drawing the form again would take the next box away from whoever is typing in it.
    if (keepForm && document.activeElement.matches("#reduction-form input"))
      delete view["reduction-form"];
    for (const [id, props] of Object.entries(view)) set(id, props);
    set(DENSITY_BOX, { value: refused.density?.text ?? String(view["reduction-slider"].value) });
  }
  watchers.push(() => {
    if (!isOpen()) refused = {};
    send("reduction", [work.origin.fieldwork], redraw);
  });

  async function change(name, args) {
    const { error } = await ask(name, args, { light: true });
    if (error) redraw({ keepForm: false });
  }

  async function changeSetting(name, value) {
    const boxes = ["number", "choice"].map((kind) => gravfit.get(field(`reduction.${name}`, kind)));
    const text = boxes.find((box) => box.debounce)?.value;
    if (value !== undefined && refused[name]?.value === value) return;
    const wasRefused = name in refused;
    delete refused[name];
    if (value !== work.origin.fieldwork.settings[name]) {
      const { error } = await ask("change_reduction", { name, value }, { light: true });
      if (error && text) refused[name] = { value, text, error };
      if (error) return redraw({ keepForm: Boolean(text) });
    }
    if (wasRefused) redraw();
  }

  // A control's field is a setting, "day", or "file.INDEX.OPTION".
  gravfit.changeReduction = (name, value) => {
    const [kind, index, option] = name.split(".");
    if (kind === "day") redraw();
    else if (kind === "file") change("reread_survey_file", { index: Number(index), option, value });
    else changeSetting(name, value);
  };

  callbacks.density = (dragged, released) => {
    const [{ prop_id: cause }] = window.dash_clientside.callback_context.triggered.slice(-1);
    // Drawing the sheet sets the slider too, which must not pass for the user's choice.
    const isNew = released !== work.origin.fieldwork?.settings.density;
    if (cause.endsWith(".value") && isNew) gravfit.changeReduction("density", released);
    const plot = document.querySelector("#graph-nettleton .js-plotly-plot");
    const terms = plot?.data?.[0]?.meta;
    if (!terms || !cause.endsWith(".drag_value")) return unchanged();
    if (refused.density && dragged === work.origin.fieldwork.settings.density) return unchanged();
    const anomaly = terms.freeAir.map((value, i) => value - dragged * terms.rock[i]);
    window.Plotly.restyle(plot, { y: [anomaly] }, [0]);
    document.querySelector(".density input").value = dragged;
    return unchanged();
  };

  callbacks.readings = (clicked, selected) => {
    const numbers = (clicked ?? selected)?.points.map((point) => point.customdata).filter(Boolean);
    if (!numbers?.length) return unchanged();
    set("graph-drift", { clickData: null, selectedData: null });
    change("toggle_readings", { numbers });
    return unchanged();
  };

  // The upload box around the button opens the chooser.
  buttons.choose_files = () => {};

  callbacks.surveyFiles = (contents, names) => {
    if (!contents) return unchanged();
    gravfit.rearm("reduction-upload");
    gravfit.say("Reading…");
    change("add_to_survey", { names, contents });
    return unchanged();
  };
})();
