// Demonstrations: starting one, its caption, and the way back to the work that it set aside.
(() => {
  const { work, page, set, ask, send, field, buttons, watchers } = gravfit;
  const LOOK_MILLISECONDS = 50;
  // Enough to span the gap between one of Dash's callbacks and the next.
  const CALM_LOOKS = 4;

  // Resolves to true once `isDone`, or to false if the user has moved on.
  async function until(isDone, isWanted) {
    while (isWanted() && !isDone()) await new Promise((wake) => setTimeout(wake, LOOK_MILLISECONDS));
    return isWanted();
  }

  buttons.many_bodies = async () => {
    const { settings } = work;
    const { sheet } = await ask("show_many_bodies", {}, { light: true });
    if (!sheet) return;
    if (settings === work.settings) buttons.enlarge({ card: "sheet" });
    else buttons.many_bodies();
  };

  // The sheet has no mark of being out of date, so it goes.
  watchers.push(() =>
    send("ambiguity", [work.settings], () => document.getElementById("ambiguity") && buttons.close_sheet()),
  );

  // By the `Task` of data/demonstrations.py.
  const TASKS = {
    many_bodies: () => buttons.many_bodies(),
    hand: () => ask("take_in_hand", { truth: true }),
    run: () => buttons.run(),
    race: () => buttons.race(),
    replay: () => gravfit.startRun("replay", { axes: ["x0", "depth"] }),
  };

  function setBox(name, isTicked) {
    page[name] = isTicked;
    set(field(`page.${name}`, "switch"), { value: isTicked ? ["on"] : [] });
  }

  buttons.demonstrate = async ({ key }) => {
    // A run's progress would write over a message in the status line.
    const isOwnRun = gravfit.isRunning() && !work.origin.demonstration;
    if (isOwnRun && !confirm("Your run is under way. Stop it, and start the demonstration?")) return;
    // The last demonstration may still be fitting its bodies.
    if (work.origin.demonstration && gravfit.asking) buttons.cancel({ quietly: true });
    const { start } = await ask("demonstrate", { key, run: work.current }, { light: true });
    if (!start) return;
    const { settings } = work;
    const once = (isDone) => until(isDone, () => work.settings === settings);
    const isDrawn = (name) => document.querySelector(`#graph-${name} .trace`);
    async function openTab() {
      if (!(await once(() => page.tabs.includes(start.tab)))) return;
      page.tab = start.tab;
      gravfit.publish();
      // On a narrow screen the tabs lie under the figure.
      if (start.task === "race") document.getElementById("views").scrollIntoView({ block: "nearest" });
    }
    setBox("baselines", start.baselines);
    setBox("together", start.graph === "posterior");
    await TASKS[start.task]();
    if (!start.tab) return;
    // Some tabs of a run are there only once it has ended.
    if (start.task === "run") await once(() => !gravfit.isRunning());
    await openTab();
    // The last demonstration's figure may still be up, and those above it have yet to take their height.
    let calm = 0;
    function isSettled() {
      const isBusy = gravfit.isRunning() || window.store.getState().isLoading || !isDrawn(start.graph);
      calm = isBusy ? 0 : calm + 1;
      return calm > CALM_LOOKS;
    }
    if (!start.graph || !(await once(isSettled))) return;
    document.getElementById(`graph-${start.graph}`).scrollIntoView({ block: "nearest" });
    if (start.task === "replay") buttons.play();
  };

  buttons.next_demonstration = () => buttons.demonstrate({ key: work.origin.demonstration.then });

  const leftSite = () => work.earlier.find(({ id }) => id === work.origin.demonstration?.left.site);
  gravfit.leftSite = leftSite;

  buttons.back_to_work = () => {
    const { subset, run } = work.origin.demonstration.left;
    const state = { site: leftSite(), subset };
    ask("back_to_work", { run: gravfit.runOf(run)?.id ?? null }, { light: true, state });
  };

  watchers.push(() => {
    const { caption, then_title: title } = work.origin.demonstration ?? {};
    const hasWayBack = Boolean(leftSite());
    send("demonstration", [caption, hasWayBack], () => {
      set("demonstration", { hidden: !caption });
      set("caption", { children: caption ?? "" });
      set("next-demonstration", { children: title ?? "" });
      set("back-to-work", { hidden: !hasWayBack });
    });
  });
})();
