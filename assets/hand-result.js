// A model made by hand is a run like any other. One run follows the edits until it is kept.
(() => {
  const { work, page, say, ask, buttons } = gravfit;
  // Its id; and while the model is as it was taken up, the run that was on show before.
  let draft = null;
  let isFirst = true;
  let taken = {};

  // If the run on show is this model already, the server sends none.
  const follow = () => ask("hand_result", {}, { latest: true, bare: true });

  gravfit.recordHand = (result) => {
    if (page.tool !== "hand") return;
    // A model of another kind is another run.
    if (draft?.id === work.current && gravfit.runOf(draft.id)?.result.kind === result.kind) {
      draft = { id: draft.id };
      return gravfit.updateRun(draft.id, { result });
    }
    draft = { id: gravfit.newId(), ...(isFirst && { untouched: true, before: work.current }) };
    gravfit.addRun(draft.id, "By hand", gravfit.inUse(), result);
    gravfit.publish();
  };

  // For an action that both changes the model and takes it up. A new model is a new run, which
  // leaves the old one in the history.
  gravfit.markHandChanged = (isNew) => {
    isFirst = false;
    if (!isNew) return;
    draft = null;
    page.view = null;
  };

  gravfit.runBeforeHand = () => draft?.before;

  // Looking at a fit's handles must not cost the fit its place on the screen.
  function putDown() {
    isFirst = true;
    page.view = null;
    if (!draft?.untouched) return;
    const { id, before } = draft;
    draft = null;
    work.runs = work.runs.filter((run) => run.id !== id);
    if (work.current === id) work.current = gravfit.runOf(before)?.id ?? null;
    // Nor its settings: taking up Any shape makes a polygon of it.
    const isAsTaken = work.settings === taken.after && !gravfit.isRunning();
    if (isAsTaken) gravfit.accepted = work.settings = taken.before;
    gravfit.publish({ form: isAsTaken });
  }

  gravfit.watchers.push(() =>
    gravfit.send("hand", [page.tool, work.profile, work.settings, work.current], () => {
      if (page.tool !== "hand") putDown();
      else if (work.settings !== taken.before) follow().then(() => (isFirst = false));
      else {
        // Undo has taken back the taking up of the model.
        page.tool = "zoom";
        gravfit.publish();
      }
    }),
  );

  gravfit.takeInHand = async () => {
    gravfit.cancel({ quietly: true });
    gravfit.section.holdView();
    if (!page.view.zoomed) page.view = null;
    const before = work.settings;
    taken = { before, after: (await ask("take_in_hand")).settings };
    gravfit.publish();
  };

  buttons.keep = async () => {
    const { refused } = await follow();
    if (refused) return say(refused, true);
    draft = null;
    say(`Kept as ${gravfit.runOf(work.current).name}, under History. Changes start a new model.`);
  };

  buttons.import_model = async () => {
    const file = await gravfit.chooseFile("", gravfit.get("hand-limits").data.mostModelBytes);
    if (file) ask("import_model", { name: file.name, text: await file.text() }, { light: true });
  };

  buttons.confirm_model = ({ token }) => {
    const [units, vertical] = ["units", "vertical"].map((it) => gravfit.get(`model-${it}`).value);
    ask("import_in_units", { token, units, vertical }, { light: true });
  };

  // Resolves to the file, or to nothing if it is over the limit.
  gravfit.chooseFile = (accept, mostBytes) =>
    new Promise((resolve) => {
      const input = Object.assign(document.createElement("input"), { type: "file", accept });
      input.addEventListener("change", () => {
        const [file] = input.files;
        const [size, limit] = [(file.size / 1e6).toFixed(1), mostBytes / 1e6];
        if (file.size > mostBytes)
          say(`${file.name} is ${size} MB, over the limit of ${limit} MB.`, true);
        resolve(file.size > mostBytes ? null : file);
      });
      input.click();
    });
})();
