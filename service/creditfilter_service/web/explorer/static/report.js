// Figures, the table and notices. All text goes in as text nodes, never as markup.

import { fieldNamed, labelOf } from "./inputs.js";

const CHART_NOTES = [
  "Full information is the curve of a firm known to be worth the posterior median.",
  "The history applies today's model at every date, so it is not what would have been quoted then.",
];

export const byId = (id) => document.getElementById(id);

function element(tag, children, properties = {}) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...[children].flat());
  return node;
}

const fixed = (value, digits) => (value >= 1e9
  ? value.toExponential(2)
  : value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }));
const amount = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 5 });
const percent = (value, digits) => `${fixed(100 * value, digits)}%`;
const spread = (value, digits = 2) => (value === null ? "∞" : fixed(value, digits));
const error = (value) => (value === null ? "unknown" : value < 0.01 ? "<0.01" : fixed(value, 2));
const count = (number, noun) => `${fixed(number, 0)} ${noun}${number === 1 ? "" : "s"}`;

export function showSeries(series) {
  const parts = series && [
    `${count(series.prices.length, "price")} from column “${series.column}”`,
    series.sheet && `sheet “${series.sheet}”`,
    `${series.dates[0]} to ${series.dates.at(-1)}`,
  ];
  byId("summary").textContent = parts?.filter(Boolean).join(" · ") ?? "";
}

export function showCurve({ series, request, curve, full, assumptions }) {
  const at = (tenor) => curve.tenors.indexOf(tenor);
  const figure = (name, value, note) =>
    element("div", [element("dt", name), element("dd", [element("strong", value), element("small", note)])]);
  const spreadFigure = (tenor) => figure(
    `${tenor}-year spread`,
    `${spread(curve.spread_bp[at(tenor)], 1)} bp`,
    `numerical error ${error(curve.spread_error_bp[at(tenor)])} bp`,
  );
  const { quantiles } = curve.posterior;
  byId("figures").replaceChildren(
    spreadFigure(1),
    spreadFigure(5),
    figure("Default within 5 years", percent(curve.default_probability[at(5)], 2), `${percent(curve.default_probability[at(1)], 2)} within 1 year`),
    figure("Firm value", amount(quantiles["0.5"]), `90%: ${amount(quantiles["0.05"])} to ${amount(quantiles["0.95"])}`),
    figure("Barrier", amount(request.model.barrier), `last price ${amount(series.prices.at(-1))}`),
  );
  const cells = (tenor, index) => [
    String(tenor),
    percent(curve.survival[index], 3),
    percent(curve.default_probability[index], 3),
    spread(curve.spread_bp[index]),
    error(curve.spread_error_bp[index]),
    full ? spread(full.spread_bp[index]) : "–",
  ];
  const rows = curve.tenors.map(cells).map((row) => element("tr", row.map((text) => element("td", text))));
  byId("table").tBodies[0].replaceChildren(...rows);
  byId("table-card").hidden = false;
  byId("assumptions").replaceChildren(...[...assumptions, ...CHART_NOTES].map((text) => element("li", text)));
  byId("assumptions-card").hidden = false;
}

export function clearCurve() {
  byId("figures").replaceChildren();
  byId("table-card").hidden = byId("assumptions-card").hidden = true;
}

/** The API's `name` becomes that field's label, and `name=value` a button that sets it. */
function inPageTerms(message) {
  return message.split(/`([^`]+)`/).map((piece, index) => {
    if (index % 2 === 0) return piece;
    const [name, value] = piece.split("=");
    const field = fieldNamed(name);
    if (!field) return element("code", piece);
    if (!value) return element("strong", labelOf(field));
    const onclick = () => {
      field.value = value;
      field.dispatchEvent(new Event("input", { bubbles: true }));
    };
    return element("button", `${labelOf(field)}: ${value}`, { type: "button", onclick });
  });
}

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const sentence = (text) => capitalised(text) + (/[.?]$/.test(text) ? "" : ".");
const notice = (kind, title, message) =>
  element("p", [element("strong", title), " ", ...inPageTerms(sentence(message))], { className: `notice ${kind}` });

function skippedRows({ rows_skipped: total, skipped }) {
  const items = skipped.map((row) => element("li", `Line ${row.line}: ${row.reason}`));
  const summary = element("summary", `${count(total, "row")} of the file gave no price`);
  return element("details", [summary, element("ul", items)], { className: "notice" });
}

export function showNotices({ errors = [], warnings, prompt, series }) {
  const titleOf = (name) => (fieldNamed(name) ? labelOf(fieldNamed(name)) : name === "file" ? "File" : "Error");
  const distinct = new Map(warnings.map((warning) => [warning.message, warning]));
  byId("notices").replaceChildren(
    ...errors.map(({ field, message }) => notice("error", titleOf(field), message)),
    ...(prompt ? [notice("prompt", "Next", prompt)] : []),
    ...[...distinct.values()].map(({ code, message }) =>
      notice("warning", capitalised(code.replaceAll("_", " ")), message)),
    ...(series?.rows_skipped ? [skippedRows(series)] : []),
  );
}
