// Actions on their way to the server: large files go ahead as streams, and heavy work is followed
// as a job. components/routes.py is the other half.
(() => {
  const { set, say, buttons, constants, persist, address, pause } = gravfit;
  const [ACCEPTED, STORED, NO_STORAGE] = [202, 204, 507];
  const SENDINGS = 3;
  const MOST_INLINE_ARGUMENTS = 1_000_000;
  // `unanswered` says that the server found no fault with the action, as it never judged it.
  const CANCELLED = { error: "Cancelled; nothing was changed.", unanswered: true };
  const unsent = new Map();
  let number = 0;
  let underWay = null;

  // The upload boxes whose files the server reads.
  gravfit.streamedBoxes = ["upload", "open-project", "reduction-upload", "regional-upload"];

  // Stands in an action for the file, which `post` sends first.
  function standIn(file) {
    const name = `upload:${gravfit.newId()}${gravfit.newId()}`;
    unsent.set(name, file);
    return name;
  }

  // dcc.Upload would turn a large file into text in memory, so it is given stand-ins instead.
  function takeLargeFiles(event) {
    const id = gravfit.streamedBoxes.find((box) => event.target.closest?.(`#${box}`));
    const files = [...(event.dataTransfer?.files ?? event.target.files ?? [])];
    const size = files.reduce((sum, file) => sum + file.size, 0);
    if (!id || !files.length) return;
    gravfit.arriving = true;
    if (size <= constants.inlineBytes) return;
    event.stopPropagation();
    event.preventDefault();
    event.target.dispatchEvent(new Event("dragleave", { bubbles: true }));
    const each = (part) => (gravfit.get(id).multiple ? files.map(part) : part(files[0]));
    set(id, { filename: each((file) => file.name), contents: each(standIn) });
  }
  for (const type of ["change", "drop"]) window.addEventListener(type, takeLargeFiles, true);

  async function excess(file) {
    const isProject = (await file.slice(0, 100).text()).includes('"gravfit-project"');
    const limit = isProject ? constants.mostProjectBytes : constants.mostBytes;
    const size = (file.size / 1e6).toFixed(1);
    return file.size > limit && `${file.name} is ${size} MB, over the limit of ${limit / 1e6} MB.`;
  }

  function show(stage, fraction) {
    say(`${stage}…`);
    set("cancel", { disabled: false });
    set("progress", { value: String(fraction ?? 0) });
    underWay.isShown = true;
  }

  // Only XMLHttpRequest tells how much has been sent. Its status is 0 if no answer came.
  const sendOnce = (file, target) =>
    new Promise((resolve) => {
      const request = new XMLHttpRequest();
      const progress = (share) => show(`Sending ${file.name}: ${Math.round(100 * share)}%`, share);
      request.upload.addEventListener("progress", ({ loaded }) => progress(loaded / file.size));
      request.addEventListener("loadend", () => resolve(request));
      underWay.abort = () => request.abort();
      request.open("POST", target);
      request.send(file);
      progress(0);
    });

  // Resolves to the reason why the file is not on the server, if it is not.
  async function send(file, name) {
    const target = address("_upload", { token: name.split(":")[1] });
    for (let sending = 0; sending < SENDINGS; sending += 1) {
      const { status, responseText } = await sendOnce(file, target);
      if (status === STORED || underWay.isCancelled) return null;
      if (status === NO_STORAGE) return responseText;
      if (!gravfit.isWorthRetrying(status)) return gravfit.refusal(status);
      // It may have been only the answer that was lost.
      await pause(1000);
      const { response, error } = await persist(target, { method: "HEAD" });
      if (error || response.status === STORED || underWay.isCancelled) return error;
    }
    return `${file.name} did not reach the server in ${SENDINGS} tries; a proxy may be cutting it off.`;
  }

  async function sendFiles(text) {
    const files = [...unsent].filter(([name]) => text.includes(name));
    for (const [name] of files) unsent.delete(name);
    let fault = (await Promise.all(files.map(([, file]) => excess(file)))).find(Boolean);
    for (const [name, file] of files) {
      if (!fault && !underWay.isCancelled) fault = await send(file, name);
    }
    return fault;
  }

  async function exchange(action) {
    let text = JSON.stringify(action.arguments);
    if (text.length > MOST_INLINE_ARGUMENTS) {
      text = standIn(new File([text], "your work"));
      action = { ...action, arguments: text };
    }
    const fault = await sendFiles(text);
    if (fault || underWay.isCancelled) return { error: fault, unanswered: true };
    for (let refusals = 1; ; refusals += 1) {
      const changes = await askOnce(action);
      if (!changes?.busy) return changes;
      show(gravfit.BUSY);
      await pauseUnlessCancelled(gravfit.waitForRoom(refusals));
      if (underWay.isCancelled) return CANCELLED;
    }
  }

  const pauseUnlessCancelled = (wait) =>
    Promise.race([wait, new Promise((resolve) => (underWay.wake = resolve))]);

  async function askOnce(action) {
    // The number makes a request that is sent twice one job.
    const target = address("_action", { endId: gravfit.tab("actions"), number });
    const headers = { "Content-Type": "application/json" };
    const body = JSON.stringify(action);
    let answer = await persist(target, { method: "POST", headers, body });
    underWay.abort = () => gravfit.stopOnServer(number, "actions");
    if (answer.response?.status === ACCEPTED) show("Reading");
    for (let polls = 1; answer.response?.status === ACCEPTED; polls += 1) {
      const news = await answer.response.json();
      if (underWay.isCancelled) return underWay.abort();
      if (news.stage) show(news.stage, news.fraction);
      const milliseconds = Math.max(Math.min(30 * polls, 250), 1000 * (news.pause ?? 0));
      await pauseUnlessCancelled(pause(milliseconds));
      answer = await persist(target);
    }
    if (answer.error) return { ...answer, unanswered: true };
    return JSON.parse(gravfit.withColumns(await answer.response.text(), body));
  }

  // Resolves to the changes to make. Actions come one at a time.
  gravfit.post = async (action) => {
    number += 1;
    underWay = {};
    try {
      const changes = await exchange(action);
      return underWay.isCancelled ? CANCELLED : changes;
    } finally {
      if (underWay.isShown) gravfit.showRunning();
      underWay = null;
    }
  };

  function cancelAction() {
    if (!underWay?.isShown) return;
    underWay.isCancelled = true;
    underWay.abort();
    underWay.wake?.();
  }
  const cancelRun = buttons.cancel;
  buttons.cancel = (options) => {
    cancelAction();
    cancelRun(options);
  };
  window.addEventListener("pagehide", cancelAction);
})();
