// Files in and out: uploads, the reader's options, projects, pictures and links.
(() => {
  const { page, set, say, ask, buttons, callbacks } = gravfit;

  // Otherwise the same file, perhaps just corrected, could not be chosen twice.
  function rearm(id) {
    gravfit.arriving = false;
    set(id, { contents: null });
    document.querySelector(`#${id} input`).value = "";
  }
  gravfit.rearm = rearm;

  function take(id, contents, names) {
    if (!contents) return;
    rearm(id);
    say("Reading…");
    const adding = gravfit.takeAdding();
    const has_runs = gravfit.ownRuns().length + gravfit.spareSites().length > 0;
    const how = adding ?? { opened: id === "open-project", has_runs };
    ask(adding ? "add_file" : "upload", { names, contents, ...how }, { light: true });
  }
  callbacks.upload = (contents, names) => take("upload", contents, names);
  callbacks.project = (contents) =>
    take("open-project", contents, gravfit.get("open-project").filename);

  buttons.read_pasted = () => ask("paste", { text: document.querySelector("textarea").value });

  gravfit.reread = (changes, confirmed = false) => {
    let options = { ...page.reader.options };
    // Distance comes from one column or from two; another sheet has columns of its own.
    if ("x" in changes)
      Object.assign(options, { easting: null, northing: null, coordinates: null });
    if ("easting" in changes || "northing" in changes) options.x = null;
    if ("sheet" in changes)
      options = { heights_from: options.heights_from, regional_from: options.regional_from };
    ask(
      "reread",
      { reader: { ...page.reader, options: { ...options, ...changes } }, confirmed },
      { light: true },
    );
  };

  gravfit.download = (name, text) => {
    const link = Object.assign(document.createElement("a"), { download: name });
    // The mark tells spreadsheets that units such as kg/m³ are in UTF-8.
    const mark = name.endsWith(".csv") && /[^\0-\x7f]/.test(text) ? "\ufeff" : "";
    link.href = URL.createObjectURL(new Blob([mark, text], { type: "application/octet-stream" }));
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    say(`Saved ${name}.`);
  };

  buttons.picture = async ({ what, format }) => {
    const within = what === "profile" ? "#graph-fit" : ".pane:not([hidden])";
    const plots = [...document.querySelectorAll(`${within} .js-plotly-plot`)].filter(
      (plot) => plot.data.length,
    );
    if (!plots.length) return say("The open tab has no figure.", true);
    for (const plot of plots) {
      const filename = plot.closest("[id^=graph-]").id.replace("graph", "gravfit");
      const size = {
        width: 1000,
        height: what === "profile" ? (gravfit.isMap() ? 1000 : 640) : Math.max(plot.clientHeight, 400),
      };
      await window.Plotly.downloadImage(gravfit.forPicture(plot, size), {
        format,
        filename,
        scale: format === "png" ? 2 : 1,
        ...size,
      });
    }
  };
})();
