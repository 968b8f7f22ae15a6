// Calls to the service. Addresses are relative, so the page works behind a path prefix.

import { byId } from "./dom.js";

const DECIMAL_ADVICE = /Add \?decimal=.*$/;

/** An RFC 9457 problem from the service, or a failure to reach it. */
export class Problem extends Error {
  constructor({ detail, errors = [], draft = null }) {
    super(detail);
    this.draft = draft;
    // The service's advice names a query parameter and a flag; on the page it is a control.
    this.errors = errors.map((error) => ({
      ...error,
      asksForDecimal: DECIMAL_ADVICE.test(error.message),
      message: error.message.replace(DECIMAL_ADVICE, "Choose the decimal mark above."),
    }));
  }
}

let key = sessionStorage.getItem("lotcycle-key") ?? "";
let asking = null;

/** Resolves once a key has been typed. All waiting calls share one question. */
export function askForKey() {
  asking ??= new Promise((resolve) => {
    const form = byId("key-form");
    byId("key-problem").textContent = key ? "That key was not accepted." : "";
    form.hidden = false;
    byId("key").focus();
    form.onsubmit = (event) => {
      event.preventDefault();
      // A header carries bytes, so the key goes as UTF-8.
      key = String.fromCharCode(...new TextEncoder().encode(byId("key").value.trim()));
      sessionStorage.setItem("lotcycle-key", key);
      form.hidden = true;
      asking = null;
      resolve();
    };
  });
  return asking;
}

export const hasKey = () => key !== "";

/** The response to a GET, or to a POST if there is a body. Throws Problem. */
export async function call(path, { query = {}, body, signal } = {}) {
  const parameters = new URLSearchParams(Object.entries(query).filter(([, value]) => value));
  for (let tries = 0; ; tries += 1) {
    const options = { method: body ? "POST" : "GET", headers: key ? { "X-API-Key": key } : {}, body, signal };
    const response = await fetch(`${path}?${parameters}`, options).catch((error) => {
      signal?.throwIfAborted();
      throw new Problem({ detail: `The service did not answer (${error.message}). Check that it is running.` });
    });
    if (response.status === 401) {
      await askForKey();
    } else if (response.status === 503 && tries < 10) {
      await new Promise((resolve) => setTimeout(resolve, 1000 * (response.headers.get("Retry-After") ?? 2)));
    } else if (response.headers.get("Content-Type") === "application/problem+json") {
      // The page's own routes send a problem with the data as a 200.
      throw new Problem(await response.json());
    } else if (!response.ok) {
      throw new Problem({ detail: `The server answered with status ${response.status}.` });
    } else {
      return response;
    }
  }
}

export const callJson = async (path, options) => (await call(path, options)).json();
