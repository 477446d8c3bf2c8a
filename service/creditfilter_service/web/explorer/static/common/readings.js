// How each file was read: which column became which field.

import { byId, element } from "./dom.js";
import { count } from "./format.js";
import { skippedLines } from "./messages.js";
import { inWords, titleOf } from "./names.js";

function skippedRows({ rows_skipped: total, skipped }) {
  return (
    total > 0 &&
    element("details", [
      element("summary", `${count(total, "row")} skipped`),
      skippedLines(skipped),
    ])
  );
}

function tableOf(reading, chooserOf) {
  const title = titleOf(reading.table.replace(" ", "."));
  const row = (column) =>
    element(
      "tr",
      [
        element("th", column.heading || `Column ${column.position}`, { scope: "row" }),
        element("td", chooserOf(reading, column) ?? titleOf(column.field ?? "unused")),
        element(
          "td",
          [column.unit && inWords(column.unit), column.currency].filter(Boolean).join(" of "),
        ),
      ],
      { className: column.field ? "" : "unused" },
    );
  const head = element(
    "tr",
    ["Column", "Read as", "In"].map((name) => element("th", name)),
  );
  const parts = [
    element("caption", `${title}: ${count(reading.rows, "row")}`),
    element("thead", head),
    element("tbody", reading.columns.map(row)),
  ];
  return element("div", [element("table", parts), skippedRows(reading)]);
}

/** `chooserOf(reading, column)` may give a control in place of the field's name. */
export function showReadings(id, readings = [], chooserOf = () => undefined) {
  byId(id).replaceChildren(...readings.map((reading) => tableOf(reading, chooserOf)));
}
