// Save. It is done in the page, so that work can be saved even when the server is gone.
(() => {
  const { work, buttons, constants } = gravfit;
  const bytes = (value) => new Blob([JSON.stringify(value)]).size;

  // Whatever is saved has to open, so a history past the limit is shared out among whole projects.
  function projectsWithinLimit({ runs, ...rest }) {
    const room = constants.mostProjectBytes - bytes({ ...rest, runs: [] });
    const groups = [[]];
    let used = 0;
    for (const run of runs) {
      const size = bytes(run) + 1;
      if (used && used + size > room) {
        groups.push([]);
        used = 0;
      }
      groups.at(-1).push(run);
      used += size;
    }
    return groups.map((group) => ({
      ...rest,
      runs: group,
      current: group.some(({ id }) => id === rest.current) ? rest.current : null,
    }));
  }

  buttons.save = () => {
    const stem = work.profile.name
      .replace(/\.\w+$/, "")
      .replace(/[^\p{L}\p{N}]+/gu, "-")
      .replace(/^-|-$/g, "");
    const projects = projectsWithinLimit(gravfit.project());
    const count = projects.length;
    for (const [index, project] of projects.entries()) {
      const part = count > 1 ? `-${index + 1}-of-${count}` : "";
      const name = `${stem.slice(0, 60) || "project"}${part}.gravfit.json`;
      gravfit.download(name, JSON.stringify(project));
    }
    if (count === 1) return;
    gravfit.say(
      `Saved as ${count} projects, as one would be over ${constants.mostProjectBytes / 1e6} MB. ` +
        "Each has the data and some of the runs. Let the browser download them all.",
    );
  };
})();
