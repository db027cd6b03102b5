// Enlarging a card to the window, and Present.
(() => {
  const { buttons } = gravfit;
  const root = document.documentElement;
  const enlarged = () => document.querySelector("[data-enlarged]");

  // What lies under an enlarged card must be out of the keyboard's reach too.
  function cover(card, covered) {
    for (let box = card; box.id !== "page"; box = box.parentElement) {
      for (const other of box.parentElement.children) other.inert = covered && other !== box;
    }
  }

  buttons.enlarge = ({ card }) => {
    const element = document.getElementById(card);
    cover(element, element.toggleAttribute("data-enlarged"));
    gravfit.sizeFigures();
  };

  // For a message or a sheet, which would be hidden behind it.
  gravfit.shrink = () => enlarged() && buttons.enlarge({ card: enlarged().id });

  buttons.present = () => {
    const presenting = root.toggleAttribute("data-presenting");
    document.getElementById("present").setAttribute("aria-pressed", presenting);
    gravfit.sizeFigures();
  };

  document.addEventListener(
    "keydown",
    (event) => {
      const inner = ".menu[open], .dash-dropdown-content, #sheet:not([hidden], [inert], [data-enlarged])";
      if (event.key !== "Escape" || document.querySelector(inner)) return;
      if (enlarged()) gravfit.shrink();
      else if (root.hasAttribute("data-presenting")) buttons.present();
    },
    true,
  );
})();
