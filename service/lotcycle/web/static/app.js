// The page: choose data, ask the service, show the answer.

import { showAnswer, showProblem } from "./answer.js";
import { Charts } from "./charts.js";
import { byId, el, save, select, setChoices } from "./dom.js";
import { Editor } from "./editor.js";
import { Problem, askForKey, call, callJson, hasKey } from "./service.js";
import { nameOf, rowsOf } from "./system.js";

const main = document.querySelector("main");
const state = { system: null, file: null, fileWarnings: [], decimal: "", sheet: "" };
let editor, charts, examples, running;

/** Run a step that replaces the answer, ending the one before so that no late reply can win. */
async function step(failure, work) {
  running?.abort();
  const { signal } = (running = new AbortController());
  main.ariaBusy = "true";
  try {
    await work(signal);
  } catch (error) {
    if (signal.aborted) return;
    if (!(error instanceof Problem)) console.error(error);
    const problem = error instanceof Problem ? error : new Problem({ detail: String(error) });
    showProblem(failure, problem, state.system && editor, state.fileWarnings);
    if (state.system) editor.mark(problem.errors);
    offerChoices(problem.errors);
  }
  if (!signal.aborted) main.ariaBusy = "false";
}

const request = () => ({ body: JSON.stringify(state.system), query: { decimal: state.decimal } });

async function solve(signal) {
  const asked = { ...request(), signal };
  const summary = await callJson("page/summary", asked);
  signal.throwIfAborted();
  editor.mark([]);
  showAnswer(summary, state.fileWarnings);
  offerChoices([]);
  const rows = rowsOf(state.system);
  const names = [...rows.filter((row) => !row.common), ...rows.filter((row) => row.common)].map(nameOf);
  charts.show(asked, names, summary.feasible);
}

const replan = () => step("Some of the data needs mending.", solve);

function adopt(system, fileWarnings) {
  Object.assign(state, { system, fileWarnings });
  if (system) editor.load(system);
  else byId("editor").hidden = true;
}

function openExample(name) {
  return step("The example could not be loaded.", async (signal) => {
    Object.assign(state, { file: null, decimal: "", sheet: "" });
    adopt(await callJson(`examples/${name}`, { signal }), []);
    byId("source").textContent = examples.find((each) => each.name === name).description;
    await solve(signal);
  });
}

function openFile(file, choices = { decimal: "", sheet: "" }) {
  return step(`${file.name} needs mending.`, async (signal) => {
    Object.assign(state, { file }, choices);
    byId("example").value = "";
    byId("source").textContent = `From ${file.name}. Changes here do not alter your file.`;
    adopt(null, []);
    try {
      const query = { decimal: state.decimal, sheet: state.sheet };
      const { system, warnings } = await callJson("page/import", { body: file, query, signal });
      adopt(system, warnings.map((warning) => warning.message));
    } catch (error) {
      if (error.draft) adopt(error.draft.system, error.draft.warnings);
      throw error;
    }
    await solve(signal);
  });
}

/** The questions that the service cannot answer by itself: the decimal mark, and the sheet. */
function offerChoices(errors) {
  const choices = [];
  if (state.decimal || errors.some((error) => error.asksForDecimal)) {
    const marks = [["", "Choose…"], ["point", "Point: 3.000 is three"], ["comma", "Comma: 3.000 is three thousand"]];
    choices.push(el("label", {}, "Decimal mark", select(marks, state.decimal, (decimal) => {
      state.decimal = decimal;
      if (state.system) replan();
      else openFile(state.file, {});
    })));
  }
  if (errors.some((error) => error.parameter === "sheet")) {
    const input = el("input", { value: state.sheet, onchange: () => openFile(state.file, { sheet: input.value }) });
    choices.push(el("label", {}, "Name of the sheet to read", input));
  }
  byId("choices").replaceChildren(...choices);
}

async function download(format) {
  const { body, query } = request();
  try {
    if (format === "template") {
      save(await (await call("template")).blob(), "lotcycle-template.xlsx");
    } else if (format === "request") {
      const { system } = await callJson("import", { body, query });
      save(new Blob([JSON.stringify(system, null, 2)], { type: "application/json" }), "system.json");
    } else {
      const response = await call("optimize", { body, query: { ...query, format } });
      save(await response.blob(), `${format === "csv" ? "lots" : "plan"}.${format}`);
    }
  } catch (error) {
    byId(format === "template" ? "source" : "download-problem").textContent = error.message;
  }
}

function listen() {
  byId("example").onchange = (event) => event.target.value && openExample(event.target.value);
  byId("template").onclick = () => download("template");
  byId("downloads").onclick = ({ target }) => target.dataset.format && download(target.dataset.format);
  byId("file").onchange = ({ target }) => {
    const [file] = target.files;
    target.value = ""; // so that the same file, once mended, can be chosen again
    if (file) openFile(file);
  };
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop" && event.dataTransfer.files.length) openFile(event.dataTransfer.files[0]);
    });
  }
}

await step("The page could not start.", async () => {
  const form = await callJson("page/form");
  if (form.needsKey && !hasKey()) {
    byId("headline").textContent = "Type your API key to begin.";
    await askForKey();
  }
  ({ examples } = await callJson("examples"));
  editor = new Editor(form, replan);
  charts = new Charts(form);
  setChoices(byId("example"), [["", "Choose…"], ...examples.map(({ name }) => [name, name])], examples[0].name);
  listen();
  openExample(examples[0].name);
});
