// The decimal mark that the page writes numbers with.
//
// Unless the planner has chosen one, the service reads "3.125" by the marks in the other numbers.
// So once one of those has a decimal comma, a number that is edited or copied must have one too.

import { work } from "./store.js";

const TEXTS = new Set(["id", "currency", "name", "family", "from", "to"]);
/** A comma that cannot part thousands, or points that must. */
const PROVES_COMMA = /,(?!(\d\d,)*\d{3}(?![\de]))|^\D*(0\d*)?,|\d{4},|\d[.\s'’]\d{3},|\.\d{3}\./;
const known = new WeakMap();

function provesComma(part) {
  if (typeof part === "string") return /\d/.test(part) && PROVES_COMMA.test(part);
  return typeof part === "object" && Object.entries(part ?? {}).some(([key, value]) => !TEXTS.has(key) && provesComma(value));
}

export function usesComma() {
  const { decimal, system } = work;
  if (!decimal && !known.has(system)) known.set(system, provesComma(system));
  return decimal ? decimal === "comma" : known.get(system);
}
