// Keeps the work in the browser, as a project, so that a reload or a restart loses nothing.
// Each tab has a record of its own; a new tab starts from the newest, and a duplicate from a copy.
(() => {
  const { work, say, ask, callbacks } = gravfit;
  const MOST_RECORDS = 20;
  const CLAIM_MILLISECONDS = 30 * 24 * 3600 * 1000;
  let database = null;
  let key = null;
  let source = null;
  let writing = false;
  let dirty = false;

  gravfit.newId = () =>
    [...crypto.getRandomValues(new Uint32Array(3))].map((n) => n.toString(36)).join("");

  const settled = (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = request.oncomplete = () => resolve(request.result);
      request.onerror = request.onabort = () => reject(request.error);
    });
  const records = (mode) => database.transaction("work", mode).objectStore("work");

  async function recall() {
    const request = indexedDB.open(`gravfit:${location.pathname}`, 1);
    request.onupgradeneeded = () =>
      request.result.createObjectStore("work").createIndex("time", "time");
    database = await settled(request);
    const keys = await settled(records("readonly").index("time").getAllKeys());
    const own = sessionStorage.getItem("gravfit");
    source = keys.includes(own) ? own : keys.at(-1);
    useKey(own && !isInUse(own) ? own : gravfit.newId());
    for (const old of keys.slice(0, -MOST_RECORDS)) {
      if (old === source || isInUse(old)) continue;
      records("readwrite").delete(old);
      localStorage.removeItem(claim(old));
    }
    return source && settled(records("readonly").get(source));
  }

  // A duplicated tab inherits the first one's key, so an open tab claims its record. Web Locks
  // would need HTTPS. A claim that a crash has left only makes the next load start from a copy.
  const claim = (name) => `gravfit:open:${name}`;
  const isInUse = (name) => Date.now() - localStorage.getItem(claim(name)) < CLAIM_MILLISECONDS;
  const release = () => key && localStorage.removeItem(claim(key));
  window.addEventListener("pagehide", release);
  window.addEventListener("pageshow", ({ persisted }) => {
    if (!persisted || !key) return;
    if (!isInUse(key)) return useKey(key);
    key = null;
    useKey(gravfit.newId());
    gravfit.store();
  });

  function useKey(name) {
    release();
    key = name;
    sessionStorage.setItem("gravfit", key);
    localStorage.setItem(claim(key), Date.now());
  }

  const CANNOT_STORE = "This browser cannot store your work, so a reload would lose it. Use Save.";
  let ready = false;

  gravfit.store = async () => {
    dirty = true;
    if (!ready || !database || writing) return;
    writing = true;
    try {
      while (dirty) {
        dirty = false;
        const store = records("readwrite");
        store.put({ time: Date.now(), project: gravfit.project(gravfit.spareSites()) }, key);
        store.transaction.commit();
        await settled(store.transaction);
      }
    } catch {
      say(CANNOT_STORE, true, true);
    }
    writing = false;
  };

  async function reopen({ project, reader }) {
    // In today's format only what is on show needs checking, however long the history is.
    const whole = project.version === gravfit.constants.version && gravfit.unshared(project);
    const runs = whole && whole.runs.filter((run) => run.id === project.current);
    const saved = whole ? gravfit.shared({ ...whole, runs, earlier: [], files: {} }) : project;
    if (whole) Object.assign(gravfit.files, project.files);
    const answer = await ask("reopen", { saved, reader });
    if (answer.error) return answer;
    Object.assign(work, whole && { runs: whole.runs, earlier: whole.earlier });
    gravfit.publish({ form: true });
  }

  async function followLink() {
    const code = /^#link=(.*)/.exec(location.hash)?.[1];
    if (code === undefined) return;
    // Otherwise a reload would throw away what has been changed since.
    history.replaceState(null, "", location.pathname);
    await ask("follow_link", { code });
  }

  callbacks.start = (constants) => {
    Object.assign(gravfit.constants, constants);
    (async () => {
      const record = await recall().catch(() => (database = null));
      const fault = record && (await reopen(record));
      // A record that cannot be opened is left as it is, for a release that can.
      if (fault) useKey(gravfit.newId());
      // The server was only busy, so the next reload tries that record again.
      if (fault?.unanswered) sessionStorage.setItem("gravfit", source);
      if (!work.profile) await ask("first_example");
      const next = fault?.unanswered ? "; reload to try again" : "";
      if (fault)
        say(`Your stored work was not opened, and is left untouched${next}. ${fault.error}`, true, true);
      if (!database) say(CANNOT_STORE, true, true);
      await followLink();
      ready = true;
      if (!fault) gravfit.store();
      gravfit.showRunning();
      window.addEventListener("hashchange", followLink);
    })();
  };
})();
