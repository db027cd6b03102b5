// Buttons, and the actions that the server answers: one at a time, in order.
(() => {
  const { work, page, set, say, buttons, callbacks } = gravfit;
  const WORK = Object.keys(work);
  const queue = [];
  let opener = null;
  gravfit.asking = false;

  // Resolves to the server's changes once they are applied. With `latest`, a newer request of the
  // same name takes the place of one that is still waiting. With `light`, the run is not sent,
  // and with `bare`, nor is the site. `state` is sent in place of those parts of the page's own.
  gravfit.ask = (name, args = {}, { latest = false, light = false, bare, state } = {}) =>
    new Promise((resolve) => {
      const waiting = latest ? queue.findIndex((entry) => entry.name === name) : -1;
      if (waiting >= 0) queue.splice(waiting, 1)[0].resolve({});
      queue.push({ name, args, light, bare, state, resolve });
      if (!gravfit.asking) workThroughQueue();
    });

  async function workThroughQueue() {
    gravfit.asking = true;
    let failure = false;
    try {
      while (queue.length) {
        const entry = queue.shift();
        const changes = await answer(entry);
        failure = Boolean(changes.error);
        apply(changes);
        entry.resolve(changes);
      }
    } finally {
      gravfit.asking = false;
      gravfit.afterAsking(failure);
    }
  }

  async function answer(entry, files = {}) {
    const { site, subset, settings } = work;
    const state = work.profile ? gravfit.scene() : {};
    if (entry.light) delete state.run;
    if (!entry.bare) Object.assign(state, { site, subset, files: gravfit.heldFiles() }, entry.state);
    const changes = await gravfit.post({ name: entry.name, arguments: { ...entry.args, files }, state });
    const { wanted } = changes;
    if (wanted) return answer(entry, { ...files, [wanted]: gravfit.files[wanted] });
    // The work was edited while the server started from the old one: ask again.
    const overtaken =
      (changes.settings && !("current" in changes) && settings !== work.settings) ||
      (changes.site && changes.site.id === site?.id && site !== work.site);
    if (overtaken) return answer(entry, files);
    return changes.project ? { ...changes, ...gravfit.unshared(changes.project) } : changes;
  }

  function apply(changes) {
    if (changes.tool) page.tool = changes.tool;
    if (changes.tab) page.tab = changes.tab;
    if ("picked" in changes) gravfit.hand.show(changes);
    Object.assign(gravfit.files, changes.files);
    Object.assign(page.mapViews, changes.map_views);
    const replaced = Object.fromEntries(
      WORK.filter((k) => k in changes).map((k) => [k, changes[k]]),
    );
    if (changes.settings)
      gravfit.change(gravfit.settled(replaced), { form: !changes.keep_form, checked: true });
    if (changes.hand) gravfit.recordHand(changes.hand);
    if (changes.download) {
      const { name, text, base64 } = changes.download;
      gravfit.download(name, text ?? Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)));
    }
    if (changes.typed) page.typed = changes.typed;
    if (changes.builder) page.builder = changes.builder;
    if ("sheet" in changes) {
      Object.assign(page, { reader: changes.reader, pending: changes.pending });
      gravfit.questionOpen = Boolean(changes.question && changes.sheet);
      showSheet(changes.sheet);
    }
    if (changes.error) say(changes.error, true);
    else if (changes.note) say(changes.note);
    if (changes.run) gravfit.runAfter(changes.note, changes.task);
    else if (changes.settings && !("current" in changes)) gravfit.rerunIfLive();
  }

  function showSheet(children) {
    const sheet = document.getElementById("sheet");
    if (!sheet.contains(document.activeElement)) opener = document.activeElement;
    set("sheet", { children, hidden: !children });
    if (children || sheet.hasAttribute("data-enlarged")) gravfit.shrink();
    if (!children && sheet.contains(document.activeElement)) document.getElementById("run").focus();
    if (!children) return;
    setTimeout(() => {
      sheet.focus({ preventScroll: true });
      sheet.scrollIntoView({ block: "nearest" });
    });
  }

  buttons.close_sheet = () => {
    const sheet = document.getElementById("sheet");
    if (sheet.hidden) return;
    if (page.pending) say("The file was not read, and nothing was changed.");
    gravfit.questionOpen = page.pending = false;
    if (sheet.hasAttribute("data-enlarged")) gravfit.shrink();
    if (sheet.contains(document.activeElement)) opener?.focus();
    set("sheet", { hidden: true, children: null });
  };

  // After an undo, only the reduction's sheet draws itself again. Others would describe what is gone.
  gravfit.closeStaleSheet = () => document.getElementById("reduction-summary") || buttons.close_sheet();

  buttons.open_builder = async () => {
    const { error } = await gravfit.ask("take_in_hand", { truth: true });
    if (!error) gravfit.ask("builder");
  };
  buttons.build_profile = () => gravfit.ask("build", { recipe: page.builder });

  function closeMenus(except) {
    for (const menu of document.querySelectorAll(".menu[open]")) {
      if (menu === except) continue;
      if (menu.contains(document.activeElement)) menu.querySelector("summary").focus();
      menu.open = false;
    }
  }

  // A number box reports as it loses focus, and the press that took the focus has to see that.
  const afterEdits = (act) => setTimeout(act, 25);

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-action]");
    closeMenus(button ? null : target.closest(".menu"));
    // Under a map or a long table, the tab's plot would start below the window.
    const tabs = target.closest("#views .tabs");
    if (tabs) afterEdits(() => tabs.scrollIntoView({ block: "nearest" }));
    if (!button) return;
    const name = button.dataset.action;
    const args = JSON.parse(button.dataset.arguments);
    afterEdits(() => (buttons[name] ? buttons[name](args) : gravfit.ask(name, args)));
  });

  document.addEventListener("keydown", (event) => {
    const command = event.ctrlKey || event.metaKey;
    const typing = event.target.matches("textarea, input:not([type=radio], [type=checkbox])");
    const key = event.key?.toLowerCase();
    if (key === "escape" && document.querySelector(".menu[open]")) closeMenus();
    else if (key === "escape" && event.target.matches("#sheet, #sheet button[data-action]"))
      buttons.close_sheet();
    else if (command && key === "enter") afterEdits(() => document.getElementById("run").click());
    else if (command && !typing && (key === "z" || key === "y")) {
      event.preventDefault();
      buttons[key === "y" || event.shiftKey ? "redo" : "undo"]();
    }
  });
})();
