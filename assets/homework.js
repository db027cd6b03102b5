// Homework. What was typed and each set that was made stay in this browser, apart from the project,
// so that no saved file or link passes a key on. See components/actions/homework.py.
(() => {
  const { set, say, ask, buttons, editors, toNumber } = gravfit;
  const WORDS = ["names", "question", "address"];
  const DRAFT = "draft";
  let typed = null;
  // Those of this visit too, in case the browser cannot store them.
  const sets = new Map();

  async function stored(mode, use) {
    const opening = indexedDB.open(`gravfit-homework:${location.pathname}`, 1);
    opening.addEventListener("upgradeneeded", () => opening.result.createObjectStore("homework"));
    const database = await ended(opening, "success").then(() => opening.result);
    const transaction = database.transaction("homework", mode);
    const request = use(transaction.objectStore("homework"));
    transaction.commit();
    await ended(transaction, "complete").finally(() => database.close());
    return request.result;
  }
  const ended = (target, event) =>
    new Promise((resolve, reject) => {
      target.addEventListener(event, resolve);
      for (const fault of ["error", "abort"]) target.addEventListener(fault, reject);
    });
  const put = (key, value) => stored("readwrite", (store) => store.put(value, key));

  function remember(values) {
    Object.assign(typed, values);
    put(DRAFT, { typed }).catch(() => {});
  }

  const holder = () => document.getElementById("homework-sets");
  const boxes = () => [...document.querySelectorAll("#homework-form :is(input, textarea)[id^=homework-]")];
  const nameOf = (box) => box.id.replace("homework-", "");
  document.addEventListener("input", ({ target }) => {
    if (boxes().includes(target)) remember({ [nameOf(target)]: target.value });
  });

  buttons.homework = async () => {
    const records = await stored("readonly", (store) => store.getAll()).catch(() => []);
    for (const record of records) if (record.students) sets.set(record.id, record);
    typed ??= records.find((record) => record.typed)?.typed ?? {};
    const address = location.origin + location.pathname;
    await ask("homework", { typed: { address, ...typed }, ...line() }, { light: true, bare: true });
    listSets();
  };

  function line() {
    const [length, start] = [typed.length, typed.start].map(toNumber).map(Number);
    return { length: length || null, start: start || 0 };
  }

  // Ranges that have not been typed follow the line. Drawing the sheet again would drop the focus.
  let following = null;
  async function followLine() {
    const { offered = {} } = await ask("homework_ranges", { typed, ...line() }, { light: true, bare: true });
    for (const box of boxes().filter((it) => nameOf(it) in offered && !(nameOf(it) in typed))) {
      set(box.id, { value: String(offered[nameOf(box)]) });
    }
    await new Promise(requestAnimationFrame);
  }
  document.addEventListener("change", ({ target }) => {
    if (target.matches("#homework-start, #homework-length")) following = followLine();
  });

  editors.homework = (value, field) => {
    const name = field.split(".")[1];
    if (value === typed[name]) return;
    remember({ [name]: value });
    buttons.homework();
  };

  function read(box) {
    const name = nameOf(box);
    if (WORDS.includes(name)) return box.value;
    return name.startsWith("density") ? gravfit.toDensity(box.value, box.id) : toNumber(box.value);
  }

  // Beside the button too, as the status line is hidden while the sheet is enlarged.
  function tell(text, isError) {
    if (holder()) set("homework-note", { children: text, className: isError ? "error" : "" });
  }

  let isMaking = false;
  buttons.make_homework = async () => {
    if (isMaking) return;
    isMaking = true;
    tell("Making the links…");
    await following;
    const asShown = Object.fromEntries(boxes().map((box) => [nameOf(box), box.value]));
    const values = Object.fromEntries(boxes().map((box) => [nameOf(box), read(box)]));
    const request = { typed: { kind: typed.kind, x_unit: typed.x_unit, ...values } };
    const { homework, note, error } = await ask("make_homework", request, { light: true, bare: true });
    isMaking = false;
    if (!homework) return tell(error ?? "", true);
    // With the ranges that were left as offered, so that a latecomer's set has the same ones.
    remember(asShown);
    const made = { ...homework, id: gravfit.newId(), time: Date.now() };
    sets.set(made.id, made);
    try {
      await put(made.id, made);
      tell(note);
    } catch {
      buttons.save_homework({ id: made.id, part: "key" });
      tell("This browser cannot store the key, so it has been saved as a file. Keep that file.", true);
    }
    listSets();
    document.querySelector("#homework-sets summary")?.scrollIntoView({ block: "center" });
  };

  function element(tag, props, ...children) {
    const made = Object.assign(document.createElement(tag), props);
    made.append(...children);
    return made;
  }

  function button(label, action, args) {
    const made = element("button", {}, label);
    Object.assign(made.dataset, { action, arguments: JSON.stringify(args) });
    return made;
  }

  // A large class would be slow as Dash's components. No answer is shown: there may be a projector.
  function listSets() {
    const newestFirst = [...sets.values()].toSorted((one, other) => other.time - one.time);
    holder()?.replaceChildren(...newestFirst.map(described));
  }
  // Dash draws the sheet in its own time, and leaves this part empty.
  new MutationObserver(() => {
    if (sets.size && holder()?.childElementCount === 0) listSets();
  }).observe(document.body, { childList: true, subtree: true });

  function described({ id, time, title, students }, index) {
    const when = new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
    const rows = students.map(([name, link], row) => {
      const box = element("input", { value: link, readOnly: true, id: `link-${id}-${row}`, ariaLabel: `Link for ${name}` });
      const cells = [name, box, button("Copy", "copy_homework", { box: box.id, name })];
      return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
    });
    const files = [
      button("Save the key (CSV)", "save_homework", { id, part: "key" }),
      button("Save the links alone (CSV)", "save_homework", { id, part: "links" }),
      button("Delete", "delete_homework", { id }),
    ];
    return element(
      "details",
      { open: index === 0 },
      element("summary", {}, `${title}, made ${when}`),
      element("div", { className: "row" }, ...files),
      element("table", {}, element("tbody", {}, ...rows)),
    );
  }

  buttons.copy_homework = ({ box, name }) => {
    document.getElementById(box).select();
    say(document.execCommand("copy") ? `Copied the link for ${name}.` : "The link is selected; copy it with Ctrl+C.");
  };

  buttons.save_homework = ({ id, part }) => {
    const made = sets.get(id);
    const local = new Date(made.time - new Date(made.time).getTimezoneOffset() * 60_000);
    const stamp = local.toISOString().slice(0, 19).replaceAll(":", "").replace("T", "-");
    gravfit.download(`homework-${stamp}-${part}.csv`, made[part]);
  };

  buttons.delete_homework = async ({ id }) => {
    if (!confirm("Delete this key from the browser? It cannot be made again.")) return;
    sets.delete(id);
    await stored("readwrite", (store) => store.delete(id)).catch(() => {});
    tell("");
    listSets();
  };
})();
