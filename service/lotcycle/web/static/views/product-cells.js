// The cells of the products' grid: what each shows, and what writing to it does.

import { columnNamed } from "../form.js";
import { count } from "../format.js";
import { tell } from "../notice.js";
import { hasRange, pointerOf, rowsOf, valueOf, writeCells } from "../work/items.js";
import { change, work } from "../work/store.js";
import { cellOf, roughly, shown, typed } from "../work/values.js";

/** `problems` has the error messages by JSON Pointer. */
export function productCell(row, field, problems) {
  const value = valueOf(row.item, field.name);
  const cell = { ...cellOf(value, field), problem: problems.get(pointerOf(row, field.name)) };
  if (field.name === "name") return { ...cell, hint: row.defaultName, badge: row.common ? "◆" : String(row.number) };
  if (field.name === "defect_rate" && hasRange(row.item)) {
    const mean = (roughly(row.item.defect_rate.min) + roughly(row.item.defect_rate.max)) / 2;
    return { ...cell, hint: mean >= 0 ? shown(mean, field) : "" };
  }
  return { ...cell, locked: row.common && field.productsOnly && value === undefined };
}

/** `changes` are {place, field, text}. `remark` is said along with any other news. */
export function writeProducts(changes, verb, remark) {
  const before = rowsOf(work.system);
  const cells = changes.map(({ place, field, text }) => ({ place, column: field.name, value: typed(text, field) }));
  change(`${verb} ${count(cells.length, "cell")}`, writeCells(work, cells));
  const after = rowsOf(work.system);
  const swapped = before.filter(({ item }, place) => {
    const now = after[place].item;
    return item.defect_rate && now.defect_rate !== undefined && hasRange(item) !== hasRange(now);
  });
  const added = after.length - before.length;
  const news = [remark, swapped.length && replacedDefects(swapped), added && `The paste added ${count(added, "product")}.`].filter(Boolean);
  if (news.length) tell(news.join(" "), { undo: true });
}

function replacedDefects([{ item, name }, ...others]) {
  const share = (value) => shown(value, columnNamed("defect_rate"));
  const { defect_rate: rate } = item;
  const old = hasRange(item) ? `range of ${share(rate.min)} to ${share(rate.max)}` : `single rate of ${share(rate)}`;
  const more = others.length ? `, and likewise for ${others.length} more` : "";
  return `A defect rate is one number or a range, so this replaced the ${old} for ${name}${more}.`;
}
