// How the uploaded file was read, column by column, with the controls that change it.

import { button, byId, el, link, notes, refill, select, whenChanged } from "../dom.js";
import { form, settingNamed } from "../form.js";
import { count } from "../format.js";
import { dropUpload, reread } from "../work/opening.js";
import { work } from "../work/store.js";
import { DECIMAL_MARKS } from "./problems.js";
import { table } from "./table.js";

const IGNORE = "ignore";

export function uploadView() {
  const panel = byId("upload");
  const redraw = whenChanged((upload) => {
    panel.hidden = !upload?.unread && !upload?.columns.length;
    if (!panel.hidden) refill(panel, el("summary", {}, summaryOf(upload)), ...body(upload));
  });
  // It opens for a file that was just read, unless every column was read just as it is headed.
  const unfold = whenChanged((file) => (panel.open = Boolean(file) && (work.upload.unread || work.upload.machines.length > 1 || work.upload.columns.some(isNotable))));
  return () => {
    redraw(work.upload);
    unfold(work.upload?.file);
  };
}

const letters = (text) => text.toLowerCase().replace(/[^a-z]/g, "");
const targetOf = (column) => form.targets.find(({ name }) => name === column.field);

function isNotable(column) {
  const ownNames = [column.field, targetOf(column)?.label].filter(Boolean).map(letters);
  return column.conversion || !ownNames.includes(letters(column.heading.replace(/\(.*/s, "")));
}

function summaryOf({ name, unread, columns, machine }) {
  if (unread) return `${name} needs an answer from you before it can be read`;
  const ignored = columns.filter((column) => column.ignored).length;
  const read = `${count(columns.length - ignored, "column")} read${ignored ? `, ${ignored} ignored` : ""}`;
  return `How ${name} was read: ${read}${machine ? `, for the machine ${machine}` : ""}`;
}

function body(upload) {
  const { name, file, errors, unread, remembered, columns } = upload;
  const hint = file ? remembered && "Your choices for the last file with these headings were used again." : `Open ${name} again to change how it is read.`;
  const mapping = { title: "Columns of the file", columns: ["Heading in your file", "Read as", "Unit", ""], rows: columns };
  const controls = [notes("To answer", errors, "warn"), el("div", { className: "controls" }, ...questions(upload))];
  return [
    hint && el("p", { className: "hint" }, hint),
    el("fieldset", { disabled: !file }, ...controls, columns.length > 0 && table(mapping, { cellsOf: (column) => cellsOf(column, upload) })),
    unread && el("p", { className: "hint" }, "The plan and the grid still show your earlier work. ", link("Put this file aside", dropUpload)),
  ];
}

function cellsOf(column, { columns, choices }) {
  const { heading, field, unit, ignored, conversion, question } = column;
  const id = `column-${columns.indexOf(column)}`;
  const map = (value) => reread({ columns: { ...choices.columns, [heading]: value } });
  const fields = [...(field || ignored ? [] : [["", "Choose…"]]), [IGNORE, "Ignored"], ...form.targets.map(({ name, label }) => [name, label])];
  const units = [...new Set(["", ...(targetOf(column)?.units ?? []), unit ?? ""])].map((each) => [each, each || "not converted"]);
  return [
    heading,
    select(fields, ignored ? IGNORE : field ?? "", map, { id, ariaLabel: `Read ${heading} as`, ariaInvalid: Boolean(question) }),
    units.length > 1 ? select(units, unit ?? "", (each) => map(each ? `${field}:${each}` : field), { id: `${id}-unit`, ariaLabel: `Unit of ${heading}` }) : "",
    el("div", { className: "controls" }, question ?? conversion, ...column.choices.map(({ value, label }) => button(label, () => map(value)))),
  ];
}

/** The machine, and whatever else the file cannot tell. A question stays once it has an answer. */
function questions({ asks, choices, machines, machine }) {
  const isAsked = (name) => name in choices || asks.includes(name);
  const chooser = (label, name, options, value = choices[name] ?? "") =>
    el("label", {}, label, select([["", "Choose…"], ...options], value, (choice) => reread({ [name]: choice }), { id: `upload-${name}` }));
  const field = (label, name) => {
    const onchange = ({ target }) => reread({ [name]: target.value });
    return isAsked(name) && el("label", {}, label, el("input", { id: `upload-${name}`, value: choices[name] ?? "", onchange }));
  };
  return [
    machines.length > 1 && chooser("Machine", "machine", machines.map((each) => [each, each]), machine ?? choices.machine ?? ""),
    isAsked("decimal") && chooser("Decimal mark", "decimal", DECIMAL_MARKS),
    field("Sheet to read", "sheet"),
    field("Encoding", "encoding"),
    field("Holding cost, as % of the unit cost a year", "holding_rate"),
    field("Cost of an hour of setup", "setup_cost_per_hour"),
    isAsked("machine_time_per_period") && workingTime(choices),
  ];
}

function workingTime(choices) {
  const amount = el("input", { id: "upload-working", className: "short", value: choices.machine_time_per_period ?? "", ariaLabel: "Working time" });
  const chooser = (name, usual, ending) => {
    const { choices: units, label } = settingNamed(name);
    return select(units.map(([unit]) => [unit, unit + ending]), choices[name] ?? usual, () => amount.value && use(), { id: `upload-${name}`, ariaLabel: label });
  };
  const [unit, period] = [chooser("machine_time", "hour", "s"), chooser("period", "year", "")];
  const use = () => reread({ machine_time_per_period: amount.value, machine_time: unit.value, period: period.value });
  amount.onchange = use;
  return el("span", { className: "controls" }, "The machine works", amount, unit, "a", period);
}
