// Number boxes: room for every digit, and densities typed in g/cm³.
(() => {
  // The longest that a double can be. Names and lists may be longer, and scroll.
  const MOST_CHARACTERS = 24;
  const UNITS = [
    [/\s*g\s*\/\s*(cm[3³]|cc)\s*$/iu, 1000],
    [/\s*kg\s*\/\s*m[3³]\s*$/iu, 1],
  ];

  function makeRoom() {
    for (const input of document.querySelectorAll(".dash-input-element")) {
      const count = String(Math.min(input.value.length, MOST_CHARACTERS));
      const box = input.closest(".pair > *") ?? input.closest(".dash-input-container");
      if (box.style.getPropertyValue("--characters") !== count)
        box.style.setProperty("--characters", count);
    }
  }
  const watched = { childList: true, subtree: true, attributeFilter: ["value"] };
  new MutationObserver(makeRoom).observe(document.body, watched);

  // In kg/m³. No rock's contrast is small enough to be mistaken for one in g/cm³, or the reverse.
  gravfit.toDensity = (raw, id) => {
    const text = String(raw ?? "");
    const [unit, stated] = UNITS.find(([pattern]) => pattern.test(text)) ?? [""];
    // As a density, 2,670 and 2.670 are the same.
    const number = gravfit.toNumber(text.replace(unit, "").replace(",", "."));
    if (typeof number !== "number") return gravfit.toNumber(raw);
    const factor = stated ?? (Math.abs(number) < gravfit.constants.smallestContrast ? 1000 : 1);
    const density = Number((number * factor).toPrecision(12));
    if (density !== number) {
      gravfit.set(id, { value: String(density) });
      gravfit.say(`${number} g/cm³ is ${density} kg/m³.`);
    }
    return density;
  };
})();
