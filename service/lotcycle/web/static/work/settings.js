// Changes to single values of the system.

import { change, work } from "./store.js";
import { withValue } from "./values.js";

export function setSetting(field, value) {
  change(`change the ${field.label.toLowerCase()}`, { system: withValue(work.system, field.path, value) });
}

/** A copy of the system with the value at a JSON Pointer set. */
export const setAt = (system, pointer, value) => withValue(system, pointer.split("/").slice(1), value);

/** The system under another kind of plan. The common cycle is the default, so it goes unsaid. */
export const withKind = (system, kind) => withValue(system, ["options", "frequency"], kind === "common" ? undefined : kind);
