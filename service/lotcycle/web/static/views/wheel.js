// The wheel, drawn as products by cycles, with each cycle's load on top.

import { el } from "../dom.js";
import { percent } from "../format.js";
import { card, table } from "./table.js";

/** `cycles` has, for each cycle, the names that run in it. */
export function wheel(cycles, { capacity, common_part: common, policy }) {
  const running = cycles.map((names) => new Set(names));
  const turns = (name) => running.map((names) => names.has(name));
  const rows = [...(common ? [common.name] : []), ...policy.sequence].map((name) => [name, turns(name)]);
  const heading = (load, place) => {
    const bar = el("span", { className: "load" });
    bar.style.setProperty("--load", `${100 * load}%`);
    return el("span", {}, el("small", {}, percent(load)), bar, el("span", { ariaLabel: `Cycle ${place + 1}` }, String(place + 1)));
  };
  const cellsOf = ([name, runs]) => [name, ...runs.map((does) => (does ? el("span", { className: "run", role: "img", ariaLabel: "runs" }) : ""))];
  const drawn = { title: "The wheel", columns: ["Cycle", ...capacity.cycle_loads.map(heading)], rows: rows.filter(([, runs]) => runs.includes(true)) };
  const hint = `Each column is a cycle, with its load on top, and runs from top to bottom. After cycle ${cycles.length} the wheel starts again.`;
  return card(drawn.title, el("p", { className: "hint" }, hint), table(drawn, { className: "figures wheel", cellsOf }));
}
