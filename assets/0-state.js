// The page's state, and how it reaches the stores that the server draws from.
// These scripts are joined in order of name; each adds to the one `gravfit` object.
const gravfit = (window.gravfit = {
  // What a project holds. Values are replaced, never changed, so undo can keep references.
  work: {
    site: null, // see core/site.py
    subset: null, // the id of the line, area or dataset on show
    profile: null, // its stations: a map has `y`
    origin: {},
    settings: null,
    runs: [],
    current: null,
    earlier: [], // the sites that this one replaced
  },
  files: {}, // every file and picture that was brought, by its key
  page: {
    tool: "zoom",
    tab: "convergence",
    tabs: [], // those that apply, as the server last said
    live: false,
    exaggeration: 0,
    ghost: null,
    overlays: [],
    mapViews: {}, // how each map is shown, by its subset's id; see `MapView` in core/project.py
    picked: 0, // the rock unit whose settings and own curve are on show
    reader: null, // the files that the open sheet is about
    pending: false, // whether that sheet's files have yet to change anything
  },
  constants: {},
  recorded: [], // the graphs that hold a race or a replay
  watchers: [], // called each time that the state has been published
  buttons: {}, // what a button's action does, where it is not simply sent to the server
  editors: {}, // what a control's new value does, by its field, kind or area, where that is special
  callbacks: {}, // the clientside callbacks that components/wiring.py names
  // Every write wakes all of Dash's components, so skip one that would leave the page as it is.
  set: (id, props) => {
    const plain = ["children", "className", "disabled", "hidden"];
    const isSame = (name) => plain.includes(name) && gravfit.get(id)[name] === props[name];
    if (!Object.keys(props).every(isSame)) window.dash_clientside.set_props(id, props);
  },
  get: (id) => window.dash_component_api.getLayout(id)?.props ?? {},
  field: (field, kind = "choice") => ({ field, kind }),
});
window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
  gravfit: gravfit.callbacks,
});

