// The book's rows, in any column's order.

import { byId, element, fillTable } from "../common/dom.js";
import { NOTCHES, basisPoints, marketBand, percent, probability, signed, significant } from "../common/format.js";
import { inPageTerms, titleOfCode } from "../common/notices.js";

const alphabet = new Intl.Collator("en", { numeric: true });

/** `key` orders the rows. A column in which no row has one is left out, unless it is `always` there. */
const number = (heading, name, format) => ({ heading, key: (row) => row[name], cell: (row) => format(row[name]) });
const columnsOf = (open) => [
  { heading: "Ticker", isText: true, always: true, key: (row) => row.ticker, cell: (row) => tickerOf(row, open) },
  { heading: "Name", isText: true, key: (row) => row.name, cell: (row) => row.name ?? "" },
  { heading: "Rating", key: (row) => row.rating_notch && NOTCHES.indexOf(row.rating_notch), cell: (row) => row.rating_notch ?? "–" },
  { ...number("5Y spread, bp", "par_spread_5y_bp", basisPoints), always: true },
  { ...number("Market band, bp", "par_spread_5y_high_bp"), cell: bandOf },
  number("Month's change, bp", "change_1m_bp", (change) => signed(change, 1)),
  number("Default in 1\u00a0year", "default_probability_1y", probability),
  number("Shocked spread, bp", "shocked_par_spread_5y_bp", basisPoints),
  number("Shocked default", "shocked_default_probability_1y", probability),
  number("Leverage", "leverage", (leverage) => significant(leverage, 2)),
  number("Volatility", "volatility", percent),
  { heading: "Warnings", isNotes: true, key: (row) => (row.error ? Infinity : row.warnings.length || null), cell: notesOf },
];

let order = { heading: "5Y spread, bp", isDescending: true };

const tickerOf = (row, open) =>
  (row.error ? row.ticker : element("button", row.ticker, { type: "button", className: "link", onclick: () => open(row) }));
const bandOf = (row) => marketBand(row.par_spread_5y_low_bp, row.par_spread_5y_high_bp);

function notesOf({ error, warnings }) {
  const said = (message) => inPageTerms(byId("book-form"), message);
  if (error) return element("span", said(error), { className: "failure" });
  if (!warnings.length) return "";
  const titles = [...new Set(warnings.map(({ code }) => titleOfCode(code)))];
  return element("details", [element("summary", titles.join(", ")), ...warnings.map(({ message }) => element("p", said(message)))]);
}

/** Rows with no value come last either way, and ties stay riskiest first. */
function sorted(rows, { key, isText }) {
  const compare = isText ? alphabet.compare : (a, b) => (a > b) - (a < b);
  const known = rows.filter((row) => key(row) !== null);
  known.sort((a, b) => (order.isDescending ? -1 : 1) * compare(key(a), key(b)));
  return [...known, ...rows.filter((row) => key(row) === null)];
}

/** `open(row)` is called when a ticker is chosen. */
export function showTable({ rows }, open) {
  const table = byId("book-table");
  const columns = columnsOf(open).filter(({ key, always }) => always || rows.some((row) => key(row) !== null));
  const classOf = ({ isText, isNotes }) => (isNotes ? "notes" : isText ? "text" : "");

  function fillBody() {
    const chosen = columns.find(({ heading }) => heading === order.heading);
    columns.forEach((column, index) => {
      headings[index].ariaSort = column === chosen ? (order.isDescending ? "descending" : "ascending") : null;
    });
    fillTable("book-table", (chosen ? sorted(rows, chosen) : rows).map((row) => columns.map(({ cell }) => cell(row))));
    for (const { cells } of table.tBodies[0].rows) columns.forEach((column, index) => (cells[index].className = classOf(column)));
  }

  const headings = columns.map((column) => {
    const { heading, isText } = column;
    const onclick = () => {
      order = { heading, isDescending: heading === order.heading ? !order.isDescending : !isText };
      fillBody();
    };
    return element("th", element("button", heading, { type: "button", onclick }), { scope: "col", className: classOf(column) });
  });
  table.tHead.rows[0].replaceChildren(...headings);
  fillBody();
}
