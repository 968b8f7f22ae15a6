// The item table and the settings, with errors shown at their cells.

import { byId, el, select, setChoices } from "./dom.js";
import { cellPointer, nameOf, readCell, readSetting, rowsOf, unitOf, writeCell, writeSetting } from "./system.js";

const PAGE = 50;
const SECTIONS = { units: "Units", constraints: "Limits", options: "Options" };

export class Editor {
  #form; #onChange; #system;
  #first = 0;
  #errors = new Map();
  #inputs = new Map();
  #unitLabels = new Map();

  constructor(form, onChange) {
    this.#form = form;
    this.#onChange = onChange;
    byId("add-product").onclick = () => {
      const taken = new Set(rowsOf(this.#system).map(nameOf));
      let number = this.#system.products.length + 1;
      while (taken.has(`P${number}`)) number += 1;
      this.#system.products.push({ name: `P${number}` });
      this.#restructured(`/products/${this.#system.products.length - 1}/name`);
    };
    byId("add-common").onclick = () => {
      this.#system.common_part = {};
      this.#restructured("/common_part/name");
    };
    byId("rows").onchange = (event) => {
      this.#first = Number(event.target.value);
      this.#drawItems();
    };
  }

  load(system) {
    this.#system = system;
    this.#first = 0;
    this.#errors.clear();
    this.#inputs.clear();
    this.#drawSettings();
    this.#drawItems();
    byId("editor").hidden = false;
  }

  /** Mark these errors at their cells, and clear all others. */
  mark(errors) {
    this.#errors = new Map(errors.map((error) => [error.field, error.message]));
    for (const [pointer, input] of this.#inputs) {
      const message = this.#errors.get(pointer);
      const cell = input.closest("td, th, div");
      cell.querySelector(".problem")?.remove();
      input.setAttribute("aria-invalid", message !== undefined);
      input.removeAttribute("aria-describedby");
      if (message === undefined) continue;
      cell.append(el("span", { className: "problem", id: `problem${pointer}` }, message));
      input.setAttribute("aria-describedby", `problem${pointer}`);
    }
  }

  /** What a planner calls the field at a pointer; null if it has no cell. */
  describe(pointer) {
    const setting = this.#form.settings.find((field) => `/${field.path.join("/")}` === pointer);
    const row = rowsOf(this.#system).find((each) => pointer.startsWith(`${each.pointer}/`));
    const column = row && this.#form.columns.find((field) => cellPointer(row, field.name) === pointer);
    return column ? `${column.label} of ${nameOf(row)}` : setting?.label ?? null;
  }

  focus(pointer) {
    const place = rowsOf(this.#system).findIndex((row) => pointer.startsWith(`${row.pointer}/`));
    if (place >= 0 && !this.#inputs.has(pointer)) {
      this.#first = place - (place % PAGE);
      this.#drawItems();
    }
    this.#inputs.get(pointer)?.focus();
    this.#inputs.get(pointer)?.select?.();
  }

  #restructured(pointer) {
    this.#errors.clear();
    this.#drawItems();
    this.focus(pointer);
    this.#onChange();
  }

  #drawItems() {
    const rows = rowsOf(this.#system);
    if (this.#first >= rows.length) this.#first = Math.max(0, this.#first - PAGE);
    for (const pointer of this.#inputs.keys()) {
      if (/^\/(products|common_part)\//.test(pointer)) this.#inputs.delete(pointer);
    }
    const headings = this.#form.columns.map((field) =>
      el("th", { scope: "col", title: field.description }, field.label + (field.required ? " *" : ""), this.#unit(field)));
    const body = rows.slice(this.#first, this.#first + PAGE).map((row, place) => this.#row(row, this.#first + place));
    const head = el("thead", {}, el("tr", {}, ...headings, el("td")));
    byId("items").replaceChildren(el("table", { className: "entry" }, head, el("tbody", {}, ...body)));

    const starts = rows.map((_, place) => place).filter((place) => place % PAGE === 0);
    const pages = starts.map((at) => [String(at), `${at + 1} to ${Math.min(at + PAGE, rows.length)} of ${rows.length}`]);
    setChoices(byId("rows"), pages, String(this.#first));
    byId("pager").hidden = pages.length < 2;
    byId("add-common").hidden = Boolean(this.#system.common_part);
    this.mark([...this.#errors].map(([field, message]) => ({ field, message })));
  }

  #row(row, place) {
    const cells = this.#form.columns.map((field) => {
      const cell = field.name === "name" ? el("th", { scope: "row" }) : el("td");
      if (row.common && field.productsOnly && readCell(row.item, field.name) === "") return cell;
      const input = this.#input(field, cellPointer(row, field.name), readCell(row.item, field.name), (text) => {
        writeCell(row.item, field.name, text);
        for (const { name } of this.#form.columns) {
          const other = this.#inputs.get(cellPointer(row, name));
          if (other) other.value = readCell(row.item, name);
        }
      });
      input.ariaLabel = `${field.label} of ${nameOf(row)}`;
      if (field.name === "name") input.placeholder = row.defaultName;
      input.onkeydown = (event) => {
        const move = { ArrowDown: 1, ArrowUp: -1, Enter: event.shiftKey ? -1 : 1 }[event.key];
        const next = move && rowsOf(this.#system)[place + move];
        if (!next) return;
        event.preventDefault();
        input.blur();
        this.focus(cellPointer(next, field.name));
        if (document.activeElement === document.body) input.focus();
      };
      cell.append(input);
      return cell;
    });
    const remove = el("button", { type: "button", className: "quiet", ariaLabel: `Remove ${nameOf(row)}` }, "Remove");
    remove.onclick = () => {
      if (row.common) delete this.#system.common_part;
      else this.#system.products.splice(this.#system.products.indexOf(row.item), 1);
      const rest = rowsOf(this.#system);
      this.#restructured(`${rest[Math.min(place, rest.length - 1)]?.pointer}/name`);
    };
    const title = row.common ? "The common part" : "";
    return el("tr", { className: row.common ? "common" : "", title }, ...cells, el("td", {}, remove));
  }

  #drawSettings() {
    const groups = Object.entries(SECTIONS).map(([section, title]) => {
      const fields = this.#form.settings.filter((field) => field.path[0] === section);
      return el("fieldset", {}, el("legend", {}, title), ...fields.map((field) => {
        const input = this.#input(field, `/${field.path.join("/")}`, readSetting(this.#system, field.path), (text) => {
          writeSetting(this.#system, field.path, text);
          for (const [each, label] of this.#unitLabels) label.textContent = unitOf(each, this.#system);
        });
        return el("div", {}, el("label", { title: field.description }, field.label, input), this.#unit(field));
      }));
    });
    byId("settings").replaceChildren(...groups);
  }

  #unit(field) {
    this.#unitLabels.set(field, el("small", { className: "hint" }, unitOf(field, this.#system)));
    return this.#unitLabels.get(field);
  }

  #input(field, pointer, value, write) {
    const changed = (text) => {
      write(text);
      this.#onChange();
    };
    let input;
    if (field.choices.length) {
      const choices = [...new Set([field.default ?? "", ...field.choices, value || (field.default ?? "")])];
      input = select(choices.map((each) => [each, String(each).replace("_", " ") || "none"]), value, changed);
    } else {
      input = el("input", { value, autocomplete: "off", spellcheck: false, onchange: () => changed(input.value) });
      if (field.numeric) input.inputMode = "decimal";
    }
    input.onfocus = () => { byId("field-help").textContent = `${field.label}: ${field.description}`; };
    this.#inputs.set(pointer, input);
    return input;
  }
}
