// With "Rerun on change", a quick fit is drawn once. Drawing the old fit under the new ranges first,
// and greying the buttons for a moment, would only make it wait.
(() => {
  const { page, set } = gravfit;
  const PATIENCE_MILLISECONDS = 300;
  const held = new Map();
  let timer = null;
  let last = {};

  gravfit.release = () => {
    clearTimeout(timer);
    timer = null;
    const steps = [...held.values()];
    held.clear();
    for (const step of steps) step();
  };

  // Does the step now, or if a quick fit may be on its way, when that has taken too long.
  gravfit.unlessQuick = (name, step, mayWait = true) => {
    held.delete(name);
    if (!mayWait || !page.live || page.tool === "hand") return step();
    held.set(name, step);
    timer ??= setTimeout(gravfit.release, PATIENCE_MILLISECONDS);
  };

  window.addEventListener("pagehide", gravfit.release);

  gravfit.showScene = (scene) => {
    const same = (part) => scene[part] === last[part];
    const isEdit = same("profile") && same("run") && !same("settings");
    last = scene;
    gravfit.unlessQuick("scene", () => set("scene", { data: scene }), isEdit);
  };
})();
