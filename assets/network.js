// Dash gives up on a callback after one failed request, and would leave Run disabled for good.
(() => {
  const RETRIES = 12;
  const PAUSE_MILLISECONDS = 1000;
  const GATEWAY_FAULTS = [502, 503, 504];
  const KEPT = "Your work is safe in this browser.";
  const send = window.fetch.bind(window);
  let warned = false;

  const config = () => JSON.parse(document.getElementById("_dash-config").textContent);

  gravfit.stopOnServer = (number) => {
    const { requests_pathname_prefix: prefix, end_id: endId } = config();
    navigator.sendBeacon(`${prefix}_stop?${new URLSearchParams({ endId, number })}`);
  };

  // Tell whoever waits for this request that no answer will come.
  function giveUp(body, message) {
    const { output } = JSON.parse(body);
    if (output === "outcome.data") gravfit.endRun(message, true);
    else if (output.includes("changes.data")) gravfit.finishAction({ error: message });
    else gravfit.say(message, true);
    return new Response(null, { status: 204 });
  }

  window.fetch = async (address, options) => {
    if (!String(address).includes("_dash-update-component")) return send(address, options);
    for (let attempt = 0; attempt < RETRIES; attempt += 1) {
      // The body is read here too, because a connection can drop halfway through it.
      const answer = await send(address, options)
        .then(async (response) => (await response.clone().arrayBuffer(), response))
        .catch(() => null);
      if (answer?.ok) {
        if (warned) gravfit.say("The connection is back.");
        warned = false;
        return answer;
      }
      if (answer && !GATEWAY_FAULTS.includes(answer.status)) {
        const cause = answer.status === 413 ? "That is too large for the server" : `The server answered with error ${answer.status}`;
        return giveUp(options.body, `${cause}. ${KEPT}`);
      }
      warned = true;
      gravfit.say(`The connection to the server is lost; trying again. ${KEPT}`, true);
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MILLISECONDS));
    }
    warned = false;
    return giveUp(options.body, `The server cannot be reached. ${KEPT} Try again when it is back.`);
  };
})();
