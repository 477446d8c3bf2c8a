// Errors, warnings and prompts, with the API's names turned into the page's.

import { element } from "./dom.js";
import { announceChange, fieldNamed, labelOf } from "./fields.js";
import { capitalised, count, significant } from "./format.js";

// In order: a choice among names, a file's own text, a field or option, and one of the quotes.
const MARKS = /(?<=to one of )(?<names>".*?"(?=$|[.;]| and [\d,]+ more))|"[^"]*"|`(?<option>[^`]+)`|(?<quote>quotes\[\d+\])/g;

/** A button that leads to a field, and sets it if there is a `value`. */
function buttonFor(field, text, value) {
  const onclick = () => {
    field.closest("details")?.setAttribute("open", "");
    (field.elements?.[0] ?? field).focus();
    if (value === undefined) return;
    field.value = value;
    announceChange(field);
  };
  return element("button", text, { type: "button", onclick, className: value === undefined ? "link" : "" });
}

/** A message whose fields have the page's labels, and whose choices are buttons. `about` is its own field. */
export function inPageTerms(scope, message, about) {
  const pieces = [];
  let [field, done] = [fieldNamed(scope, about), 0];
  for (const { 0: text, index, groups: { names, option, quote } } of message.matchAll(MARKS)) {
    pieces.push(message.slice(done, index));
    done = index + text.length;
    if (option ?? quote) {
      const [name, value] = (option ?? quote).split(/=(.*)/s);
      field = fieldNamed(scope, name);
      if (!field) pieces.push(element("code", option ?? quote));
      else pieces.push(buttonFor(field, value ? `${labelOf(field)}: ${value}` : labelOf(field), value));
    } else if (names && field) {
      pieces.push(...names.slice(1, -1).split('", "').flatMap((name) => [buttonFor(field, name, name), " "]).slice(0, -1));
    } else pieces.push(text);
  }
  return [...pieces, message.slice(done)];
}

export const titleOfCode = (code) => capitalised(code.replaceAll("_", " "));
const sentence = (text) => (text.startsWith("quotes[") ? text : capitalised(text)) + (/[.?]$/.test(text) ? "" : ".");

function titleOfField(scope, name = "") {
  const field = fieldNamed(scope, name);
  if (field) return labelOf(field);
  return { file: "File", quotes: "Quotes", credit_index: "Credit index", index: "Credit index", rates: "Rates", join: "More columns", firms_column: "Columns", trajectory: "Prices", prices: "Table of prices", firms: "Table of firms" }[name.split(/[.[]/)[0]] ?? "Error";
}

/** The API speaks of fractions where the page takes percentages. */
function withUnit(scope, { field: name, message }) {
  const field = fieldNamed(scope, name);
  if (!field?.matches("[data-percent]:valid") || !field.value) return message;
  return `${sentence(message)} This field is in percent, so ${field.value} was sent as ${significant(field.value / 100, 10)}.`;
}

function skippedRows({ rows_skipped: total, skipped }) {
  const items = skipped.map((row) => element("li", `Line ${row.line}: ${row.reason}`));
  const summary = element("summary", `${count(total, "row")} of the file gave no price`);
  return element("details", [summary, element("ul", items)], { className: "notice" });
}

/** All that a run has to say. `scope` holds the fields that its messages may name. */
export function noticesOf(scope, { errors, warnings, prompt, series }) {
  const notice = (kind, title, message, about) =>
    element("p", [element("strong", title), " ", ...inPageTerms(scope, sentence(message), about)], { className: `notice ${kind}` });
  const distinct = (items) => [...new Map(items.map((item) => [item.message, item])).values()];
  return [
    ...distinct(errors).map((error) => notice("error", titleOfField(scope, error.field), withUnit(scope, error), error.field)),
    ...(prompt ? [notice("prompt", "Next", prompt)] : []),
    ...distinct(warnings).map(({ code, message }) => notice("warning", titleOfCode(code), message)),
    ...(series?.rows_skipped ? [skippedRows(series)] : []),
  ];
}
