// The backdrop: a picture under the section. It stays in the browser, and only its place and an
// address in this page go to the server.
(() => {
  const { work, page, section, set, say, ask, buttons } = gravfit;
  const SIDES = ["left", "right", "top", "bottom"];
  const CORNERS = [
    ["left", "top"],
    ["right", "top"],
    ["right", "bottom"],
    ["left", "bottom"],
  ];
  let loaded = {};

  // It belongs to the profile that it was placed on, and comes back with that profile's runs.
  const owner = ({ name, x_unit, x } = work.profile) => ({
    profile: name,
    x_unit,
    extent: [x[0], x.at(-1)],
  });

  gravfit.backdrop = () => {
    const isSame = ([name, value]) => String(work.backdrop?.[name]) === String(value);
    return Object.entries(owner()).every(isSame) ? work.backdrop : null;
  };

  gravfit.backdropInScene = () => {
    const { image, place } = gravfit.backdrop() ?? {};
    if (!image) return null;
    if (loaded.image !== image) {
      const [, type, code] = /^data:(.*?);base64,(.*)/.exec(image);
      const bytes = Uint8Array.from(atob(code), (letter) => letter.charCodeAt(0));
      URL.revokeObjectURL(loaded.address);
      loaded = { image, address: URL.createObjectURL(new Blob([bytes], { type })) };
    }
    return { place, source: loaded.address };
  };

  buttons.export = ({ what }) =>
    ask("export", { what, backdrop: what === "report.html" ? gravfit.backdrop() : null });

  const dataAddress = (file) =>
    new Promise((resolve) => {
      const reader = new FileReader();
      reader.addEventListener("load", () => resolve(reader.result));
      reader.readAsDataURL(file);
    });

  buttons.choose_backdrop = async () => {
    const { backdropTypes: types, mostBackdropBytes } = gravfit.get("hand-limits").data;
    const file = await gravfit.chooseFile(types.join(), mostBackdropBytes);
    if (!file) return;
    const bitmap = types.includes(file.type) && (await createImageBitmap(file).catch(() => null));
    if (!bitmap)
      return say(`${file.name} is not a PNG, JPEG or WebP picture, or is damaged.`, true);
    const aspect = bitmap.height / bitmap.width;
    bitmap.close();
    const image = await dataAddress(file);
    const place = gravfit.backdrop()?.place ?? (await ask("first_place", { aspect })).place;
    if (!place) return;
    page.view = null;
    gravfit.change({ backdrop: { image, place, ...owner() } }, { form: false });
    buttons.backdrop();
  };

  buttons.backdrop = () => {
    if (!gravfit.backdrop()) return buttons.choose_backdrop();
    section.enter("placing");
    fillBoxes();
    say("Drag the picture's corners, or type where its edges lie.");
  };

  buttons.leave_backdrop = () => {
    section.enter("editing");
    section.focus();
    say("The backdrop is kept in the project.");
  };

  buttons.remove_backdrop = () => {
    page.view = null;
    gravfit.change({ backdrop: null }, { form: false });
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
    if (place && gravfit.backdrop())
      gravfit.change({ backdrop: { ...work.backdrop, place } }, { form: false });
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

  function press(start, reach) {
    const names = cornerAt(start, reach);
    if (!names) return null;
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
    keys: { Escape: buttons.leave_backdrop },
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
