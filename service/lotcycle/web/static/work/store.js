// The planner's work, and its history. Work is never altered, only replaced, so undo is a step back.
//
// `work` has the `system` as typed, its `source` in words, `opened` (which differs for each file or
// example), the `decimal` mark, the `upload` as it was read, `today`'s plan, the `baseline`, and
// the `calendar` of the schedule.

import { finishTyping } from "../dom.js";
import { keep, keepReplaced } from "./storage.js";

const MOST_STEPS = 200;
const watchers = [];
const past = [];
const future = [];

export let work = null;

export const watch = (watcher) => watchers.push(watcher);

/** What undo and redo would do, in words; undefined if there is nothing. */
export const nextSteps = () => ({ undo: past.at(-1)?.label, redo: future.at(-1)?.label });

function become(next) {
  work = next;
  keep(work);
  for (const watcher of watchers) watcher();
}

/** Begin with this work. `replaced` is a step that an earlier visit left to undo. */
export function start(first, replaced) {
  if (replaced) past.push(replaced);
  become(first);
}

/** Change some parts of the work, as one step that can be undone. */
export function change(label, parts) {
  past.push({ label, work });
  if (past.length > MOST_STEPS) past.shift();
  future.length = 0;
  become({ ...work, ...parts });
}

/** Put other work in this one's place. Even after a reload, undo brings the old one back. */
export function replace(label, parts) {
  finishTyping();
  keepReplaced({ label, work });
  change(label, parts);
}

function step(from, to) {
  finishTyping();
  const next = from.pop();
  if (!next) return;
  to.push({ label: next.label, work });
  if (next.work.opened !== work.opened) keepReplaced({ label: "return to the work before", work });
  become(next.work);
}

export const undo = () => step(past, future);
export const redo = () => step(future, past);
