// Dash gives up on a callback after one failed request, and would leave Run disabled for good.
(() => {
  const RETRIES = 12;
  const PAUSE_MILLISECONDS = 1000;
  const GATEWAY_FAULTS = [502, 503, 504];
  const NO_CONTENT = 204;
  const KEPT = "Your work is safe in this browser.";
  const send = gravfit.sendColumnsOnce(window.fetch.bind(window));
  let warned = false;

  const config = () => JSON.parse(document.getElementById("_dash-config").textContent);

  gravfit.address = (route, query) =>
    `${config().requests_pathname_prefix}${route}?${new URLSearchParams(query)}`;
  // A tab has one job at a time, so its actions count as a tab of their own.
  gravfit.tab = (part = "") => config().end_id + part;

  gravfit.stopOnServer = (number, part) => {
    navigator.sendBeacon(gravfit.address("_stop", { endId: gravfit.tab(part), number }));
  };

  gravfit.isWorthRetrying = (status) => !status || GATEWAY_FAULTS.includes(status);
  gravfit.refusal = (status) =>
    status === 413
      ? `That is too large for the server. ${KEPT}`
      : `The server answered with error ${status}. ${KEPT}`;

  const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

  // Resolves to a good response, or to the reason why there is none.
  async function persist(address, options) {
    for (let attempt = 0; attempt < RETRIES; attempt += 1) {
      // The body is read here too, because a connection can drop halfway through it.
      const response = await send(address, options)
        .then(async (response) => (await response.clone().arrayBuffer(), response))
        .catch(() => null);
      if (!gravfit.isWorthRetrying(response?.status)) {
        if (warned) gravfit.say("The connection is back.");
        warned = false;
        return response.ok ? { response } : { error: gravfit.refusal(response.status) };
      }
      warned = true;
      gravfit.say(`The connection to the server is lost; trying again. ${KEPT}`, true);
      await pause(PAUSE_MILLISECONDS);
    }
    warned = false;
    return { error: `The server cannot be reached. ${KEPT} Try again when it is back.` };
  }

  // Longer with each refusal, and at random, so that those refused together do not return together.
  gravfit.waitForRoom = (refusals) => pause(1000 * Math.min(refusals, 5) * (0.5 + Math.random()));
  gravfit.BUSY = "The server's queue is full. Trying again until there is a place";

  Object.assign(gravfit, { pause, persist });

  window.fetch = async (address, options) => {
    if (!String(address).includes("_dash-update-component")) return send(address, options);
    // A quick fit is polled quickly. A class that waits in the queue must not swamp the server.
    const job = new URL(address, location.href).searchParams.get("job");
    if (job && gravfit.pollPause()) await pause(gravfit.pollPause());
    const { response, error } = await persist(address, options);
    // A server that has lost its secret with its cache answers a poll with nothing, and Dash stops.
    if (job && response?.status === NO_CONTENT) gravfit.loseRun(parseInt(job));
    if (response) return response;
    if (JSON.parse(options.body).output === "outcome.data") gravfit.endRun();
    gravfit.say(error, true);
    return new Response(null, { status: NO_CONTENT });
  };
})();
