// Starting and stopping runs, following their progress, and the history that they join.
(() => {
  const { work, page, set, say, buttons, callbacks } = gravfit;
  const SETTLE_MILLISECONDS = 60;
  let number = 0;
  let active = null;
  let rerunTimer = null;
  let waiting = null;
  let afterword = null;

  gravfit.isRunning = () => Boolean(active);

  gravfit.runSeconds = () => (active ? (performance.now() - active.began) / 1000 : 0);

  gravfit.pollPause = () => Math.max(1000 * (active?.pause ?? 0), gravfit.runSeconds() > 0.5 ? 120 : 0);

  gravfit.showRunning = () => {
    for (const id of ["run", "compare", "targets", "race", "replay"])
      set(id, { disabled: Boolean(active) });
    set("cancel", { disabled: !active });
    set("progress", { value: "0" });
    if (!active) set("answer", { className: "card answer" });
  };

  // A run that was asked for while data were on their way is meant for those data.
  gravfit.afterAsking = (failed) => {
    const wanted = waiting;
    waiting = null;
    if (wanted && !active) gravfit.showRunning();
    if (wanted && !failed) start(...wanted);
    else if (wanted && active?.number === null) refuse(gravfit.get("status").children);
  };

  // A run that made way for a rerun has nothing to wait for if that does not start.
  function refuse(reason) {
    if (active?.number === null) gravfit.cancel({ quietly: true });
    say(reason, true);
  }

  function start(task, more = {}, isRerun = false) {
    clearTimeout(rerunTimer);
    waiting = gravfit.asking || gravfit.arriving ? [task, more] : null;
    if (waiting) return set("run", { disabled: true });
    if (gravfit.questionOpen)
      return refuse("The file is not read yet. Answer its question, or close the sheet.");
    if (work.origin.fieldwork?.is_fitted === false)
      return refuse("The survey has no anomalies yet. Add its station table, or Undo.");
    number += 1;
    const { profile, settings } = work;
    active = { number, used: gravfit.inUse(), id: gravfit.newId(), ghost: page.live ? work.current : null };
    active.began = performance.now();
    active.request = { task, profile, settings, map_view: gravfit.mapView(), ...more };
    set("request", { data: { number, ...active.request } });
    if (page.tool === "hand" || (page.tool !== "zoom" && ["run", "targets"].includes(task))) {
      page.tool = "zoom";
      gravfit.publish();
    }
    gravfit.showLesson({ race: { verdict: "" }, replay: { film: null } }[task] ?? {});
    if (task === "race" || task === "replay") gravfit.recorded.push(task);
    buttons.close_sheet();
    gravfit.unlessQuick("buttons", gravfit.showRunning, isRerun);
    gravfit.unlessQuick("progress", () => say("Running…"), isRerun);
  }

  gravfit.startRun = start;
  buttons.run = () => start("run");

  // After an action that changed the settings. What it had to say of that is said at the end.
  gravfit.runAfter = (note, task = "run") => {
    start(task);
    if (note) afterword = { note, settings: work.settings };
  };
  buttons.compare = () => start("compare");
  buttons.race = () => start("race", { baselines: Boolean(page.baselines) });
  buttons.replay = () =>
    start("replay", {
      axes: ["across", "up"].map((axis) => gravfit.get(`replay-${axis}`).value ?? ""),
    });

  gravfit.rerunIfLive = () => {
    if (!page.live || page.tool === "hand") return;
    const rerun = () => start("run", {}, true);
    if (!active) return rerun();
    // Whatever is on its way was made for other settings.
    active.number = null;
    clearTimeout(rerunTimer);
    rerunTimer = setTimeout(rerun, SETTLE_MILLISECONDS);
  };

  gravfit.endRun = (text = "The run was stopped.", isError = false) => {
    if (!active) return;
    const { drawnOver } = active;
    active = null;
    gravfit.release();
    gravfit.showRunning();
    if (drawnOver) gravfit.redraw();
    say(text, isError);
  };

  gravfit.cancel = buttons.cancel = ({ quietly = false } = {}) => {
    clearTimeout(rerunTimer);
    if (!quietly) gravfit.afterAsking(true);
    if (!active) return;
    gravfit.stopOnServer(number);
    const kept = active.recorded
      ? "the best fit is kept, without intervals"
      : "nothing was changed";
    gravfit.endRun(quietly ? undefined : `Cancelled; ${kept}.`);
  };
  window.addEventListener("pagehide", () => active && gravfit.stopOnServer(number));

  function draw(figures = {}) {
    if (figures.fit) figures.fit.layout.images = gravfit.section.plot()?.layout.images;
    for (const [name, figure] of Object.entries(figures)) set(`graph-${name}`, { figure });
    return Object.keys(figures).length > 0;
  }

  callbacks.news = (news) => {
    if (!active || news?.number !== active.number) return;
    active.pause = news.pause;
    const report = () => {
      if (news.number !== active?.number) return;
      say(`${news.stage}…`);
      set("progress", { value: String(news.fraction ?? 0) });
    };
    gravfit.unlessQuick("progress", report, gravfit.runSeconds() < 0.3);
    if (draw(news.figures) && !active.drawnOver) {
      active.drawnOver = true;
      set("answer", { className: "card answer folded" });
    }
    // The figure is no longer the one that the headline described.
    if (news.figures?.fit) set("headline", { children: "Running: the best model so far" });
    if (news.result) record(news.result, { figureFirst: true });
  };

  async function sendAgain() {
    const refused = active;
    refused.refusals = (refused.refusals ?? 0) + 1;
    gravfit.unlessQuick("progress", () => say(`${gravfit.BUSY}…`), false);
    await gravfit.waitForRoom(refused.refusals);
    if (active !== refused || active.number === null) return;
    active.number = number += 1;
    set("request", { data: { number, ...active.request } });
  }

  gravfit.loseRun = (lost) => callbacks.outcome({ number: lost, error: gravfit.constants.lostRun });

  callbacks.outcome = (outcome) => {
    if (!active || outcome?.number !== active.number) return;
    if (outcome.busy) return void sendAgain();
    if (outcome.error) return gravfit.endRun(outcome.error, true);
    draw(outcome.figures);
    if (outcome.figures) {
      gravfit.recorded.push(...Object.keys(outcome.figures));
      gravfit.showLesson(outcome);
    }
    if (outcome.result) record(outcome.result);
    const { id, request } = active;
    const count = outcome.warnings;
    const done = count ? `Done, with ${count} warning${count > 1 ? "s" : ""}.` : "Done.";
    if (request.task === "targets") {
      gravfit.endRun();
      return say(`${done} ${gravfit.adoptTargets(id, outcome.result)}`);
    }
    const note = afterword?.settings === request.settings ? ` ${afterword.note}` : "";
    afterword = null;
    gravfit.endRun(done + note);
  };

  function record(result, order = {}) {
    const { id, used, request } = active;
    result = { ...result, profile: request.profile };
    active.drawnOver = false;
    if (active.recorded) return gravfit.updateRun(id, { result });
    active.recorded = true;
    gravfit.addRun(id, "Run", used, result);
    page.ghost = active.ghost;
    gravfit.publish(order);
  }

  // The run that the page opened on is not the user's, unless they have renamed it.
  gravfit.ownRuns = () => {
    const opening = gravfit.constants.openingRun;
    return work.runs.filter(({ id, name }) => id !== opening.id || name !== opening.name);
  };

  gravfit.dropOpeningRun = () => {
    const { id } = gravfit.constants.openingRun;
    const inUse = [work.current, page.ghost, ...page.overlays, gravfit.runBeforeHand()];
    if (!gravfit.runOf(id) || inUse.includes(id)) return;
    if (gravfit.ownRuns().length < work.runs.length) work.runs = gravfit.ownRuns();
  };

  gravfit.addRun = (id, stem, used, result) => {
    const numbered = new RegExp(`^${stem} (\\d+)$`);
    const taken = work.runs.map((run) => Number(numbered.exec(run.name)?.[1] ?? 0));
    const isByHand = (made) => made.settings.method === "hand" || made.settings.task === "drawn";
    const alike = gravfit.ownRuns().filter((run) => isByHand(run.result) === isByHand(result));
    const name = `${stem} ${Math.max(alike.length, ...taken) + 1}`;
    work.runs = [...work.runs, { id, name, ...used, result }];
    work.current = id;
  };

  gravfit.updateRun = (id, changes) => {
    const run = gravfit.runOf(id);
    if (!run || Object.entries(changes).every(([key, value]) => run[key] === value)) return;
    work.runs = work.runs.map((other) => (other === run ? { ...run, ...changes } : other));
    gravfit.publish();
  };

  const sameData = ({ profile }) => JSON.stringify(profile) === JSON.stringify(work.profile);

  gravfit.overlay = (id, wanted) => {
    if (page.overlays.includes(id) === wanted) return;
    const { name, result } = gravfit.runOf(id);
    if (wanted && !sameData(result))
      say(`${name} was fitted to other data (${result.profile.name}), not to those on show.`, true);
    else if (!wanted && !sameData(result)) gravfit.retract();
    page.overlays = wanted ? [...page.overlays, id] : page.overlays.filter((other) => other !== id);
    gravfit.publish();
  };

  buttons.restore = ({ id }) => {
    const run = gravfit.runOf(id);
    const site = work.earlier.find((earlier) => earlier.id === run.site);
    gravfit.ask("restore", {}, { state: { run, ...(site && { site, subset: null }) } });
  };

  buttons.forget = ({ id }) => {
    const runs = work.runs.filter((run) => run.id !== id);
    gravfit.change({ runs, current: work.current === id ? null : work.current }, { form: false });
    if (!active) say("Deleted. Undo brings it back.");
  };
})();
