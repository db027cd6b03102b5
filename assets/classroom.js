// Teaching: the end of a race, playing a replay, the Uncertainty tab, questions and links.
(() => {
  const { work, page, set, send, buttons, callbacks, watchers } = gravfit;
  const FRAME_MILLISECONDS = 200;
  const plotOf = (name) => document.querySelector(`#graph-${name} .js-plotly-plot`);

  let film = null; // see `replay_film` in components/bodies/classroom.py
  let at = 0;
  let timer = null;
  let isOnStage = false;

  // A long table above would leave the figure out of sight.
  const reveal = () => document.getElementById("views").scrollIntoView({ block: "nearest" });

  // What a race or a replay has to say besides its figure. With nothing, the last one's goes.
  gravfit.showLesson = ({ verdict, film: recorded }) => {
    if (verdict !== undefined) set("race-verdict", { children: verdict });
    if (verdict || recorded) requestAnimationFrame(reveal);
    if (recorded === undefined) return;
    leaveStage();
    film = recorded;
    at = 0;
    set("player", { hidden: !film });
    count();
    if (film) set("replay-frame", { max: film.frames.length - 1, value: 0 });
  };

  // Beside the player, since an enlarged tab hides the headline.
  function count() {
    set("replay-counter", { children: film?.frames[at].counter ?? "" });
    set("replay-verdict", { children: film && at === film.frames.length - 1 ? film.ending : "" });
  }

  // Plotly alone draws a frame sooner. One that stays must go through Dash, which draws its own
  // figure again whenever the graph changes size.
  function show(index, stays = true) {
    at = index;
    isOnStage = true;
    const frame = film.frames[at];
    const tailOf = (data, name) => [...data.slice(0, -frame[name].length), ...frame[name]];
    const [replay, fit] = [plotOf("replay"), plotOf("fit")];
    // Once it is up, the layout stays, since its type may have been enlarged.
    const { images, uirevision } = fit.layout;
    const fresh = () => ({ ...structuredClone(film.figure.layout), images, uirevision: "replay" });
    const layout = uirevision === "replay" ? fit.layout : fresh();
    const draw = (name, figure) => (stays ? set(`graph-${name}`, { figure }) : Plotly.react(plotOf(name), figure));
    draw("replay", { data: tailOf(replay.data, "replay"), layout: replay.layout });
    draw("fit", { data: tailOf(film.figure.data, "fit"), layout });
    set("headline", { children: frame.headline });
    count();
  }

  callbacks.frame = (index) => {
    if (!film || index === at) return;
    pause();
    show(index);
  };

  function advance(index) {
    const isLast = index === film.frames.length - 1;
    show(index, isLast);
    set("replay-frame", { value: index });
    if (isLast) pause();
    else timer = setTimeout(advance, FRAME_MILLISECONDS, index + 1);
  }

  function pause() {
    clearTimeout(timer);
    if (timer) set("play", { children: "Play" });
    timer = null;
  }

  buttons.play = () => {
    if (!film) return;
    if (timer) {
      pause();
      return show(at);
    }
    set("play", { children: "Pause" });
    advance(at < film.frames.length - 1 ? at : 0);
  };

  // The main figure goes back to the result as soon as anything else is looked at.
  function leaveStage() {
    pause();
    if (!isOnStage) return;
    isOnStage = false;
    gravfit.redraw();
  }
  watchers.push(() => send("stage", [page.tab, page.tool, work.current], leaveStage));

  let pair = [];
  callbacks.pair = (...names) => {
    if (String(names) === String(pair)) return;
    pair = names;
    gravfit.publish();
  };

  watchers.push(() => {
    if (page.tab !== "posterior") return;
    const run = gravfit.runOf(work.current);
    const { together } = page;
    send("spread", [run?.result, together, String(pair)], () =>
      set("spread", { data: { run: gravfit.toDraw(run), together, pair } }),
    );
  });

  buttons.set_beside_posterior = () => {
    Object.assign(page, { tab: "posterior", together: true });
    set(gravfit.field("page.together", "switch"), { value: ["on"] });
    gravfit.publish();
  };

  watchers.push(() => {
    const { question = "" } = work.origin;
    send("question", [question], () => set("exercise", { children: question, hidden: !question }));
  });
})();
