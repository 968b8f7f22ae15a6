// The system being edited. Values stay as they were typed: only the service reads numbers.

const ENDS = { defect_rate_min: "min", defect_rate_max: "max" };
const isObject = (value) => typeof value === "object" && value !== null;

/** The rows of the item table, each with its JSON Pointer. */
export function rowsOf(system) {
  const products = system.products.map((item, place) => ({
    item, pointer: `/products/${place}`, defaultName: `P${place + 1}`,
  }));
  const common = { item: system.common_part, pointer: "/common_part", defaultName: "common", common: true };
  return system.common_part ? [common, ...products] : products;
}

export const nameOf = (row) => String(row.item.name ?? row.defaultName);

export function cellPointer(row, column) {
  return `${row.pointer}/${column in ENDS ? `defect_rate/${ENDS[column]}` : column}`;
}

export function readCell(item, column) {
  return shown(column in ENDS ? item.defect_rate?.[ENDS[column]] : item[column]);
}

/** Long decimals are cut for the eye; the number itself stays whole until its cell is edited. */
function shown(value) {
  if (typeof value === "number" && !Number.isInteger(value)) return Number(value.toPrecision(7));
  return isObject(value) ? "" : value ?? "";
}

/** A defect rate is a mean or a range, so typing one replaces the other. */
export function writeCell(item, column, text) {
  if (column in ENDS) {
    if (!isObject(item.defect_rate)) item.defect_rate = {};
    write(item.defect_rate, ENDS[column], text);
    if (Object.keys(item.defect_rate).length === 0) delete item.defect_rate;
  } else {
    write(item, column, text);
  }
}

export const readSetting = (system, path) => shown(path.reduce((value, step) => value?.[step], system));

export function writeSetting(system, path, text) {
  write(path.length > 1 ? (system[path[0]] ??= {}) : system, path.at(-1), text);
}

function write(object, key, text) {
  if (text.trim()) object[key] = text;
  else delete object[key];
}

/** A field's unit in the system's own words, such as "EUR per unit per week". */
export function unitOf(field, system) {
  const { period, machine_time: machineTime, currency } = system.units ?? {};
  const span = period || "year";
  if (["fraction", "count", ""].includes(field.unit)) return field.unit === "fraction" ? "fraction or %" : "";
  return field.unit
    .replace(/machine_time, or .*/, () => (machineTime || span) + (field.unit.startsWith("units") ? "" : "s"))
    .replace("machine_time", () => `${machineTime || "machine hour"}s`)
    .replace("period", () => span)
    .replace("currency", () => currency || "cost");
}
