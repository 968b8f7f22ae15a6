// Two plans side by side: their costs, and the lots that differ.

import { el } from "../dom.js";
import { form } from "../form.js";
import { amountsLike, costUnit, differ, figure, percent, signed } from "../format.js";
import { table } from "./table.js";

export const loadOf = ({ capacity }) => capacity.utilization_with_setups ?? capacity.utilization;

/** Whether two plans have their costs in the same unit. */
export const comparable = (one, other) => costUnit(one.units) === costUnit(other.units);

const lotsOf = (plan) => [plan.common_part, ...plan.products].filter(Boolean);

/** `label` names the plan `before`, which the plan `now` is compared with. */
export function comparison(label, before, now) {
  const row = (name, old, value, format, formatChange = format) =>
    [name, format(old), format(value), differ(old, value) ? signed(value - old, formatChange) : ""];
  const parts = Object.entries(form.costs).filter(([name]) => differ(before.cost[name], now.cost[name]));
  const amount = amountsLike(now.cost_by_policy);
  const costs = [
    row("Cost that planning can change", before.cost_by_policy, now.cost_by_policy, amount),
    row("Total cost", before.cost.total, now.cost.total, amount),
    ...parts.map(([name, words]) => row(`\u2003${words}`, before.cost[name], now.cost[name], amount)).filter((cells) => cells[1] !== cells[2]),
    row("Machine load", loadOf(before), loadOf(now), percent, (share) => `${figure(100 * share, 2)} points`),
  ];
  const oldLots = new Map(lotsOf(before).map((lot) => [lot.name, lot.order_quantity]));
  const changed = lotsOf(now).filter((lot) => oldLots.has(lot.name) && differ(oldLots.get(lot.name), lot.order_quantity));
  const lots = changed.map((lot) => row(lot.name, oldLots.get(lot.name), lot.order_quantity, (units) => figure(units, 3)));
  const titled = (title, rows) => table({ title, columns: [title, label, "This plan", "Change"], rows });
  return el("div", { className: "beside" }, titled(`Cost (${costUnit(now.units)})`, costs), lots.length > 0 && titled("Orders that differ (units)", lots));
}
