// A dense map's columns go to the server once, and after that by name; see components/columns.py.
(() => {
  const COLUMN = /"packed:([0-9a-f]{32}):[^"]+"/g;
  const FORGOTTEN = 410;
  const known = new Set();

  gravfit.sendColumnsOnce = (send) => async (address, options) => {
    if (typeof options?.body !== "string" || !options.body.includes('"packed:'))
      return send(address, options);
    const names = [];
    const body = options.body.replace(COLUMN, (whole, name) => {
      const isSent = known.has(name) || names.includes(name);
      names.push(name);
      return isSent ? `"packed:${name}"` : whole;
    });
    let response = await send(address, { ...options, body });
    if (response.status === FORGOTTEN) response = await send(address, options);
    if (response.ok) for (const name of names) known.add(name);
    return response;
  };
})();
