// Mends what Dash's components get wrong for screen readers and keyboards.
(() => {
  function mend() {
    // Real check boxes and radio buttons, which Dash wraps in the roles of a list box.
    for (const list of document.querySelectorAll(".dash-checklist[role], .dash-radioitems[role]")) {
      list.removeAttribute("role");
    }
    for (const label of document.querySelectorAll(
      ":is(.dash-checklist, .dash-radioitems) [aria-selected]",
    )) {
      label.removeAttribute("role");
      label.removeAttribute("aria-selected");
    }
    // A dropdown's hidden input exists for its label to focus; the button is the real control.
    for (const input of document.querySelectorAll(
      ".dash-dropdown-focus-target:not([tabindex='-1'])",
    )) {
      input.tabIndex = -1;
      const button = input.parentElement.querySelector("button.dash-dropdown");
      button.tabIndex = 0;
      button.setAttribute("aria-description", input.closest("label")?.firstChild.textContent ?? "");
    }
    // Each upload holds a proper button, so its hidden input need not be announced or reached.
    for (const input of document.querySelectorAll("input[type=file]:not([hidden])"))
      input.hidden = true;
    for (const zone of document.querySelectorAll(":is(#upload, #open-project) div[tabindex='0']")) {
      zone.removeAttribute("tabindex");
    }
  }

  // A control that is disabled or redrawn drops the keyboard's focus; hand it on.
  let focused = null;
  document.addEventListener("focusin", ({ target }) => (focused = target));
  document.addEventListener("pointerup", () => setTimeout(() => (focused = null)));
  const usable = (element) =>
    element?.isConnected && !element.disabled && element.checkVisibility();

  function keepFocus() {
    if (!focused || usable(focused) || ![document.body, focused].includes(document.activeElement))
      return;
    const heirs = [focused.id || focused.name, "cancel", "run"].map((id) =>
      document.getElementById(id),
    );
    const heir = heirs.find(usable);
    (heir?.querySelector("input") ?? heir)?.focus({ preventScroll: true });
  }

  const watched = {
    childList: true,
    subtree: true,
    attributeFilter: ["aria-selected", "disabled"],
  };
  let scheduled = false;
  new MutationObserver(() => {
    if (scheduled) return;
    scheduled = true;
    requestAnimationFrame(() => {
      scheduled = false;
      mend();
      keepFocus();
    });
  }).observe(document.body, watched);
})();
