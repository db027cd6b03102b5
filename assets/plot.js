// Choosing stations to exclude, on the main figure.
(() => {
  const { page, set, ask, callbacks } = gravfit;

  callbacks.selection = (selected) => {
    const box = selected?.range;
    if (!box || page.tool !== "exclude") return;
    set("graph-fit", { selectedData: null });
    // On the residuals, a box stands for the distances of the points that it holds.
    if (box.y) ask("exclude", { x: box.x, g: box.y }, { light: true });
    else if (box.y2) excludeAt(selected.points.map((point) => point.x));
  };

  const excludeAt = (distances) => ask("exclude_at", { distances }, { light: true });

  callbacks.click = (click) => {
    if (!click || page.tool !== "exclude") return;
    set("graph-fit", { clickData: null });
    excludeAt([click.points[0].x]);
  };
})();
