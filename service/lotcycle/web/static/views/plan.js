// The plan in full: what to check, the wheel, the lots, and the limits that changed it.

import { button, byId, el, fill, notes, whenChanged } from "../dom.js";
import { settingNamed } from "../form.js";
import { money } from "../format.js";
import { tell } from "../notice.js";
import { planning } from "../planning.js";
import { setAt, setSetting } from "../work/settings.js";
import { change, work } from "../work/store.js";
import { errorLine } from "./problems.js";
import { card, table } from "./table.js";
import { wheel } from "./wheel.js";

export function planView() {
  const drawNotes = whenChanged((answer, current, problem, upload) => {
    const mend = problem && notes("To mend", problem.errors.length ? problem.errors.map(errorLine) : [problem.message], "bad");
    const fromFile = upload?.warnings ?? [];
    const warnings = [...(answer?.assumptions.map(withDeliveryOffer) ?? []), ...fromFile, ...(answer?.warnings ?? [])];
    // A remedy fits only the data that it was found for.
    const reasons = current ? answer.reasons.map((reason) => withRemedies(reason, answer.plan.units)) : [];
    fill(byId("plan-notes"), mend, notes("Why, and what would mend it", reasons, "bad"), notes("To check", warnings, "warn"));
  });
  const drawBody = whenChanged((answer) => fill(byId("plan-body"), ...(answer ? body(answer) : [])));
  return (tab) => {
    if (tab !== "plan") return;
    const { answer, current, problem } = planning;
    drawNotes(problem ? null : answer, current, problem, work.upload);
    drawBody(problem ? null : answer);
  };
}

function body({ details, limits, tables, cycles, plan }) {
  return [
    cycles.length > 1 && wheel(cycles, plan),
    ...tables.map((each) => card(each.title, table(each))),
    card("In words", el("ul", { className: "sentences" }, ...details.map((sentence) => el("li", {}, sentence))), notes("Limits that changed the answer", limits, "info")),
  ];
}

function withDeliveryOffer(assumption) {
  const choose = (text, value) => button(text, () => setSetting(settingNamed("delivery"), value));
  return el("div", {}, `${assumption} `, choose("Draw demand continuously", "continuous"), choose("Shipping after the run is right", "shipments"));
}

function withRemedies({ message, remedies }, units) {
  const offer = ({ field, value, total, advice }) => button(total === null ? advice : `${advice} (then ${money(total, units)} in all)`, () => {
    change("follow the advice", { system: setAt(work.system, field, value) });
    tell(`${advice}: done.`, { undo: true });
  });
  return el("div", {}, message, el("div", {}, ...remedies.map(offer)));
}
