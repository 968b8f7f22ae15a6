// A grid that behaves like a spreadsheet and is one tab stop. It holds no data: a model does.
//
// A model has `columns` ({label, unit, description, numeric, sorted, suggestions}), `rowCount`,
// `cell(row, column)` giving {text, exact, hint, problem, locked, badge}, and
// `write([{row, column, text}], verb)`. It may have `grows` (a paste can add rows), `sort(column)`,
// and `takeTable(rows, text)`, which returns true if it deals with a pasted block itself.

import { el, fill } from "../dom.js";
import { copy, paste } from "./clipboard.js";
import { onKey } from "./keys.js";
import { Selection } from "./selection.js";
import { Viewport } from "./viewport.js";

export class Grid {
  selection = new Selection();
  #input = el("input", { hidden: true, tabIndex: -1, autocomplete: "off", spellcheck: false });
  #suggestions = el("datalist");
  #typing = null;
  #help;

  /** `help` is the line that explains the active cell. */
  constructor(host, help) {
    this.host = Object.assign(host, { role: "grid", tabIndex: 0, ariaMultiSelectable: true });
    this.#help = help;
    this.viewport = new Viewport(host, this.selection, this.#input);
    this.#suggestions.id = `${host.id}-suggestions`;
    this.#input.setAttribute("list", this.#suggestions.id);
    this.#input.onblur = () => this.finish();
    host.after(this.#suggestions);
    host.setAttribute("aria-describedby", help.id);
    host.addEventListener("keydown", (event) => onKey(this, event));
    host.addEventListener("mousedown", (event) => this.#press(event));
    host.addEventListener("mousemove", (event) => this.#drag(event));
    // With no text selected, browsers send these to the document and not to the focused element.
    for (const [type, handle] of Object.entries({ copy, cut: copy, paste })) {
      document.addEventListener(type, (event) => host.contains(document.activeElement) && handle(this, event));
    }
  }

  show(model) {
    this.model = model;
    this.selection.fit(model);
    this.#draw();
  }

  /** Go to a cell, or stretch the selection to it. */
  select(row, column, stretch = false) {
    this.finish();
    this.selection.move(this.model, row, column, stretch);
    this.viewport.reveal(this.selection.corner);
    this.#draw();
  }

  focus(row, column) {
    this.select(row, column);
    this.host.focus();
  }

  /** "over" while typing over a cell, "inside" while changing its text, and otherwise undefined. */
  get typing() {
    return this.#typing?.mode;
  }

  /** Start typing in the active cell. On a heading, sort by it. */
  edit(mode) {
    const { row, column } = this.selection.active;
    if (row < 0) return this.model.sort?.(column);
    const { text, exact = text, locked } = this.model.cell(row, column);
    if (locked) return;
    const { label, numeric, suggestions = [] } = this.model.columns[column];
    this.select(row, column);
    this.#typing = { mode, row, column, was: exact, write: this.model.write };
    fill(this.#suggestions, ...suggestions.map((each) => new Option(each)));
    Object.assign(this.#input, { hidden: false, value: mode === "over" ? "" : exact, ariaLabel: label, className: numeric ? "numeric" : "" });
    this.#input.focus({ preventScroll: true });
  }

  /** Stop typing, and keep or drop what was typed. */
  finish(keep = true) {
    if (!this.#typing) return;
    const { row, column, was, write } = this.#typing;
    const text = this.#input.value;
    this.#typing = null;
    if (document.activeElement === this.#input) this.host.focus({ preventScroll: true });
    this.#input.hidden = true;
    if (keep && text !== was) write([{ row, column, text }], "edit");
  }

  /** Write `textOf(column)` into every selected cell that takes text. */
  fillSelection(textOf, verb) {
    const { rows, columns } = this.selection;
    const changes = rows.flatMap((row) => columns.map((column) => ({ row, column, text: textOf(column) })));
    const open = changes.filter(({ row, column }) => !this.model.cell(row, column).locked);
    if (open.length) this.model.write(open, verb);
  }

  /** The whole text of a cell, with the digits that its display leaves out. */
  textAt(row, column) {
    const { text, exact = text } = this.model.cell(row, column);
    return exact;
  }

  #draw() {
    this.viewport.draw(this.model);
    const { row, column } = this.selection.active;
    const { label, description } = this.model.columns[column];
    const problem = row >= 0 && row < this.model.rowCount && this.model.cell(row, column).problem;
    this.#help.textContent = problem || (description ? `${label}: ${description}` : "");
    this.#help.classList.toggle("problem", Boolean(problem));
  }

  #press(event) {
    const cell = event.button === 0 && this.viewport.cellAt(event);
    if (!cell) return;
    event.preventDefault();
    const { active } = this.selection;
    const again = document.activeElement === this.host && cell.row === active.row && cell.column === active.column;
    this.select(cell.row, cell.column, event.shiftKey);
    this.host.focus({ preventScroll: true });
    // A finger has no double click, so its second tap opens the cell.
    const opens = again && (event.detail > 1 || matchMedia("(pointer: coarse)").matches);
    if (cell.row < 0) this.model.sort?.(cell.column);
    else if (opens) this.edit("inside");
  }

  #drag(event) {
    const cell = event.buttons === 1 && document.activeElement === this.host && this.viewport.cellAt(event);
    const { corner } = this.selection;
    if (cell && cell.row >= 0 && (cell.row !== corner.row || cell.column !== corner.column)) this.select(cell.row, cell.column, true);
  }
}