(() => {
  const { work, page, set, field } = gravfit;
  const MOST_UNDOS = 100;
  const BLANK = { data: [], layout: { xaxis: { visible: false }, yaxis: { visible: false } } };
  const undos = [];
  const redos = [];
  const sent = {};
  let revision = 0;
  let complaint = null;

  const runOf = (id) => work.runs.find((run) => run.id === id) ?? null;
  gravfit.runOf = runOf;
  gravfit.isMap = () => "y" in work.profile;

  // The latest settings that the server found well-formed. Only those are stored or undone to.
  gravfit.accepted = null;

  // An error is about the work as it was then, and goes when that changes, unless it is `lasting`.
  gravfit.say = (text, isError = false, lasting = false) => {
    complaint = isError && !lasting ? { settings: work.settings, profile: work.profile } : null;
    if (isError) gravfit.shrink();
    set("status", { children: text, className: isError ? "error" : "" });
  };

  gravfit.retract = () => gravfit.say(gravfit.isRunning() ? "Running…" : "Ready. Press Run.");

  gravfit.scene = () => {
    const { profile, origin, settings } = work;
    const { tool, exaggeration, view, picked } = page;
    const [run, backdrops] = [gravfit.toDraw(runOf(work.current)), gravfit.backdropsInScene()];
    return { profile, origin, settings, tool, exaggeration, view, picked, revision, run, backdrops, map_view: gravfit.mapView() };
  };

  // Write a store only if something that it depends on has been replaced.
  function send(store, causes, make) {
    const before = sent[store];
    if (before?.length === causes.length && before.every((cause, i) => cause === causes[i])) return;
    sent[store] = causes;
    make();
  }
  gravfit.send = send;

  // With `figureFirst`, the table and the tabs wait until the main figure has been drawn.
  gravfit.publish = ({ form = false, figureFirst = false } = {}) => {
    gravfit.dropOpeningRun();
    const { site, subset, profile, origin, settings, runs, current } = work;
    const run = runOf(current);
    showKind();
    // By hand, the figure is drawn from the settings, and the run only follows them.
    const shownRun = page.tool === "hand" ? null : run;
    const ghost = runOf(page.ghost);
    const overlays = page.overlays.map(runOf).filter(Boolean);
    send(
      "scene",
      [profile, settings, shownRun, ghost, page.tool, page.exaggeration, page.picked, site, gravfit.mapView(), ...overlays],
      () => {
        revision += 1;
        const earlier = { ghost: gravfit.toDraw(ghost), overlays: overlays.map(gravfit.toDraw) };
        gravfit.showScene({ ...gravfit.scene(), ...earlier, lines: gravfit.lines() });
      },
    );
    if (!figureFirst) showResult();
    const { picked } = page;
    if (form) set("form", { data: { site, subset, profile, origin, settings, picked, revision } });
    if (page.tab === "history") {
      send("listing", [runs, current, page.overlays, work.earlier], () => listRuns(overlays));
    }
    // A race or a replay is no run, and has no mark of being out of date, so it goes.
    send("classroom", [profile, settings], () => {
      for (const name of gravfit.recorded.splice(0)) set(`graph-${name}`, { figure: BLANK });
      gravfit.showLesson({ verdict: "", film: null });
    });
    showTabs();
    const data = gravfit.isMap() ? "map" : "line";
    keep("page", { className: `tool-${page.tool} data-${data}` });
    if (gravfit.get(field("page.tool")).value !== page.tool)
      set(field("page.tool"), { value: page.tool });
    keep("undo", { disabled: !undos.length });
    keep("redo", { disabled: !redos.length });
    gravfit.unlessQuick("store", gravfit.store);
    for (const watch of gravfit.watchers) watch();
  };

  function showResult() {
    const run = runOf(work.current);
    send("shown", [run?.result], () => set("shown", { data: gravfit.toDraw(run) }));
    // New warnings are at the top of the column, which may have been scrolled.
    const warnings = run?.result.warnings.map(({ code }) => code).join();
    send("scroll", [work.runs.at(-1)?.id, warnings], () => {
      if (!warnings) return;
      document.getElementById("beside").scrollTop = 0;
      // On a narrow screen the column lies under the stage, and scrolls with it.
      const answer = document.getElementById("answer");
      if (answer.getBoundingClientRect().top < 0) answer.scrollIntoView();
    });
  }

  const keep = (id, props) => send(`#${id}`, Object.values(props), () => set(id, props));

  gravfit.redraw = () => {
    delete sent.scene;
    delete sent.shown;
    gravfit.publish();
  };

  function listRuns(overlays) {
    const runs = work.runs.map(({ id, name, result }) => ({
      id,
      name,
      summary: `${result.profile.name}: ${result.summary}`,
      overlaid: page.overlays.includes(id),
      current: id === work.current,
    }));
    const sites = gravfit.spareSites().map((site) => [site.id, gravfit.subsetsOf(site)[0].name]);
    set("listing", { data: { runs, sites, overlays: overlays.map(gravfit.toDraw) } });
  }

  // The tools and buttons of the kind of model that is in use.
  function showKind() {
    const { mode } = work.settings;
    const on = gravfit.isMap() ? "map" : "line";
    const options = Object.entries(gravfit.constants.tools[mode])
      .filter(([, tool]) => tool.on.includes(on))
      .map(([value, { label }]) => ({ value, label }));
    if (!options.some(({ value }) => value === page.tool)) page.tool = "zoom";
    send("kind", [mode, on], () => {
      set(field("page.tool"), { options });
      for (const own of document.querySelectorAll("[data-kind]"))
        own.hidden = own.dataset.kind !== mode;
    });
  }

  function showTabs() {
    const names = page.tabs;
    if (!names.length) return;
    if (!names.includes(page.tab)) page.tab = names[0];
    send("tabs", [page.tab, ...names], () => {
      const options = names.map((value) => ({ value, label: gravfit.constants.tabs[value] }));
      set(field("page.tab"), { options, value: page.tab });
      for (const name in gravfit.constants.tabs) set(`pane-${name}`, { hidden: name !== page.tab });
    });
  }

  function snapshot(withRuns) {
    const { runs, ...rest } = work;
    return { ...rest, settings: gravfit.accepted ?? work.settings, ...(withRuns && { runs }) };
  }

  // Replace parts of the work, as one step that can be undone.
  gravfit.change = (changes, { form = true, checked = form } = {}) => {
    if (work.profile) {
      undos.push({ ...snapshot("runs" in changes), later: changes.runs });
      undos.splice(0, undos.length - MOST_UNDOS);
      redos.length = 0;
    }
    if ("profile" in changes && "current" in changes) forgetView();
    const left = "earlier" in changes ? [] : [gravfit.leaving()];
    page.pending = false;
    Object.assign(work, changes);
    gravfit.shelve(left);
    if (checked) gravfit.accepted = work.settings;
    gravfit.publish({ form });
  };

  function forgetView() {
    gravfit.cancel({ quietly: true });
    Object.assign(page, { tool: "zoom", ghost: null, overlays: [] });
    if (page.tab !== "history") page.tab = null;
  }

  // Runs are made and renamed outside undo, so a step takes back only what it did to them itself.
  function runsBefore({ runs, later }) {
    const restored = runs.flatMap((run) => {
      const [left, now] = [later.find(({ id }) => id === run.id), runOf(run.id)];
      if (!left || !now) return left ? [] : [run];
      return [left === run ? now : { ...run, name: now.name === left.name ? run.name : now.name }];
    });
    const known = new Set([...runs, ...later].map((run) => run.id));
    return [...restored, ...work.runs.filter((run) => !known.has(run.id))];
  }

  function travel(from, to) {
    // The last thing done was to drop files that are not read yet.
    if (page.pending && from === undos) {
      gravfit.buttons.close_sheet();
      return gravfit.say("Undone.");
    }
    const step = from.pop();
    if (!step) return;
    to.push(snapshot("runs" in step));
    if (step.profile === work.profile && !step.runs) step.current = work.current;
    if (step.profile !== work.profile) forgetView();
    const { later, ...restored } = step;
    if (step.runs) to.at(-1).later = restored.runs = runsBefore(step);
    const otherSettings = step.settings !== work.settings && step.profile === work.profile;
    const left = [...work.earlier, gravfit.leaving()];
    if (step.site !== work.site) gravfit.closeStaleSheet();
    Object.assign(work, restored);
    gravfit.shelve(left);
    if (!runOf(work.current)) work.current = null;
    gravfit.accepted = work.settings;
    gravfit.publish({ form: true });
    if (!gravfit.isRunning()) gravfit.say(from === undos ? "Undone." : "Redone.");
    if (otherSettings) gravfit.rerunIfLive();
  }
  gravfit.buttons.undo = () => travel(undos, redos);
  gravfit.buttons.redo = () => travel(redos, undos);

  // A malformed setting would block every action, the one that could repair it included.
  function takeBack(problem) {
    if (work.settings === gravfit.accepted) return gravfit.say(problem, true);
    gravfit.cancel({ quietly: true });
    undos.pop();
    work.settings = gravfit.accepted;
    gravfit.publish({ form: true });
    gravfit.say(`${problem} The earlier value is back.`, true);
  }

  gravfit.callbacks.verdict = (verdict) => {
    if (verdict.revision !== revision) return;
    requestAnimationFrame(() => setTimeout(showResult));
    if (!verdict.valid) return takeBack(verdict.problem);
    set("include-all", { hidden: !verdict.excludes });
    const { tab } = page;
    page.tabs = verdict.tabs;
    showTabs();
    if (page.tab !== tab) gravfit.publish({ figureFirst: true });
    if (gravfit.accepted !== work.settings) {
      gravfit.accepted = work.settings;
      gravfit.store();
    }
    if (verdict.problem) gravfit.say(verdict.problem, true);
    else if (Object.entries(complaint ?? {}).some(([part, then]) => work[part] !== then))
      gravfit.retract();
  };
})();
