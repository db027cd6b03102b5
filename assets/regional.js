// The Regional tool, and a regional of the user's own; see components/regional.py.
(() => {
  const { work, page, ask, buttons, editors, callbacks } = gravfit;
  const LIGHT = { light: true };

  function useTool(tool) {
    page.tool = tool;
    gravfit.publish();
  }
  buttons.show_regional = () => {
    buttons.close_sheet();
    useTool(page.tool === "regional" ? "zoom" : "regional");
  };
  buttons.leave_regional = () => useTool("zoom");

  gravfit.watchers.push(() => {
    const isOwn = !work.origin.example && !work.origin.synthetic;
    gravfit.set("separate-first", { hidden: !(isOwn && !work.current && page.tool === "zoom") });
  });

  buttons.own_regional = () => ask("own_regional_sheet", {}, LIGHT);

  editors["page.regional_column"] = (column) =>
    column && ask("regional_from_column", { column }, LIGHT);

  callbacks.regionalFile = (contents, name) => {
    if (contents) {
      gravfit.rearm("regional-upload");
      ask("regional_from_file", { name, contents }, LIGHT);
    }
    return dash_clientside.no_update;
  };

  // `task` is the button that made the result: Run or Compare.
  buttons.use_smooth_regional = async ({ task }) => {
    const { error } = await ask("use_smooth_regional");
    if (!error) buttons[task]();
  };
})();
