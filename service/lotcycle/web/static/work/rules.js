// Changeover rules by their pair of ends, and the wider rule that holds where a pair has none.

import { rowsOf } from "./items.js";

export const ANY = "*";

export const pairOf = ({ from, to }) => JSON.stringify([String(from), String(to)]);

export const rulesByPair = (system) => new Map(system.changeovers?.map((rule) => [pairOf(rule), rule]));

/** How closely the two ends may fit (2 a name, 1 a family, 0 any), in the order in which rules win. */
const FITS = [[2, 2], [1, 2], [2, 1], [0, 2], [1, 1], [2, 0], [0, 1], [1, 0], [0, 0]];

/** A function from a pair to the rule that holds for it, be that its own or a wider one. */
export function ruleFinder(system) {
  const rules = rulesByPair(system);
  const families = new Map(rowsOf(system).map(({ name, item }) => [name, item.family]));
  const labelsOf = (end) => (families.has(end) ? [ANY, families.get(end), end] : [ANY, end === ANY ? undefined : end]);
  return (pair) => {
    const [from, to] = [pair.from, pair.to].map(labelsOf);
    const ruleAt = ([one, other]) => from[one] && to[other] && rules.get(pairOf({ from: from[one], to: to[other] }));
    const fit = FITS.find(ruleAt);
    return fit && ruleAt(fit);
  };
}
