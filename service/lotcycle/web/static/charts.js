// The charts. The service draws each figure; this file only asks for them and hands them to Plotly.

import { byId, el, select, setChoices } from "./dom.js";
import { Problem, callJson } from "./service.js";

let plotly = null;

function loadPlotly() {
  plotly ??= new Promise((resolve, reject) => {
    const onerror = () => {
      plotly = null;
      reject(new Problem({ detail: "The charting library did not load. Reload the page." }));
    };
    document.head.append(el("script", { src: "static/plotly.min.js", onload: () => resolve(window.Plotly), onerror }));
  });
  return plotly;
}

export class Charts {
  #cards = new Map();
  #choices = { item: "", across: "", up: "" };
  #items;
  #request;

  constructor(form) {
    const chooser = (label, choice, chart, options) => el("label", { className: "inline" }, label,
      select(options, "", (value) => {
        this.#choices[choice] = value;
        this.#draw(chart);
      }));
    const parameters = [["", "Automatic"], ...form.parameters.map(({ name, label }) => [name, label])];
    const controls = {
      stock: [chooser("Item", "item", "stock", [])],
      heatmap: [chooser("Across", "across", "heatmap", parameters), chooser("Up", "up", "heatmap", parameters)],
    };
    this.#items = controls.stock[0].lastChild;
    for (const { name, title } of form.charts) {
      const plot = el("div", { id: `chart-${name}`, role: "img", ariaLabel: title });
      const caption = el("figcaption");
      const choosers = el("div", { className: "controls" }, ...(controls[name] ?? []));
      const card = el("figure", { className: "card" }, el("h3", {}, title), choosers, plot, caption);
      this.#cards.set(name, { card, plot, caption, turn: 0 });
      byId("charts").append(card);
    }
  }

  /** `request` has the body, the query and the signal that ends it; `names` has the products first. */
  async show(request, names, feasible) {
    this.#request = request;
    if (!names.includes(this.#choices.item)) this.#choices.item = names[0];
    setChoices(this.#items, names.map((name) => [name, name]), this.#choices.item);
    byId("charts").hidden = false;
    for (const [name, { card, plot }] of this.#cards) {
      card.hidden = !feasible && !["load", "heatmap"].includes(name);
      plot.style.visibility = "hidden";
    }
    // One at a time, so that a large plant takes just one of the service's places.
    for (const [name, { card }] of this.#cards) {
      if (!card.hidden && !request.signal.aborted) await this.#draw(name);
    }
  }

  async #draw(name) {
    const entry = this.#cards.get(name);
    const { plot, caption } = entry;
    const { body, query, signal } = this.#request;
    const turn = ++entry.turn;
    let drawing, library;
    try {
      const asked = callJson("page/chart", { body, signal, query: { ...query, ...this.#choices, chart: name } });
      [drawing, library] = await Promise.all([asked, loadPlotly()]);
    } catch (error) {
      if (signal.aborted) return;
      drawing = { caption: error.message };
    }
    if (signal.aborted || turn !== entry.turn) return;
    caption.textContent = drawing.caption;
    plot.hidden = !drawing.figure;
    if (drawing.figure) await library.react(plot, drawing.figure);
    plot.style.visibility = "";
  }
}
