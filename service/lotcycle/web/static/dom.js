// Elements are built from nodes and strings, never from markup, so users' text stays text.

export const byId = (id) => document.getElementById(id);

export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** A drop-down of [value, text] pairs. */
export function select(choices, value, onChange) {
  const element = el("select", { onchange: () => onChange(element.value) });
  setChoices(element, choices, value);
  return element;
}

export function setChoices(element, choices, value) {
  element.replaceChildren();
  for (const [each, text] of choices) element.append(new Option(text, each, false, each === value));
}

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
