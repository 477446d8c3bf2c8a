// The book's rows, searched, filtered and in any column's order.

import { byId, element, fillTable } from "../common/dom.js";
import {
  NOTCHES,
  basisPoints,
  count,
  fixed,
  interval,
  money,
  percent,
  probability,
  signed,
  significant,
} from "../common/format.js";
import { inPageTerms } from "../common/messages.js";
import { titleOf } from "../common/names.js";

const alphabet = new Intl.Collator("en", { numeric: true });
const CHANGES = {
  bp: "Change, bp",
  from_price_bp: "From the price",
  from_volatility_bp: "From volatility",
  from_balance_sheet_bp: "From the balance sheet",
  from_market_bp: "From the market",
};
const isSpeculative = (row) => NOTCHES.indexOf(row.rating_notch) > NOTCHES.indexOf("BBB-");
const KINDS = {
  investment: (row) => !row.error && !isSpeculative(row),
  speculative: isSpeculative,
  warned: (row) => row.warnings.length,
  unlisted: (row) => !row.error && row.basis !== "prices",
  failed: (row) => row.error,
};
const filters = byId("book-filters");

/** `key` orders the rows. A column in which no row has one is left out, unless it is `always`
    there. A phone shows only those marked `onPhone`. */
const number = (heading, name, format) => ({
  heading,
  key: (row) => row[name],
  cell: (row) => format(row[name]),
});
const rating = (heading, name) => ({
  heading,
  key: (row) => row[name] && NOTCHES.indexOf(row[name]),
  cell: (row) => row[name] ?? "–",
});
const columnsOf = (open) => [
  {
    heading: "Ticker",
    isText: true,
    always: true,
    onPhone: true,
    key: (row) => row.ticker,
    cell: (row) => tickerOf(row, open),
  },
  { heading: "Name", isText: true, key: (row) => row.name, cell: (row) => row.name ?? "" },
  { ...rating("Implied rating", "rating_notch"), onPhone: true },
  { ...number("5Y spread, bp", "par_spread_5y_bp", basisPoints), always: true, onPhone: true },
  { ...number("80% prediction interval, bp", "par_spread_5y_high_bp"), cell: intervalOf },
  number("Month's change, bp", "change_1m_bp", (change) => signed(change, 1)),
  number("Spread then, bp", "earlier_par_spread_5y_bp", basisPoints),
  rating("Implied rating then", "earlier_rating_notch"),
  ...Object.entries(CHANGES).map(([name, heading]) =>
    number(heading, `change_${name}`, (change) => signed(change, 1)),
  ),
  { ...number("PD in 1\u00a0year", "default_probability_1y", probability), onPhone: true },
  number("Own PD", "own_default_probability", probability),
  number("Exposure", "exposure", money),
  number("Expected loss", "expected_loss", money),
  number("Part of the shortfall", "shortfall_contribution", money),
  number("Shocked spread, bp", "shocked_par_spread_5y_bp", basisPoints),
  number("Shocked PD", "shocked_default_probability_1y", probability),
  {
    heading: "Warnings",
    isNotes: true,
    onPhone: true,
    key: (row) => (row.error ? Infinity : row.warnings.length || null),
    cell: notesOf,
  },
  number("Leverage", "leverage", (leverage) => significant(leverage, 2)),
  number("Volatility", "volatility", percent),
];

let order = { heading: "5Y spread, bp", isDescending: true };

const tickerOf = (row, open) =>
  row.basis !== "prices"
    ? row.ticker
    : element("button", row.ticker, {
        type: "button",
        className: "link",
        onclick: () => open(row),
      });
const intervalOf = (row) => interval(row.par_spread_5y_low_bp, row.par_spread_5y_high_bp);

function notesOf({ error, warnings }) {
  const said = (message) => inPageTerms(byId("book-form"), message);
  if (error) return element("span", said(error), { className: "failure" });
  if (!warnings.length) return "";
  const titles = [...new Set(warnings.map(({ code }) => titleOf(code)))];
  return element("details", [
    element("summary", titles.join(", ")),
    ...warnings.map(({ message }) => element("p", said(message))),
  ]);
}

/** Rows with no value come last either way, and ties stay riskiest first. */
function sorted(rows, { key, isText }) {
  const compare = isText ? alphabet.compare : (a, b) => (a > b) - (a < b);
  const known = rows.filter((row) => key(row) !== null);
  known.sort((a, b) => (order.isDescending ? -1 : 1) * compare(key(a), key(b)));
  return [...known, ...rows.filter((row) => key(row) === null)];
}

function filtered(rows) {
  const { words, in_sector: sector, kind } = filters.elements;
  const wanted = words.value.toLowerCase().split(/\s+/);
  return rows.filter(
    (row) =>
      wanted.every((word) => `${row.ticker} ${row.name ?? ""}`.toLowerCase().includes(word)) &&
      (!sector.value || row.sector === sector.value) &&
      (!kind.value || KINDS[kind.value](row)),
  );
}

/** A choice is kept for as long as the book has that sector. */
function offerSectors(rows) {
  const choice = filters.elements.in_sector;
  const [chosen, sectors] = [
    choice.value,
    [...new Set(rows.map(({ sector }) => sector).filter(Boolean))].sort(alphabet.compare),
  ];
  choice.replaceChildren(
    new Option("any", ""),
    ...sectors.map((sector) => new Option(sector, sector, false, sector === chosen)),
  );
  choice.closest("label").hidden = !sectors.length;
}

export const clearFilters = () => filters.reset();

/** `open(row)` is called when a ticker is chosen. */
export function showTable({ rows }, open) {
  const table = byId("book-table");
  const columns = columnsOf(open).filter(
    ({ key, always }) => always || rows.some((row) => key(row) !== null),
  );
  const classOf = ({ isText, isNotes, onPhone }) =>
    `${isNotes ? "notes" : isText ? "text" : ""} ${onPhone ? "" : "secondary"}`;

  function fillBody() {
    const chosen = columns.find(({ heading }) => heading === order.heading);
    columns.forEach((column, index) => {
      headings[index].ariaSort =
        column === chosen ? (order.isDescending ? "descending" : "ascending") : null;
    });
    const found = filtered(rows);
    byId("book-found").value =
      found.length < rows.length ? `${fixed(found.length)} of ${count(rows.length, "firm")}` : "";
    fillTable(
      "book-table",
      (chosen ? sorted(found, chosen) : found).map((row) => columns.map(({ cell }) => cell(row))),
    );
    for (const { cells } of table.tBodies[0].rows)
      columns.forEach((column, index) => (cells[index].className = classOf(column)));
  }

  const headings = columns.map((column) => {
    const { heading, isText } = column;
    const onclick = () => {
      order = { heading, isDescending: heading === order.heading ? !order.isDescending : !isText };
      fillBody();
    };
    return element("th", element("button", heading, { type: "button", onclick }), {
      scope: "col",
      className: classOf(column),
    });
  });
  table.tHead.rows[0].replaceChildren(...headings);
  offerSectors(rows);
  filters.oninput = fillBody;
  fillBody();
}
