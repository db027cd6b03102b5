// The reader's answers, and files that join the one already open.
(() => {
  const { page, buttons } = gravfit;
  let adding = null;

  buttons.answer = ({ changes, confirmed }) => gravfit.reread(changes, confirmed);

  buttons.add_file = ({ part }) => {
    document.querySelector("#upload input").click();
    adding = { reader: page.reader, part };
  };

  // Only the file chosen through that button is added; any other is dropped as usual.
  const forget = () => {
    adding = null;
  };
  for (const type of ["cancel", "drop", "pointerdown", "keydown"])
    window.addEventListener(type, forget, true);

  gravfit.takeAdding = () => {
    const taken = adding;
    forget();
    return taken;
  };
})();
