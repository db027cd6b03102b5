// The report's sheet. What is typed in it belongs to the site, and is stored with it.
(() => {
  const { work, ask, buttons, editors } = gravfit;
  // Typing becomes one step to undo, once it pauses for this long.
  const PAUSE_MILLISECONDS = 400;
  let typed = null;
  let timer = null;

  function keepTyped() {
    clearTimeout(timer);
    const changes = typed;
    typed = null;
    if (!changes || changes.site !== work.site.id) return;
    const report = { ...work.site.report, ...changes.fields };
    gravfit.change({ site: { ...work.site, report, is_own: true } }, { form: false });
  }

  editors.report = (value, field) => {
    const name = field.split(".")[1];
    typed = { site: work.site.id, fields: { ...typed?.fields, [name]: value ?? "" } };
    clearTimeout(timer);
    timer = setTimeout(keepTyped, PAUSE_MILLISECONDS);
  };
  document.addEventListener("focusout", keepTyped);

  const runsOnSite = () => work.runs.filter((run) => run.site === work.site.id);

  // Those that were ticked, if any is left; otherwise the one on show, or the last.
  function chosenRuns() {
    const runs = runsOnSite();
    const ticked = runs.filter(({ id }) => work.site.report?.runs?.includes(id));
    const shown = runs.filter(({ id }) => id === work.current);
    return [ticked, shown, runs.slice(-1)].find((list) => list.length) ?? [];
  }

  const TICKS = gravfit.field("report.runs", "runs");
  // The sheet stays open while runs are made, renamed and deleted.
  gravfit.watchers.push(() =>
    gravfit.send("report", [work.runs], () => {
      const options = runsOnSite().map(({ id, name }) => ({ value: id, label: name }));
      if (document.querySelector(".report-runs")) gravfit.set(TICKS, { options });
    }),
  );

  buttons.report = () => {
    const runs = runsOnSite().map(({ id, name }) => [id, name]);
    ask("report_sheet", { runs, chosen: chosenRuns().map(({ id }) => id) }, { light: true });
  };

  buttons.save_report = () => {
    keepTyped();
    const ticked = gravfit.get(TICKS).value;
    const runs = work.runs.filter(({ id }) => ticked.includes(id));
    const pictures = ({ subset }) => [subset, gravfit.picturesUnder(subset)];
    const backdrops = Object.fromEntries(runs.map(pictures));
    ask("write_report", { runs, backdrops, map_views: gravfit.page.mapViews }, { light: true });
  };
})();
