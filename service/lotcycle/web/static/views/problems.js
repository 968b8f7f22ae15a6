// Errors in words, each with a link to the cell or field that it is about.

import { button, el, link } from "../dom.js";
import { change } from "../work/store.js";

const finders = [];

/** A view says which JSON Pointers it shows: `find(pointer)` gives {label, show()} or nothing. */
export const answerForPlaces = (find) => finders.push(find);

export const placeOf = (pointer) => finders.map((find) => find(pointer)).find(Boolean);

export const DECIMAL_MARKS = [["point", "Point: 3.000 is three"], ["comma", "Comma: 3.000 is three thousand"]];

export function errorLine(error) {
  const place = placeOf(error.field);
  const choose = ([decimal, words]) => button(words, () => change("choose the decimal mark", { decimal }));
  const marks = error.parameter === "decimal" ? DECIMAL_MARKS.flatMap((mark) => [" ", choose(mark)]) : [];
  return el("span", {}, place && link(place.label, place.show), place && ": ", error.message, ...marks);
}
