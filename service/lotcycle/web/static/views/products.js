// The products' grid, with its columns and the controls for its rows.

import { byId, fill, link, whenChanged } from "../dom.js";
import { form } from "../form.js";
import { count } from "../format.js";
import { Grid } from "../grid/grid.js";
import { tell } from "../notice.js";
import { planning, problemsByField } from "../planning.js";
import { showTab } from "../tabs.js";
import { addCommonPart, addProduct, pointerOf, remove, reorder, rowsOf, valueOf } from "../work/items.js";
import { change, work } from "../work/store.js";
import { unitOf } from "../work/units.js";
import { takeHeaded } from "./headed-paste.js";
import { answerForPlaces } from "./problems.js";
import { productCell, writeProducts } from "./product-cells.js";
import { RowView } from "./product-rows.js";
import { menuEntry } from "./toolbar.js";

const view = new RowView();
/** A column that has been in sight stays, even once it is empty, until other work is opened. */
const inSight = new Set();
let grid, fields;

export function productsView() {
  grid = new Grid(byId("items"), byId("items-help"));
  const actions = {
    "add-product": () => add("a product", addProduct, Infinity),
    "add-common": () => add("a common part", addCommonPart, 0),
    "move-up": () => move(-1),
    "move-down": () => move(1),
    "remove-rows": removeSelected,
  };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
  grid.host.addEventListener("keydown", (event) => {
    const id = event.altKey && !grid.typing && { ArrowUp: "move-up", ArrowDown: "move-down", Delete: "remove-rows", Backspace: "remove-rows" }[event.key];
    if (!id) return;
    event.preventDefault();
    actions[id]();
  });
  byId("find").oninput = ({ target }) => {
    view.query = target.value;
    draw();
    grid.select(0, grid.selection.active.column);
  };
  answerForPlaces(placeOf);

  const startAfresh = whenChanged(() => {
    view.reset();
    inSight.clear();
    draw();
    grid.select(0, 0);
    grid.host.scrollTo(0, 0);
  });
  const redraw = whenChanged(draw);
  return (tab) => {
    if (tab !== "products") return redraw(null);
    startAfresh(work.opened);
    redraw(work, planning.problem);
  };
}

function draw() {
  if (byId("products").hidden) return;
  const rows = rowsOf(work.system);
  const problems = problemsByField();
  const isUsed = ({ name, default: usual }) => rows.some(({ item }) => (valueOf(item, name) ?? item[name] ?? usual) !== usual);
  for (const field of form.columns) if (field.name === "name" || field.required || isUsed(field)) inSight.add(field);
  const columns = (fields = form.columns.filter((field) => inSight.has(field)));
  view.update();
  const { places, sorting } = view;
  grid.show({
    columns: columns.map((field) => ({
      ...field,
      unit: unitOf(field, work.system.units),
      sorted: sorting?.field === field ? (sorting.direction > 0 ? "ascending" : "descending") : null,
      suggestions: field.choices.map(([, label]) => label),
    })),
    rowCount: places.length,
    grows: !view.query,
    cell: (row, column) => productCell(rows[places[row]], columns[column], problems),
    write: (changes, verb) => writeProducts(changes.map(({ row, column, text }) => ({ place: places[row] ?? row, field: columns[column], text })), verb),
    sort: (column) => {
      view.sortBy(columns[column]);
      draw();
    },
    takeTable: (block, text) => {
      const added = view.query ? [] : block.map((_, row) => rows.length + row);
      return takeHeaded(block, text, [...places.slice(grid.selection.rows[0]), ...added]);
    },
  });
  drawControls(rows);
}

function drawControls(rows) {
  const { places, sorting, query } = view;
  const unused = form.columns.filter((field) => !inSight.has(field));
  fill(byId("more-columns"), ...unused.map((field) => menuEntry(field.label, field.description, () => show(field, places[grid.selection.active.row]))));
  byId("more-columns").parentElement.hidden = !unused.length;
  byId("find").value = query;
  byId("add-common").disabled = Boolean(work.system.common_part);
  byId("move-up").disabled = byId("move-down").disabled = !view.isPlain;
  const all = `${count(work.system.products.length, "product")}${rows[0]?.common ? " and their common part (◆)" : ""}`;
  const sorted = sorting && !query ? [" Sorted for viewing only. ", link("Make this the production order", keepOrder)] : [];
  fill(byId("rows-shown"), query ? `${places.length} of ${count(rows.length, "row")}.` : `${all}.`, ...sorted);
}

/** Go to an item's cell, whatever hides it. */
function show(field, place) {
  showTab("products");
  inSight.add(field);
  if (!view.places.includes(place)) view.reset();
  draw();
  grid.focus(Math.max(0, view.places.indexOf(place)), fields.indexOf(field));
}

function placeOf(pointer) {
  const rows = rowsOf(work.system);
  const place = rows.findIndex((row) => pointer.startsWith(`${row.pointer}/`));
  const field = place >= 0 && form.columns.find(({ name }) => pointerOf(rows[place], name) === pointer);
  return field && { label: `${field.label} of ${rows[place].name}`, show: () => show(field, place) };
}

function add(what, edit, row) {
  view.reset();
  change(`add ${what}`, edit(work));
  grid.focus(row, 0);
}

function keepOrder() {
  const { places } = view;
  view.reset();
  change("reorder the products", reorder(work, places));
  grid.host.focus();
}

function move(step) {
  const { rows, active, corner } = grid.selection;
  const all = rowsOf(work.system);
  const passed = step < 0 ? rows[0] - 1 : rows.at(-1) + 1;
  if (!view.isPlain) return tell("Rows move only while they are neither sorted nor filtered.");
  if (!all[passed] || all[passed].common || all[rows[0]].common) return;
  const places = [...view.places];
  places.splice(step < 0 ? rows.at(-1) : rows[0], 0, ...places.splice(passed, 1));
  change(`move ${count(rows.length, "row")}`, reorder(work, places));
  grid.focus(active.row + step, active.column);
  grid.select(corner.row + step, corner.column, true);
}

function removeSelected() {
  const { rows, active } = grid.selection;
  const places = rows.map((row) => view.places[row]).filter((place) => place !== undefined);
  if (!places.length) return;
  const what = places.length > 1 ? count(places.length, "row") : rowsOf(work.system)[places[0]].name;
  change(`remove ${what}`, remove(work, places));
  tell(`Removed ${what}.`, { undo: true });
  grid.focus(rows[0], active.column);
}
