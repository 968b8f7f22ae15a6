// The dated schedule as production orders, and its downloads.

import { button, byId, el, fill, notes, whenChanged } from "../dom.js";
import { currentAnswer } from "../planning.js";
import { Latest, callJson, download } from "../service.js";
import { work } from "../work/store.js";
import { table } from "./table.js";
import { saving } from "./toolbar.js";

const layouts = new Latest();
const TITLE = "Production orders";

export function ordersView() {
  const redraw = whenChanged(layOut);
  return (tab) => tab === "schedule" && redraw(currentAnswer(), work.calendar);
}

function show(buttons, ...body) {
  byId("orders").ariaBusy = false;
  fill(byId("orders"), el("div", { className: "controls" }, el("h2", {}, TITLE), ...buttons), ...body);
}

function layOut(answer, { shifts, holidays, ...calendar }) {
  layouts.stop();
  if (!answer?.plan.cost) return show([], el("p", { className: "hint" }, "The orders appear once there is a plan for the data as it stands."));
  const schedule = { ...calendar, ...(shifts.length && { shifts }), ...(holidays.length && { holidays }) };
  const json = { ...answer.system, schedule: { ...schedule, policy: answer.plan.policy } };
  const save = (format) => saving(() => download("page/schedule", { json, query: { format, decimal: work.decimal } }));
  // The old orders stay in sight for a moment, but must not be saved in that moment.
  byId("orders").ariaBusy = true;
  for (const each of byId("orders").querySelectorAll("button")) each.disabled = true;
  layouts.run((signal) => callJson("page/schedule", { json, signal }), (laidOut, problem) => {
    if (problem) return show([], notes("To mend", problem.errors.length ? problem.errors.map(withPlace) : [problem.message], "bad"));
    const buttons = [button("Save for Excel", save("xlsx"), { className: "primary" }), button("Save as CSV", save("csv"))];
    show(buttons, notes("To check", laidOut.warnings, "warn"), table({ ...laidOut.orders, title: TITLE }));
  });
}

function withPlace({ field, message }) {
  const [, place] = /\/shifts\/(\d+)/.exec(field) ?? [];
  if (field === "/schedule/cycles") return `Cycles to lay out: ${message}`;
  return place ? `Shift ${Number(place) + 1}: ${message}` : message;
}
