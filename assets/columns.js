// A dense map's columns go to the server once, and after that by name; see components/application.py.
(() => {
  const COLUMN = /"packed:([0-9a-f]{32}):[^"]+"/g;
  const FORGOTTEN = 410;
  const known = new Set();
  // One request carries a new column, and the others that a change sets off wait for it.
  let carrying = null;

  gravfit.sendColumnsOnce = (send) => async (address, options) => {
    if (typeof options?.body !== "string" || !options.body.includes('"packed:'))
      return send(address, options);
    if (carrying) await carrying;
    const names = [];
    const body = options.body.replace(COLUMN, (whole, name) => {
      const isSent = known.has(name) || names.includes(name);
      names.push(name);
      return isSent ? `"packed:${name}"` : whole;
    });
    const sending = send(address, { ...options, body }).then(async (first) => {
      const response = first.status === FORGOTTEN ? await send(address, options) : first;
      if (response.ok) for (const name of names) known.add(name);
      return response;
    });
    if (names.some((name) => !known.has(name)))
      carrying = Promise.allSettled([sending]).then(() => (carrying = null));
    return sending;
  };

  // An action's answer names the columns that its request had, or that it has already given itself.
  gravfit.withColumns = (answer, request) => {
    if (!answer.includes('"packed:')) return answer;
    const given = [request, answer].flatMap((text) => [...text.matchAll(COLUMN)]);
    const columns = new Map(given.map(([whole, name]) => [name, whole]));
    return answer.replace(/"packed:([0-9a-f]{32})"/g, (bare, name) => columns.get(name) ?? bare);
  };
})();
