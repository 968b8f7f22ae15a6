// The answer in words, what to check, and the lots.

import { byId, el } from "./dom.js";

export function showAnswer(summary, fileWarnings) {
  show(summary.feasible, summary.headline, summary.details.join(" "), [
    notes("Why, and what would mend it", summary.reasons, "bad"),
    notes("Warnings", [...fileWarnings, ...summary.warnings], "warn"),
    notes("Limits that changed the answer", summary.binding_limits, "info"),
  ]);
  byId("echo").textContent = `${summary.headline} ${summary.details[0]}`;
  byId("downloads").hidden = false;
  const { columns, rows } = summary.lots;
  const body = el("tbody");
  for (const [name, ...cells] of rows) {
    body.append(el("tr", {}, el("th", { scope: "row" }, name), ...cells.map((cell) => el("td", {}, cell))));
  }
  const head = el("thead", {}, el("tr", {}, ...columns.map((column) => el("th", { scope: "col" }, column))));
  byId("lots").replaceChildren(el("table", { className: "figures" }, head, body));
  byId("lots-card").hidden = rows.length === 0;
}

/** With an editor, each error links to its cell. No earlier result stays in view. */
export function showProblem(headline, problem, editor, fileWarnings = []) {
  const entries = problem.errors.map((error) => {
    const place = editor?.describe(error.field);
    if (!place) return error.field && !error.row ? `${error.field}: ${error.message}` : error.message;
    const link = el("button", { type: "button", className: "link", onclick: () => editor.focus(error.field) }, place);
    return el("span", {}, link, ` ${error.message}`);
  });
  show(false, headline, "", [
    notes("To mend", entries.length ? entries : [problem.message], "bad"),
    notes("Warnings", fileWarnings, "warn"),
  ]);
  byId("echo").textContent = headline;
  for (const id of ["downloads", "lots-card", "charts"]) byId(id).hidden = true;
}

function show(good, headline, details, lists) {
  byId("answer").className = `card answer ${good ? "good" : "bad"}`;
  byId("headline").textContent = headline;
  byId("details").textContent = details;
  byId("download-problem").textContent = "";
  byId("notes").replaceChildren(...lists.filter(Boolean));
}

function notes(heading, entries, tone) {
  const list = el("ul", {}, ...entries.map((entry) => el("li", {}, entry)));
  return entries.length ? el("div", { className: `notes ${tone}` }, el("h3", {}, heading), list) : null;
}
