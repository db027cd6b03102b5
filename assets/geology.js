// The form of rock units. Each control asks the server; see components/geology/units.py.
(() => {
  const { page, ask, editors, buttons } = gravfit;
  const quickly = (name, args) => ask(name, args, { light: true, bare: true });

  // The field is "unit.INDEX.NAME".
  editors.unit = (value, field) => {
    const [, index, name] = field.split(".");
    quickly("change_unit", { index: Number(index), name, value });
  };
  editors.reference = (value) => quickly("change_reference", { value });
  editors.task = (task) => quickly("choose_task", { task });
  editors.known = (used) => quickly("use_known_geology", { used });

  buttons.use_vertices = ({ index }) => {
    const { value } = document.getElementById("vertices");
    quickly("change_unit", { index, name: "vertices", value });
  };

  // Among many units, the one that was picked on the section may be out of sight.
  let shown = 0;
  new MutationObserver(() => {
    const card = document.getElementById("picked-unit");
    if (!card || shown === page.picked) return;
    if ([...card.parentNode.children].indexOf(card) !== page.picked) return;
    shown = page.picked;
    card.scrollIntoView({ block: "nearest" });
  }).observe(document.body, { childList: true, subtree: true });
})();
