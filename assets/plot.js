// Choosing stations to exclude or to mark as on basement, on the main figure.
(() => {
  const { work, page, set, ask, callbacks } = gravfit;
  const action = () => gravfit.constants.tools[work.settings.mode][page.tool].picks;

  callbacks.selection = (selected) => {
    const box = selected?.range;
    if (!box || !action()) return;
    set("graph-fit", { selectedData: null });
    // On the residuals, a box stands for the distances of the points that it holds.
    if (box.y) ask(action(), { x: box.x, g: box.y }, { light: true });
    else if (box.y2) pickAt(selected.points.map((point) => point.x));
  };

  const pickAt = (distances) => ask(action(), { x: distances }, { light: true });

  callbacks.click = (click) => {
    if (!click || !action() || gravfit.isMap()) return;
    set("graph-fit", { clickData: null });
    pickAt([click.points[0].x]);
  };
})();
