// From a table of prices and a table of firms to a row for each firm, and from a row to its firm.

import { post } from "../common/api.js";
import { byId } from "../common/dom.js";
import { fieldsWithin, valuesWithin } from "../common/fields.js";
import { base64Of, contentOf, download, exampleFile } from "../common/files.js";
import { count, fixed } from "../common/format.js";
import { marketFiles } from "../common/market.js";
import { listMessages } from "../common/messages.js";
import { OptionalFile, bodiesOf } from "../common/optional_file.js";
import { Panel } from "../common/panel.js";
import { showReadings } from "../common/readings.js";
import { chooserOf, chosenColumns, clearColumns } from "./columns.js";
import { showLosses } from "./losses.js";
import { clearFilters, showTable } from "./table.js";

const TABLES = ["prices", "firms"];
const form = byId("book-form");
const pickerOf = (table) => byId(`book-${table}`);
const hints = Object.fromEntries(
  TABLES.map((table) => [table, pickerOf(table).labels[0].querySelector("small")]),
);
const emptyHints = Object.fromEntries(TABLES.map((table) => [table, hints[table].textContent]));
const ownFiles = { join: new OptionalFile("book-join"), quotes: new OptionalFile("book-quotes") };

/** By table: its file's name, and a promise of its bytes in Base64. */
let files = {};
let isExample = false;
let showFirm;
let tabled;
/** The ticker last chosen, where a user who comes back goes on from. */
let opener;

export const onOpenFirm = (react) => (showFirm = react);

async function compute(run, signal) {
  const missing = TABLES.filter((table) => !files[table]);
  if (missing.length) {
    const tables = missing.map((table) => `a table of ${table}`).join(" and ");
    run.prompt = `Choose ${tables}, or use the made-up example.`;
    return;
  }
  const [prices, firms] = await Promise.all(TABLES.map((table) => files[table].base64));
  const others = await bodiesOf({ ...ownFiles, ...marketFiles });
  run.request = {
    prices,
    firms,
    ...others,
    ...valuesWithin("book-options"),
    firms_column: chosenColumns(),
    reading: valuesWithin("book-reading"),
  };
  run.book = await post("v1/books", { ...run.request, include_csv: true }, signal);
  run.losses = run.book.losses;
  run.warnings.push(...run.book.warnings);
}

async function openFirm(row) {
  const { request } = panel.shown;
  const chosen = document.activeElement;
  const body = { ...request, market_level: row.market_level, ticker: row.ticker };
  const firm = await panel.follow((signal) => post("v1/books/firm", body, signal));
  if (!firm) return;
  opener = chosen;
  showFirm(row, firm);
}

function summaryOf({ rows, date, market_level: level }) {
  const failed = rows.filter(({ error }) => error).length;
  const parts = [
    count(rows.length, "firm"),
    failed && `${fixed(failed)} not assessed`,
    date && `at ${date}`,
    `market level ${fixed(level, 2)}`,
  ];
  return parts.filter(Boolean).join(" · ");
}

function present({ book }) {
  byId("book-source").textContent = isExample ? "A made-up book" : (files.firms?.name ?? "A book");
  byId("book-summary").textContent = book ? summaryOf(book) : "";
  if (!book) return;
  if (book !== tabled) showTable((tabled = book), openFirm);
  if (book.losses) showLosses(book.losses);
  opener?.focus();
  opener = null;
  showReadings("book-readings", book.reading, chooserOf);
  listMessages("book-assumptions", book.assumptions);
}

export const panel = new Panel({ name: "book", fields: form, compute, present });

/** Made-up firms are never mixed with real ones, and no option outlives the table it was for. */
function choose(chosen, areExamples = false) {
  if (areExamples || isExample) {
    files = {};
    form.reset();
    for (const file of Object.values(ownFiles)) if (areExamples) file.set([]);
  }
  if (chosen.prices) for (const field of fieldsWithin("book-reading")) field.value = "";
  if (chosen.firms) {
    for (const name of ["amounts_in", "firms_sheet", "firms_encoding"])
      form.elements[name].value = "";
    clearColumns();
  }
  [files, isExample] = [{ ...files, ...chosen }, areExamples];
  for (const table of TABLES) {
    hints[table].textContent = files[table]?.name ?? emptyHints[table];
    pickerOf(table).value = "";
  }
  clearFilters();
  panel.clear();
  panel.refresh();
}

const fromDisk = (file) => ({ name: file.name, base64: contentOf(file).then(base64Of) });

/** The larger of two files has the prices. One alone goes where it was dropped, or is missing. */
export function dropFiles(dropped, place) {
  const [larger, smaller] = dropped.sort((a, b) => b.size - a.size).map(fromDisk);
  if (smaller) return choose({ prices: larger, firms: smaller });
  const aimedAt = TABLES.find((table) => pickerOf(table).labels[0].contains(place));
  if (larger) choose({ [aimedAt ?? TABLES.find((table) => !files[table]) ?? "prices"]: larger });
}

for (const table of TABLES) {
  pickerOf(table).onchange = ({
    target: {
      files: [file],
    },
  }) => file && choose({ [table]: fromDisk(file) });
}
byId("book-example").onclick = () => {
  const example = (name) => ({ name, base64: exampleFile(`book/${name}`).then(base64Of) });
  choose({ prices: example("prices.csv"), firms: example("exposures.csv") }, true);
};
// The service writes the CSV, and guards any text that a spreadsheet would run. The mark at its
// start makes Excel read names as UTF-8.
byId("book-csv").onclick = () => download("book.csv", `\ufeff${panel.shown.book.csv}`);
byId("book-curves").onclick = async () => {
  const body = { ...panel.shown.request, include_curves: true, include_csv: true };
  const book = await panel.follow((signal) => post("v1/books", body, signal));
  if (book) download("curves.csv", `\ufeff${book.curves_csv}`);
};
