// Dash keeps its queue of callbacks in the store that holds the layout, and each step of that queue
// makes every component look itself up again. That was most of the time from a slider to its fit.
// Here components are woken only by a change that one of them could show.
(() => {
  const UNSEEN = new Set(["callbacks", "callbackJobs", "changed", "history", "paths", "profile"]);
  const differs = (before, after) =>
    Object.keys(after).some((part) => before[part] !== after[part] && !UNSEEN.has(part));

  // Dash's own observers have subscribed by the time that it publishes the store. React has not.
  function spareComponents(store) {
    const { subscribe, getState } = store;
    store.subscribe = (listener) => {
      let seen = getState();
      return subscribe(() => {
        if (!differs(seen, getState())) return;
        seen = getState();
        listener();
      });
    };
    Object.defineProperty(window, "store", { value: store, writable: true });
  }
  Object.defineProperty(window, "store", { configurable: true, set: spareComponents });
})();
