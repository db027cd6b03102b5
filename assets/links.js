// The link for a class, and copying it.
(() => {
  const { work, set, say, ask, buttons } = gravfit;
  const COPIED = "Link copied.";
  const source = () => [work.settings, work.profile];
  const box = (name) => document.querySelector(`#sheet :is(input[id*="${name}"], [id*="${name}"] input)`);
  let link = {};
  let making = null; // the server's answer to the latest request for a link
  let madeFrom = [];

  buttons.make_link = async () => {
    link = { address: location.origin + location.pathname, question: work.origin.question ?? "" };
    madeFrom = source();
    making = ask("link", link);
    link = { ...link, blind: (await making).made?.blind };
  };

  // The sheet stays as it is, so that the control that was used keeps the focus.
  async function remake() {
    madeFrom = source();
    set("link", { value: "" });
    if (gravfit.get("status").children === COPIED) say("The link has changed; copy it again.");
    const answer = await ask("change_link", link, { latest: true });
    if (answer.made) set("link", { value: answer.made.address });
    if (answer.made) set("link-holds", { children: answer.made.holds });
    return answer;
  }

  gravfit.changeLink = (name, value) => {
    if (link[name] === (value ?? "")) return;
    link = { ...link, [name]: value ?? "" };
    making = remake();
  };

  async function latest() {
    const awaited = making;
    const answer = await awaited;
    return awaited === making ? answer : latest();
  }

  // Only the link that goes with the question, the tick and the settings on show is ever copied.
  buttons.copy_link = async () => {
    gravfit.changeLink("question", box("link.question").value);
    gravfit.changeLink("blind", box("link.blind").checked);
    if (source().some((part, index) => part !== madeFrom[index])) making = remake();
    say("Making the link…");
    const { made, error } = await latest();
    if (error) {
      madeFrom = [];
      say(`Nothing was copied. ${error}`, true);
    } else if (await copy(made.address)) say(COPIED);
    else say("The link is ready, but it was not copied. Press Copy again.", true);
  };

  // The clipboard interface needs HTTPS, which a classroom server rarely has. The older command
  // works only for a few seconds after a click.
  async function copy(text) {
    const write = (event) => {
      event.clipboardData.setData("text/plain", text);
      event.preventDefault();
    };
    document.querySelector("#link")?.select();
    document.addEventListener("copy", write);
    const isDone = document.execCommand("copy");
    document.removeEventListener("copy", write);
    return isDone || navigator.clipboard?.writeText(text).then(() => true, () => false);
  }
})();
