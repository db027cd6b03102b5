// The site: what is on show, the sites that it replaced, and the controls of its lines and wells.
(() => {
  const { work, set, ask, editors, buttons } = gravfit;
  // The browser stores them again with every change.
  const MOST_SPARE_SITES = 5;

  const datasetOf = (site, subset) =>
    site.datasets.find(({ subsets }) => subsets.some(({ id }) => id === subset));
  const subsetsOf = (site) => site.datasets.flatMap(({ subsets }) => subsets);
  gravfit.subsetsOf = subsetsOf;
  gravfit.subset = (site = work.site, subset = work.subset) =>
    subsetsOf(site).find(({ id }) => id === subset);

  gravfit.withSubset = (site, changed) => ({
    ...site,
    datasets: site.datasets.map((dataset) => ({
      ...dataset,
      subsets: dataset.subsets.map((subset) => (subset.id === changed.id ? changed : subset)),
    })),
  });

  gravfit.lines = () =>
    gravfit.isMap()
      ? datasetOf(work.site, work.subset).subsets.map(({ id, name, excerpt }) => ({ id, name, excerpt }))
      : [];

  // What a run records of the work, beside its result. These are references, not copies.
  gravfit.inUse = () => ({
    site: work.site.id,
    subset: work.subset,
    dataset: { ...datasetOf(work.site, work.subset), subsets: [] },
    origin: work.origin,
    screen: work.settings.screen,
  });
  gravfit.toDraw = (run) => run && { ...run, dataset: null };

  // The site, in which the subset on show remembers its settings.
  gravfit.leaving = () =>
    work.site && gravfit.withSubset(work.site, { ...gravfit.subset(), settings: gravfit.accepted });

  // A site that leaves the screen is kept.
  gravfit.shelve = (sites) => {
    const byId = new Map([...work.earlier, ...sites].filter(Boolean).map((site) => [site.id, site]));
    byId.delete(work.site.id);
    work.earlier = [...byId.values()];
  };

  gravfit.hasBackdrops = (site) => subsetsOf(site).some(({ backdrops }) => backdrops.length);

  // The latest of the earlier sites that hold the user's own work, and that no run leads back to.
  // The one that a demonstration set aside is kept besides, whatever it holds.
  gravfit.spareSites = () => {
    const unused = work.earlier.filter((site) => !work.runs.some((run) => run.site === site.id));
    const left = unused.filter((site) => site === gravfit.leftSite());
    const own = unused.filter((site) => !left.includes(site) && (site.is_own || gravfit.hasBackdrops(site)));
    return [...own.slice(-MOST_SPARE_SITES), ...left];
  };

  buttons.reopen_site = ({ id }) => {
    const site = work.earlier.find((earlier) => earlier.id === id);
    if (site) ask("reopen_site", {}, { light: true, state: { site, subset: null } });
  };

  buttons.forget_site = ({ id }) => {
    gravfit.change({ earlier: work.earlier.filter((site) => site.id !== id) }, { form: false });
    gravfit.say("Deleted. Undo brings it back.");
  };

  // The server's changes, with the page's own objects wherever it sent back equal ones.
  gravfit.settled = (changes) => {
    const settled = { ...changes };
    for (const name of ["site", "profile", "origin"].filter((part) => part in changes))
      settled[name] = gravfit.reusing(work[name], changes[name]);
    const isNewSite = changes.site && changes.site.id !== work.site?.id && !changes.earlier;
    return isNewSite ? gravfit.withEarlierBackdrops(settled) : settled;
  };

  editors["site.subset"] = async (subset) => {
    if (subset === work.subset) return;
    const { error } = await ask("show_subset", { subset }, { light: true });
    if (error) set(gravfit.field("site.subset"), { value: work.subset });
  };
  editors["site.name"] = (name) => ask("rename_subset", { name: name ?? "" }, { light: true });
  editors["site.crs"] = (crs) => ask("give_system", { crs }, { light: true });

  editors.outcrops = (used, field) =>
    ask("use_outcrops", { index: Number(field.split(".")[1]), used }, { light: true });

  // The field is "well.INDEX.NAME", or "wells.INDEX.NAME" for all of that well's table.
  editors.well = editors.wells = async (value, field) => {
    const [area, index, name] = field.split(".");
    const change = { index: Number(index), name, value, table: area === "wells" };
    const { wells_note: children } = await ask("change_well", change, { light: true });
    if (children) set("wells-note", { children });
  };
})();
