// Dash gives up on a callback after one failed request, and would leave Run disabled for good.
(() => {
  const RETRIES = 12;
  const PAUSE_MILLISECONDS = 1000;
  const GATEWAY_FAULTS = [502, 503, 504];
  const KEPT = "Your work is safe in this browser.";
  const send = gravfit.sendColumnsOnce(window.fetch.bind(window));
  let warned = false;

  const config = () => JSON.parse(document.getElementById("_dash-config").textContent);

  gravfit.stopOnServer = (number) => {
    const { requests_pathname_prefix: prefix, end_id: endId } = config();
    navigator.sendBeacon(`${prefix}_stop?${new URLSearchParams({ endId, number })}`);
  };

  const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

  // Resolves to a good response, or to the reason why there is none.
  async function persist(address, options) {
    for (let attempt = 0; attempt < RETRIES; attempt += 1) {
      // The body is read here too, because a connection can drop halfway through it.
      const response = await send(address, options)
        .then(async (response) => (await response.clone().arrayBuffer(), response))
        .catch(() => null);
      if (response && !GATEWAY_FAULTS.includes(response.status)) {
        if (warned) gravfit.say("The connection is back.");
        warned = false;
        if (response.ok) return { response };
        const cause =
          response.status === 413
            ? "That is too large for the server"
            : `The server answered with error ${response.status}`;
        return { error: `${cause}. ${KEPT}` };
      }
      warned = true;
      gravfit.say(`The connection to the server is lost; trying again. ${KEPT}`, true);
      await pause(PAUSE_MILLISECONDS);
    }
    warned = false;
    return { error: `The server cannot be reached. ${KEPT} Try again when it is back.` };
  }

  gravfit.post = async (action) => {
    const options = {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(action),
    };
    const { response, error } = await persist(
      `${config().requests_pathname_prefix}_action`,
      options,
    );
    return error ? { error } : response.json();
  };

  window.fetch = async (address, options) => {
    if (!String(address).includes("_dash-update-component")) return send(address, options);
    // A quick fit is polled quickly. A class that waits in the queue must not swamp the server.
    if (String(address).includes("cacheKey=") && gravfit.runSeconds() > 0.5) await pause(120);
    const { response, error } = await persist(address, options);
    if (response) return response;
    if (JSON.parse(options.body).output === "outcome.data") gravfit.endRun();
    gravfit.say(error, true);
    return new Response(null, { status: 204 });
  };
})();
