// Finding targets, taking them as the model's bodies, and the sheets that go with them.
(() => {
  const { work, page, buttons } = gravfit;

  gravfit.editors.targets = (value, field) => {
    page.typed = { ...page.typed, [field.split(".")[1]]: value };
  };

  const hasContrast = (body) => body.density_contrast || body.fixed?.density;

  buttons.targets = () =>
    work.settings.fit.bodies.some(hasContrast)
      ? gravfit.startRun("targets")
      : gravfit.ask("ask_for_contrast");

  buttons.find_typed = async () => {
    const { error } = await gravfit.ask("take_contrast", { typed: page.typed }, { light: true });
    if (!error) gravfit.startRun("targets");
  };

  buttons.limit_typed = () => gravfit.ask("work_out_limit", { typed: page.typed }, { light: true });

  // What to say. If nothing was found, the model stays as the user had it.
  gravfit.adoptTargets = (id, { bodies, settings: used }) => {
    if (!bodies.length) return "No target stands out.";
    const screen = { ...work.settings.screen, bodies: {} };
    const taken = ["bodies", "regional", "method", "targets"].map((name) => [name, used[name]]);
    const fit = { ...work.settings.fit, ...Object.fromEntries(taken) };
    gravfit.updateRun(id, { screen });
    gravfit.change({ settings: { ...work.settings, mode: "bodies", fit, screen } });
    return "The targets are now the bodies under Model; Undo brings yours back.";
  };
})();
