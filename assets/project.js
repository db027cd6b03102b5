// The work as a project, in the form that core/project.py describes, and Save.
// Saving is done in the page, so that work can be saved even when the server is gone.
(() => {
  const { work, buttons, constants } = gravfit;

  const isObject = (value) => typeof value === "object" && value !== null;
  const isRecord = (value) => isObject(value) && !Array.isArray(value);
  const mapValues = (record, change) =>
    Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value, name)]));

  // Columns of numbers are passed over, so a walk takes little time however large the project is.
  function walk(value, visit, name = "") {
    if (isRecord(value)) return visit(mapValues(value, (item, key) => walk(item, visit, key)), name);
    const holdsRecords = Array.isArray(value) && isRecord(value[0]);
    return visit(holdsRecords ? value.map((item) => walk(item, visit)) : value, name);
  }

  function equal(one, other) {
    if (one === other) return true;
    if (!isObject(one) || !isObject(other) || one.length !== other.length) return false;
    if (Array.isArray(one)) return one.every((item, index) => equal(item, other[index]));
    const names = Object.keys(one);
    return (
      names.length === Object.keys(other).length && names.every((it) => equal(one[it], other[it]))
    );
  }

  // `fresh`, made of the parts of `old` that are equal to its own.
  gravfit.reusing = function reusing(old, fresh) {
    if (equal(old, fresh)) return old;
    if (isRecord(fresh)) return mapValues(fresh, (item, name) => reusing(old?.[name], item));
    return isRecord(fresh?.[0]) ? fresh.map((item, index) => reusing(old?.[index], item)) : fresh;
  };

  const size = (value) => {
    if (isRecord(value)) return Array.isArray(value.x) ? value.x.length : Infinity;
    return Array.isArray(value) ? value.length : 0;
  };

  gravfit.shared = (fields) => {
    const shared = [];
    const stored = walk(fields, (value, name) => {
      if (!(size(value) > constants.shared[name])) return value;
      const index = shared.findIndex((other) => equal(other, value));
      return { $shared: index < 0 ? shared.push(value) - 1 : index };
    });
    return { ...stored, shared };
  };

  gravfit.unshared = ({ shared = [], ...fields }) => {
    const values = [];
    const resolved = (value) => (isRecord(value) && "$shared" in value ? values[value.$shared] : value);
    for (const entry of shared) values.push(walk(entry, resolved));
    return walk(fields, resolved);
  };

  // The server asks for a file's content only if its cache has lost it.
  gravfit.heldFiles = () => mapValues(gravfit.files, () => null);

  // A file takes only those spare sites that have backdrops, as the others may be of another job.
  function projectOf(runs, spare = gravfit.spareSites().filter(gravfit.hasBackdrops)) {
    const { site, subset, profile, origin } = work;
    const isUsed = ({ id }) => runs.some((run) => run.site === id);
    const project = gravfit.shared({
      format: "gravfit-project",
      version: constants.version,
      site,
      subset,
      profile,
      origin,
      settings: gravfit.accepted,
      runs,
      current: runs.some(({ id }) => id === work.current) ? work.current : null,
      earlier: work.earlier.filter((old) => isUsed(old) || spare.includes(old)),
    });
    const files = {};
    walk(project, (key, name) => {
      if (["token", "file"].includes(name) && Object.hasOwn(gravfit.files, key))
        files[key] = gravfit.files[key];
    });
    const ids = [site, ...project.earlier].flatMap(gravfit.subsetsOf).map(({ id }) => id);
    const views = Object.entries(gravfit.page.mapViews).filter(([id]) => ids.includes(id));
    return { ...project, files, map_views: Object.fromEntries(views) };
  }
  gravfit.project = (spare) => projectOf(work.runs, spare);

  // Whatever is saved has to open, so a history past the limit is shared out among whole projects.
  function textsWithinLimit(runs) {
    const text = JSON.stringify(projectOf(runs));
    if (runs.length < 2 || new Blob([text]).size <= constants.mostProjectBytes) return [text];
    const half = Math.ceil(runs.length / 2);
    return [runs.slice(0, half), runs.slice(half)].flatMap(textsWithinLimit);
  }

  buttons.save = () => {
    const stem = work.profile.name
      .replace(/\.\w+$/, "")
      .replace(/[^\p{L}\p{N}]+/gu, "-")
      .replace(/^-|-$/g, "");
    const texts = textsWithinLimit(work.runs);
    const count = texts.length;
    for (const [index, text] of texts.entries()) {
      const part = count > 1 ? `-${index + 1}-of-${count}` : "";
      gravfit.download(`${stem.slice(0, 60) || "project"}${part}.gravfit.json`, text);
    }
    if (count === 1) return;
    gravfit.say(
      `Saved as ${count} projects, as one would be over ${constants.mostProjectBytes / 1e6} MB. ` +
        "Each has the site and some of the runs. Let the browser download them all.",
    );
  };
})();
