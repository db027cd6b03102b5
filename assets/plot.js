// Choosing stations to exclude or to mark as on basement, on the main figure.
(() => {
  const { page, set, ask, callbacks } = gravfit;
  const ACTIONS = { exclude: "exclude", basement: "mark_basement" };

  callbacks.selection = (selected) => {
    const box = selected?.range;
    if (!box || !ACTIONS[page.tool]) return;
    set("graph-fit", { selectedData: null });
    // On the residuals, a box stands for the distances of the points that it holds.
    if (box.y) ask(ACTIONS[page.tool], { x: box.x, g: box.y }, { light: true });
    else if (box.y2) pickAt(selected.points.map((point) => point.x));
  };

  const pickAt = (distances) => ask(`${ACTIONS[page.tool]}_at`, { distances }, { light: true });

  callbacks.click = (click) => {
    if (!click || !ACTIONS[page.tool] || gravfit.isMap()) return;
    set("graph-fit", { clickData: null });
    pickAt([click.points[0].x]);
  };
})();
