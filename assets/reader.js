// The reader's answers, and files that join the one already open.
(() => {
  const { work, buttons } = gravfit;
  let adding = null;

  buttons.answer = ({ changes }) => gravfit.reread(changes);

  buttons.settle = () => {
    if (work.reader) return buttons.preview();
    return gravfit.say("Drop the file again to change how it is read.", true);
  };

  buttons.add_file = ({ part }) => {
    document.querySelector("#upload input").click();
    adding = { reader: work.reader, part };
  };

  // Only the file chosen through that button is added; any other replaces the data.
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
