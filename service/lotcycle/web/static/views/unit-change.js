// When a unit changes, asks whether the numbers are to be converted or only relabelled.

import { button, byId, el, fill, onPress } from "../dom.js";
import { tell } from "../notice.js";
import { requestOf } from "../planning.js";
import { asProblem, callJson } from "../service.js";
import { usesComma } from "../work/decimal.js";
import { editable } from "../work/saved.js";
import { change, watch, work } from "../work/store.js";
import { calendarRatio, converted, relabelled } from "../work/units.js";
import { shown } from "../work/values.js";

export const isUnit = (field) => ["period", "machine_time", "currency"].includes(field.name);

// Any change ends the question: its answer, or a dropped file, which it is not about.
watch(() => byId("unit-dialog").close());

const plural = (unit) => `${unit}s`;

/** The question "one `large` is `number` `small`", and whether the old unit is the large one. */
function rateOf(setting, old, unit, units) {
  if (setting === "currency") return { large: old, small: unit, oldIsLarge: true };
  const period = units.period ?? "year";
  if (!old || !unit) return { large: `${period} of work`, small: plural(old ?? unit), oldIsLarge: !old, number: units.machine_time_per_period };
  const oldIsLarge = calendarRatio(old, unit) > 1;
  const [large, small] = oldIsLarge ? [old, unit] : [unit, old];
  return { large, small: plural(small), oldIsLarge, number: calendarRatio(large, small) };
}

/** Resolves once the planner has chosen, or has closed the question. */
export async function changeUnit(field, unit) {
  const { units } = work.system;
  const old = units[field.name] ?? field.default;
  const label = `change the ${field.label.toLowerCase()}`;
  const relabel = (workingTime) => change(label, { system: relabelled(work.system, field.name, unit, workingTime) });
  const isWrong = old && field.choices.length > 0 && !field.choices.some(([each]) => each === old);
  if (isWrong || (field.name === "currency" && !(old && unit))) return relabel();

  const { large, small, oldIsLarge, number } = rateOf(field.name, old ?? undefined, unit, units);
  const dialog = byId("unit-dialog");
  const offered = shown(number, {});
  const input = el("input", { value: offered, className: "short", inputMode: "decimal", autocomplete: "off" });
  const problem = el("p", { className: "problem", role: "alert" });
  const typedNumber = () => (input.value === offered && typeof number === "number" ? number : plainNumber(input.value));

  const convert = async () => {
    const rate = typedNumber();
    if (!(rate > 0)) return fill(problem, `Enter how many ${small} one ${large} is, with no thousands mark.`);
    try {
      const numbers = editable(await callJson("page/check", requestOf(work.system)));
      if (!dialog.open) return;
      change(label, { system: converted(numbers, field.name, unit, oldIsLarge ? rate : 1 / rate) });
      tell("The numbers were converted.", { undo: true });
    } catch (error) {
      fill(problem, `The numbers can be converted once all can be read. ${asProblem(error).message}`);
    }
  };
  const keep = () => relabel(input.value.trim() || undefined);
  const name = (each) => each ?? `the ${units.period ?? "year"}`;
  fill(
    dialog,
    el("h2", { id: "unit-title" }, `${field.label}: from ${name(old)} to ${name(unit)}`),
    el("p", {}, "Convert the numbers, and the plant stays the same. Keep them only if they were in the new unit all along."),
    el("label", {}, `One ${large} is`, input, small),
    problem,
    el("div", { className: "controls" },
      button("Convert the numbers", convert, { className: "primary", autofocus: Boolean(offered) }),
      button("Keep the numbers", keep),
      button("Cancel", () => dialog.close())),
  );
  onPress(input, "Enter", convert);
  dialog.showModal();
  await new Promise((resolve) => (dialog.onclose = resolve));
}

/** A number with either decimal mark. One that looks like thousands, such as 4,000, is refused. */
function plainNumber(text) {
  const mark = usesComma() ? "\\." : ",";
  return new RegExp(`^[1-9]\\d{0,2}${mark}\\d{3}$`).test(text.trim()) ? NaN : Number(text.replace(",", "."));
}
