// A block that is pasted into the products' grid together with its headings.

import { form } from "../form.js";
import { count } from "../format.js";
import { tell } from "../notice.js";
import { rowsOf } from "../work/items.js";
import { openFile } from "../work/opening.js";
import { work } from "../work/store.js";
import { unitOf } from "../work/units.js";
import { writeProducts } from "./product-cells.js";

const squashed = (text) => text.toLowerCase().replace(/[\s_]/g, "");
/** Under any other unit than the grid's own, the numbers would need converting. */
const headingsOf = (field) => [field.name, field.label, `${field.label} (${unitOf(field, work.system.units)})`];
const fieldHeaded = (heading) => form.columns.find((field) => headingsOf(field).map(squashed).includes(squashed(heading)));
const isNumber = (cell) => /^\D{0,3}\d[\d.,' ]*\D{0,3}$/.test(cell.trim());

/**
 * Some of the grid's own columns go by their headings. A whole table is opened like a file.
 * `places` are those of the rows from the selected one down. False if the block has no headings.
 */
export function takeHeaded([headings, ...rows], text, places) {
  const fields = headings.map(fieldHeaded);
  const isWhole = form.columns.every((field) => !field.required || fields.includes(field));
  if (rows.length && fields.every(Boolean) && !isWhole) {
    pasteColumns(fields, rows, places);
    return true;
  }
  const isTable = headings.length >= 4 && headings.every((cell) => cell && !isNumber(cell)) && rows[0]?.some(isNumber);
  if (isTable) openFile(new File([text], "the pasted table"));
  return isTable;
}

function pasteColumns(fields, rows, places) {
  const named = byName(fields, rows);
  const targets = named ?? places.filter((place) => !(rowsOf(work.system)[place]?.common && skipsCommon(fields, rows)));
  const left = rows.slice(targets.length).filter((texts) => texts.some((text) => text.trim())).length;
  if (left) return tell(`The paste has ${count(left, "row")} more than the search shows, so nothing was pasted.`, { failed: true });
  const changes = rows.flatMap((texts, row) => fields.map((field, column) => ({ place: targets[row], field, text: texts[column] ?? "" })));
  const hasRow = ({ place, text }) => place < rowsOf(work.system).length || text.trim();
  writeProducts(changes.filter(hasRow), "paste", `The columns were pasted by their headings${named ? ", and the rows by their names" : ""}.`);
}

const skipsCommon = (fields, rows) => rows.length === work.system.products.length || fields.some((field) => field.productsOnly);

/** Where the block names products that the grid has, each row's place. Other names add products. */
function byName(fields, rows) {
  const column = fields.findIndex(({ name }) => name === "name");
  const known = new Map(rowsOf(work.system).map(({ name }, place) => [name, place]));
  const places = rows.map((texts) => known.get(texts[column]?.trim()));
  if (fields.length < 2 || places.every((place) => place === undefined)) return null;
  let next = rowsOf(work.system).length;
  // A name that comes twice gets a row of its own, where it shows as an error.
  return places.map((place, row) => (place === undefined || places.indexOf(place) < row ? next++ : place));
}
