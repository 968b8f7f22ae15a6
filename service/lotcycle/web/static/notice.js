// One line at the foot of the window that says what just happened, and offers to undo it.

import { button, byId, el, fill } from "./dom.js";
import { undo as undoLast, watch } from "./work/store.js";

const SHOWN_MS = 15_000;
let timer;

function dismiss() {
  fill(byId("notice"));
}

/** A failure stays until it is closed, or until the work changes. */
export function tell(message, { undo = false, failed = false } = {}) {
  clearTimeout(timer);
  const close = button("×", dismiss, { ariaLabel: "Close this message" });
  fill(byId("notice"), el("div", { className: failed ? "failed" : "" }, el("span", {}, message), undo && button("Undo this", undoLast), close));
  if (!failed) timer = setTimeout(dismiss, SHOWN_MS);
}

// After any further change, "Undo this" would undo something else.
watch(dismiss);
