// How each file was read: which column became which field.

import { byId, element } from "./dom.js";
import { capitalised, count } from "./format.js";

const TITLES = { firms: "Table of firms", join: "More columns", quotes: "Quotes", rates: "Rates", index: "Credit index" };

const inWords = ({ field }) => (field ? capitalised(field.replaceAll("_", " ").replace(/\d+[dmy]$/, (tenor) => tenor.toUpperCase())) : "Unused");

function skippedRows({ rows_skipped: total, skipped }) {
  const items = skipped.map((row) => element("li", `Line ${row.line}: ${row.reason}`));
  return total > 0 && element("details", [element("summary", `${count(total, "row")} skipped`), element("ul", items)]);
}

function tableOf(reading, chooserOf) {
  const [kind, number = ""] = reading.table.split(" ");
  const title = `${TITLES[kind]} ${number}`.trim();
  const row = (column) => element("tr", [
    element("th", column.heading || `Column ${column.position}`, { scope: "row" }),
    element("td", chooserOf(reading, column) ?? inWords(column)),
    element("td", [column.unit, column.currency].filter(Boolean).join(" of ")),
  ], { className: column.field ? "" : "unused" });
  const head = element("tr", ["Column", "Read as", "In"].map((name) => element("th", name)));
  const parts = [element("caption", `${title}: ${count(reading.rows, "row")}`), element("thead", head), element("tbody", reading.columns.map(row))];
  return element("div", [element("table", parts), skippedRows(reading)]);
}

/** `chooserOf(reading, column)` may give a control in place of the field's name. */
export function showReadings(id, readings = [], chooserOf = () => undefined) {
  byId(id).replaceChildren(...readings.map((reading) => tableOf(reading, chooserOf)));
}
