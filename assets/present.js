// Enlarging a card to the window, Present, and what follows from a figure's size on screen.
(() => {
  const { buttons } = gravfit;
  const USUAL_FONT = 12;
  const root = document.documentElement;
  const enlarged = () => document.querySelector("[data-enlarged]");
  const plots = () => [...document.querySelectorAll(".js-plotly-plot")];

  // What lies under an enlarged card must be out of the keyboard's reach too.
  function cover(card, covered) {
    for (let box = card; box.id !== "page"; box = box.parentElement) {
      for (const other of box.parentElement.children) other.inert = covered && other !== box;
    }
  }

  buttons.enlarge = ({ card }) => {
    const element = document.getElementById(card);
    cover(element, element.toggleAttribute("data-enlarged"));
    plots().forEach(sizeType);
  };

  // The status line and the sheets would be hidden behind it.
  gravfit.shrink = () => enlarged() && buttons.enlarge({ card: enlarged().id });

  buttons.present = () => {
    const presenting = root.toggleAttribute("data-presenting");
    document.getElementById("present").setAttribute("aria-pressed", presenting);
    plots().forEach(sizeType);
  };

  document.addEventListener(
    "keydown",
    (event) => {
      const inner = ".menu[open], .dash-dropdown-content, #sheet:not([hidden], [inert])";
      if (event.key !== "Escape" || document.querySelector(inner)) return;
      if (enlarged()) gravfit.shrink();
      else if (root.hasAttribute("data-presenting")) buttons.present();
    },
    true,
  );

  // Every font size and margin in a layout, by its path, multiplied.
  function grown(node, factor, path = "") {
    return Object.entries(node).flatMap(([key, value]) => {
      const place = Array.isArray(node) ? `${path}[${key}]` : `${path}.${key}`;
      if (value && typeof value === "object") return grown(value, factor, place);
      const sized = /(font\.size|^\.margin\.[lrtb])$/.test(place);
      return sized ? [[place.slice(1), value * factor]] : [];
    });
  }

  // Figures arrive in the usual type, whoever drew them.
  function sizeType(plot) {
    const present = plot.layout?.font?.size;
    const large = root.hasAttribute("data-presenting") || plot.closest("[data-enlarged]");
    const wanted = large ? Math.min(Math.max(window.innerWidth / 85, 15), 21) : USUAL_FONT;
    if (!present || Math.abs(present - wanted) < 0.5) return;
    Plotly.relayout(plot, Object.fromEntries(grown(plot.layout, wanted / present)));
  }

  // Pixels for each unit down the section, over those for each unit along it.
  gravfit.exaggeration = (plot, { width, height } = plot._fullLayout) => {
    const { xaxis, yaxis3, width: wide, height: tall, _size: inner } = plot._fullLayout;
    const scale = (axis) => axis._length / Math.abs(axis.range[1] - axis.range[0]);
    const stretch = (1 + (height - tall) / inner.h) / (1 + (width - wide) / inner.w);
    const ratio = (scale(yaxis3) / scale(xaxis)) * (yaxis3.scaleanchor ? 1 : stretch);
    return Number(ratio.toPrecision(2));
  };

  function drawn(plot) {
    sizeType(plot);
    if (!plot.closest("#graph-fit")) return;
    const text = plot.layout.yaxis3 ? `Vertical × ${gravfit.exaggeration(plot)}` : "";
    document.getElementById("exaggeration").textContent = text;
  }

  const followed = new WeakSet();
  new MutationObserver(() => {
    for (const plot of document.getElementsByClassName("js-plotly-plot")) {
      if (!plot.on || followed.has(plot)) continue;
      followed.add(plot);
      plot.on("plotly_afterplot", () => setTimeout(drawn, 0, plot));
    }
  }).observe(document.body, { childList: true, subtree: true });
})();
