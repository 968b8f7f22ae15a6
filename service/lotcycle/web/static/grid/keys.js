// The keys of a grid, as spreadsheets have them. Tab leaves the grid unless a cell is being typed.

const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const FAR = 1e9;

export function onKey(grid, event) {
  if (event.isComposing || !grid.model.rowCount) return;
  const action = grid.typing ? whileTyping(grid, event) : moving(grid, event) ?? command(grid, event);
  if (action) {
    event.preventDefault();
    action();
  } else if (!grid.typing && isCharacter(event) && grid.selection.active.row >= 0) {
    grid.edit("over"); // the character itself then lands in the field that has just taken the focus
  }
}

/** AltGr, which types such signs as €, arrives as Ctrl with Alt. */
function isCharacter({ key, ctrlKey, altKey, metaKey }) {
  return ([...key].length === 1 || key === "Dead" || key === "Process") && !metaKey && (!ctrlKey || altKey);
}

function whileTyping(grid, { key, shiftKey }) {
  if (key === "Escape") return () => grid.finish(false);
  const back = shiftKey ? -1 : 1;
  const step = { Enter: [back, 0], Tab: [0, back], ...(grid.typing === "over" && ARROWS) }[key];
  const { row, column } = grid.selection.active;
  return step && (() => grid.select(Math.max(0, row + step[0]), column + step[1]));
}

function moving(grid, { key, shiftKey, altKey, ctrlKey, metaKey }) {
  const far = ctrlKey || metaKey ? FAR : 0;
  const page = grid.viewport.pageRows;
  const arrow = ARROWS[key]?.map((step) => step * (far || 1));
  const step = arrow ?? { PageUp: [-page, 0], PageDown: [page, 0], Home: [-far, -FAR], End: [far, FAR] }[key];
  if (!step || altKey) return null;
  const { row, column } = grid.selection[shiftKey ? "corner" : "active"];
  const top = step[0] === -1 || row < 0 ? -1 : 0; // only a single step up reaches the headings
  return () => grid.select(Math.max(top, row + step[0]), column + step[1], shiftKey);
}

function command(grid, { key, ctrlKey, metaKey, altKey }) {
  const { selection } = grid;
  const clear = () => grid.fillSelection(() => "", "clear");
  const edit = () => grid.edit("inside");
  const selectAll = () => {
    selection.move(grid.model, 0, 0);
    selection.move(grid.model, FAR, FAR, true);
    grid.show(grid.model);
  };
  const fillDown = () => {
    const [top] = selection.rows;
    grid.fillSelection((column) => grid.textAt(top, column), "fill");
  };
  if (altKey) return null;
  if (ctrlKey || metaKey) return { a: selectAll, d: fillDown }[key];
  return { Enter: edit, F2: edit, Delete: clear, Backspace: clear, Escape: () => grid.select(selection.active.row, selection.active.column) }[key];
}
