// A basin: its range of depths, and choosing a floor along the front.
(() => {
  const { work, page, set, send, field, editors, callbacks, watchers } = gravfit;
  const SLIDER = field("page.floor");
  const shown = () => gravfit.runOf(work.current)?.result;

  // The field is "KIND.depth_range.END".
  editors.end = (_, path) => {
    const range = path.slice(0, path.lastIndexOf("."));
    const [low, high] = [0, 1].map((end) =>
      gravfit.toNumber(gravfit.get(field(`${range}.${end}`, "end")).value),
    );
    gravfit.edit([[range, high === undefined ? null : [low ?? 0, high]]]);
    if (low && high === undefined)
      gravfit.say("Give the deepest too; until then both are automatic.");
  };

  // The slider runs from smooth to close, and the front the other way.
  watchers.push(() => {
    const { front, chosen } = shown() ?? {};
    if (!front) return;
    send("floor", [work.current, front.length], () => {
      page.floor = front.length - 1 - chosen;
      set(SLIDER, { max: Math.max(front.length - 1, 1), value: page.floor });
    });
  });

  async function pickFloor(step) {
    const front = shown()?.front;
    if (!front || gravfit.isRunning()) return;
    page.floor = step;
    set(SLIDER, { value: step });
    const index = Math.max(front.length - 1 - step, 0);
    const { floor } = await gravfit.ask("pick_floor", { index }, { latest: true, bare: true });
    // A large map's result comes without its stations.
    const profile = gravfit.runOf(floor?.id)?.result.profile;
    if (profile) gravfit.updateRun(floor.id, { result: { ...floor.result, profile } });
  }

  editors["page.floor"] = (step) => step === page.floor || pickFloor(step);

  callbacks.front = (click) => {
    const front = shown()?.front;
    if (click && front) pickFloor(front.length - 1 - click.points[0].pointIndex);
    if (click) set("graph-pareto", { clickData: null });
  };
})();
