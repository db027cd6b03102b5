// A line's backdrops: pictures under the section. They stay in the browser, and only their places
// and their addresses in this page go to the server.
(() => {
  const { work, page, section, set, say, ask, buttons } = gravfit;
  const SIDES = ["left", "right", "top", "bottom"];
  const CORNERS = [
    ["left", "top"],
    ["right", "top"],
    ["right", "bottom"],
    ["left", "bottom"],
  ];
  const addresses = new Map();
  let picked = 0;

  const owner = ({ name, x_unit, x } = work.profile) => ({
    profile: name,
    x_unit,
    extent: [x[0], x.at(-1)],
  });

  const isPicture = ({ file }) => gravfit.files[file]?.startsWith("data:image/");
  const backdrops = () => gravfit.subset().backdrops.filter(isPicture);
  gravfit.backdrop = () => backdrops()[picked] ?? backdrops()[0] ?? null;

  function store(list) {
    const site = gravfit.withSubset(work.site, { ...gravfit.subset(), backdrops: list });
    gravfit.change({ site }, { form: false });
  }
  // With nothing to take its place, the picked one is removed.
  const storePicked = (...changed) =>
    store(backdrops().flatMap((it) => (it === gravfit.backdrop() ? changed : [it])));

  // A profile that is opened again gets the pictures that were placed under it before.
  gravfit.withEarlierBackdrops = (changes) => {
    const subset = gravfit.subset(changes.site, changes.subset);
    if (!work.site || subset.backdrops.length || "y" in changes.profile) return changes;
    const fields = Object.entries(owner(changes.profile));
    const isOwn = (it) => fields.every(([name, value]) => String(it[name]) === String(value));
    const before = [...work.earlier, work.site]
      .filter(({ id }) => id !== changes.site.id)
      .flatMap(gravfit.subsetsOf)
      .findLast((old) => old.backdrops.some(isOwn));
    if (!before) return changes;
    const site = gravfit.withSubset(changes.site, { ...subset, backdrops: before.backdrops });
    return { ...changes, site };
  };

  function addressOf(file) {
    if (!addresses.has(file)) {
      const [, type, code] = /^data:(.*?);base64,(.*)/.exec(gravfit.files[file]);
      const bytes = Uint8Array.from(atob(code), (letter) => letter.charCodeAt(0));
      addresses.set(file, URL.createObjectURL(new Blob([bytes], { type })));
    }
    return addresses.get(file);
  }
  gravfit.backdropsInScene = () =>
    backdrops().map(({ file, place }) => ({ place, source: addressOf(file) }));

  gravfit.picturesUnder = (id) =>
    (gravfit.subset(work.site, id)?.backdrops ?? [])
      .filter(isPicture)
      .map(({ file, place }) => ({ place, image: gravfit.files[file] }));

  const dataAddress = (file) =>
    new Promise((resolve) => {
      const reader = new FileReader();
      reader.addEventListener("load", () => resolve(reader.result));
      reader.readAsDataURL(file);
    });

  buttons.choose_backdrop = async ({ another } = {}) => {
    const { backdropTypes: types, mostBackdropBytes } = gravfit.get("hand-limits").data;
    const file = await gravfit.chooseFile(types.join(), mostBackdropBytes);
    if (!file) return;
    const bitmap = types.includes(file.type) && (await createImageBitmap(file).catch(() => null));
    if (!bitmap)
      return say(`${file.name} is not a PNG, JPEG or WebP picture, or is damaged.`, true);
    const aspect = bitmap.height / bitmap.width;
    bitmap.close();
    const image = await dataAddress(file);
    const old = another ? null : gravfit.backdrop();
    const place = old?.place ?? (await ask("first_place", { aspect }, { light: true })).place;
    if (!place) return;
    page.view = null;
    const backdrop = { file: gravfit.newId(), place, ...owner() };
    gravfit.files[backdrop.file] = image;
    if (old) storePicked(backdrop);
    else {
      picked = backdrops().length;
      store([...backdrops(), backdrop]);
    }
    buttons.backdrop();
  };

  buttons.backdrop = () => {
    if (!gravfit.backdrop()) return buttons.choose_backdrop();
    section.enter("placing");
    fillBoxes();
    const others = backdrops().length > 1 ? " A click on another picture, or Space, picks it." : "";
    say(`Drag the picture's corners, or type where its edges lie.${others}`);
  };

  buttons.leave_backdrop = () => {
    section.enter("editing");
    section.focus();
    say("The backdrop is kept in the project.");
  };

  buttons.remove_backdrop = () => {
    page.view = null;
    storePicked();
    say("The backdrop is removed. Undo brings it back.");
  };

  // The boxes follow the section's axis, which with heights is elevation.
  const sign = (name) => (work.profile.height && ["top", "bottom"].includes(name) ? -1 : 1);
  const box = (name) => gravfit.field(`backdrop.${name}`, "number");

  function fillBoxes() {
    const { place } = gravfit.backdrop();
    for (const name of [...SIDES, "opacity"])
      set(box(name), { value: String(sign(name) * place[name]) });
  }

  gravfit.watchers.push(() =>
    gravfit.send("backdrop", [gravfit.backdrop()], () => {
      if (section.mode() !== "placing") return;
      if (gravfit.backdrop()) fillBoxes();
      else section.enter("editing");
    }),
  );

  async function replace(changes) {
    const { place } = await ask("check_place", { place: { ...wanted(), ...changes } });
    if (place && gravfit.backdrop()) storePicked({ ...gravfit.backdrop(), place });
    return Boolean(place);
  }

  // All the boxes count, so that a picture can be moved past its own far edge, one box at a time.
  const wanted = () =>
    Object.fromEntries(
      [...SIDES, "opacity"].map((name) => {
        const value = gravfit.toNumber(gravfit.get(box(name)).value);
        return [name, typeof value === "number" ? sign(name) * value : value];
      }),
    );

  gravfit.backdropTyped = async () => {
    const { place } = gravfit.backdrop() ?? {};
    if (!place || Object.entries(wanted()).every(([name, value]) => place[name] === value)) return;
    page.view = null;
    if (await replace({})) say("The backdrop is placed.");
  };

  let dragged = null;
  const cornersOf = (place) => CORNERS.map((names) => names.map((name) => place[name]));

  function cornerAt(pixel, reach) {
    const corners = cornersOf(gravfit.backdrop().place).map(section.frame().pixel);
    return CORNERS[corners.findIndex((corner) => section.apart(corner, pixel) <= reach)];
  }

  function pick(index) {
    picked = index % backdrops().length;
    fillBoxes();
    section.paint();
  }

  function pickAt(pixel) {
    const [x, depth] = section.frame().place(pixel);
    const holds = ({ place }) =>
      place.left <= x && x <= place.right && place.top <= depth && depth <= place.bottom;
    const index = backdrops().findIndex((it) => it !== gravfit.backdrop() && holds(it));
    if (index >= 0) pick(index);
    return null;
  }

  function press(start, reach) {
    const names = cornerAt(start, reach);
    if (!names) return pickAt(start);
    section.holdView();
    const frame = section.frame();
    const move = (pixel) => {
      dragged = Object.fromEntries(frame.place(pixel).map((it, i) => [names[i], it]));
      section.paint();
    };
    const end = async () => {
      if (dragged) await replace(dragged);
      dragged = null;
      section.paint();
    };
    return { move, end };
  }

  section.modes.placing = {
    press,
    hover: (pixel, reach) => cornerAt(pixel, reach) && "drag",
    keys: { Escape: buttons.leave_backdrop, " ": () => pick(picked + 1) },
  };

  section.painters.push((frame) => {
    if (section.mode() !== "placing" || !gravfit.backdrop()) return [];
    const corners = cornersOf({ ...gravfit.backdrop().place, ...dragged }).map(frame.pixel);
    const grip = (pixel) => ["path", { class: "corner", d: `M${pixel}m-6-6h12v12h-12z` }];
    return [
      ["polygon", { class: "sketch", points: corners.join(" ") }],
      ...corners.filter(frame.holds).map(grip),
    ];
  });
})();
