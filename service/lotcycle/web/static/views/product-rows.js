// Which rows the products' grid shows, and in what order. Sorting and finding change no data.

import { byAlphabet } from "../format.js";
import { rowsOf, valueOf } from "../work/items.js";
import { work } from "../work/store.js";
import { roughly } from "../work/values.js";

export class RowView {
  /** For each row of the grid, the place of its item among all items. */
  places = [];
  query = "";
  /** {field, direction}, where direction is 1 or -1; null for the production order. */
  sorting = null;
  #madeFor;

  get isPlain() {
    return !this.query && !this.sorting;
  }

  reset() {
    Object.assign(this, { query: "", sorting: null });
  }

  /** Ascending, then descending, then as it was. */
  sortBy(field) {
    const direction = this.sorting?.field === field ? this.sorting.direction : 0;
    this.sorting = direction < 0 ? null : { field, direction: direction ? -1 : 1 };
  }

  /** An edited row keeps its place until the view itself changes, as in a spreadsheet. */
  update() {
    const rows = rowsOf(work.system);
    const madeFor = JSON.stringify([this.query, this.sorting, rows.length, work.opened]);
    if (madeFor === this.#madeFor) return;
    this.#madeFor = madeFor;
    const words = this.query.toLowerCase().split(/\s+/);
    const matches = ({ name, item }) => words.every((word) => `${name} ${item.family ?? ""}`.toLowerCase().includes(word));
    this.places = [...rows.keys()].filter((place) => matches(rows[place]));
    if (this.sorting) this.#sort(rows);
  }

  /** The common part stays first, and blanks go last in either direction. */
  #sort(rows) {
    const { field, direction } = this.sorting;
    const keys = rows.map((row) => {
      const value = field.name === "name" ? row.name : valueOf(row.item, field.name);
      return field.numeric ? roughly(value) : String(value ?? "");
    });
    const rank = (place) => (rows[place].common ? -1 : Number(keys[place] === "" || Number.isNaN(keys[place])));
    const compare = field.numeric ? (one, other) => one - other || 0 : byAlphabet;
    this.places.sort((one, other) => rank(one) - rank(other) || direction * compare(keys[one], keys[other]));
  }
}
