// What follows each drawing of a figure: its type size, legends, home view and exaggeration.
(() => {
  const USUAL_FONT = 12;
  const plots = document.getElementsByClassName("js-plotly-plot");

  // Every font size and margin in a layout, by its path, multiplied.
  function grown(node, factor, path = "") {
    return Object.entries(node).flatMap(([key, value]) => {
      const place = Array.isArray(node) ? `${path}[${key}]` : `${path}.${key}`;
      if (value && typeof value === "object") return grown(value, factor, place);
      const sized = /(font\.size|^\.margin\.[lrtb])$/.test(place);
      return sized ? [[place.slice(1), value * factor]] : [];
    });
  }

  const relayout = (plot, changes) =>
    Plotly.relayout(plot, changes).catch((error) => {
      // A sheet that closes takes its figures away in the middle of this.
      if (plot._fullLayout) throw error;
    });

  // Figures arrive in the usual type, whoever drew them.
  function sizeType(plot) {
    const present = plot.layout?.font?.size;
    const large = plot.closest("[data-presenting], [data-enlarged]");
    const wanted = large ? Math.min(Math.max(window.innerWidth / 85, 15), 21) : USUAL_FONT;
    if (!present || Math.abs(present - wanted) < 0.5) return;
    relayout(plot, Object.fromEntries(grown(plot.layout, wanted / present)));
  }

  gravfit.sizeFigures = () => [...plots].forEach(sizeType);

  // Plotly resets a zoom to the ranges of the first figure that a graph held, whatever it holds
  // now, and offers no public way to change them.
  function setHome({ layout, _fullLayout: full }) {
    for (const name of Object.keys(full).filter((key) => /^[xy]axis\d*$/.test(key))) {
      const [first, last] = layout.meta?.home?.[name] ?? [];
      Object.assign(full[name], { _rangeInitial0: first, _rangeInitial1: last });
    }
  }

  // Pixels for each unit down the section, over those for each unit along it.
  function exaggeration(plot, { width, height } = plot._fullLayout) {
    const { xaxis, yaxis3, width: wide, height: tall, _size: inner } = plot._fullLayout;
    const scale = (axis) => axis._length / Math.abs(axis.range[1] - axis.range[0]);
    const stretch = (1 + (height - tall) / inner.h) / (1 + (width - wide) / inner.w);
    const ratio = (scale(yaxis3) / scale(xaxis)) * (yaxis3.scaleanchor ? 1 : stretch);
    return `Vertical × ${Number(ratio.toPrecision(2))}`;
  }

  // A picture has another shape than the page, and has to state its own exaggeration.
  gravfit.forPicture = (plot, size) => {
    const { data, layout } = plot;
    if (!plot.closest("#graph-fit") || !layout.yaxis3) return plot;
    const corner = { xref: "paper", yref: "paper", x: 1, y: 0, xanchor: "right", yanchor: "top" };
    const note = { ...corner, text: exaggeration(plot, size), showarrow: false, yshift: -22 };
    return { data, layout: { ...layout, annotations: [...(layout.annotations ?? []), note] } };
  };

  // When a new width wraps or unwraps a legend, Plotly moves the panels and leaves the legends.
  const frames = new WeakMap();
  function placeLegends(plot) {
    const { width, _size: inner, legend } = plot._fullLayout;
    const before = frames.get(plot);
    frames.set(plot, { width, top: inner.t });
    if (legend && before && before.width !== width && before.top !== inner.t)
      relayout(plot, { "legend.y": legend.y });
  }

  gravfit.afterMainFigure = [];

  function drawn(plot) {
    if (!plot._fullLayout) return;
    setHome(plot);
    sizeType(plot);
    placeLegends(plot);
    if (!plot.closest("#graph-fit")) return;
    for (const step of gravfit.afterMainFigure) step(plot);
    const text = plot.layout.yaxis3 ? exaggeration(plot) : "";
    document.getElementById("exaggeration").textContent = text;
  }

  // A hover label that is up when other data arrive would stay, and describe the old ones.
  gravfit.watchers.push(() =>
    gravfit.send("hover", [gravfit.work.profile], () => {
      for (const layer of document.querySelectorAll(".hoverlayer")) layer.replaceChildren();
    }),
  );

  const followed = new WeakSet();
  new MutationObserver(() => {
    for (const plot of plots) {
      if (!plot.on || followed.has(plot)) continue;
      followed.add(plot);
      setTimeout(drawn, 0, plot);
      plot.on("plotly_afterplot", () => setTimeout(drawn, 0, plot));
    }
  }).observe(document.body, { childList: true, subtree: true });
})();
