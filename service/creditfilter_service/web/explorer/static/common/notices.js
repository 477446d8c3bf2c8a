// Errors, warnings and prompts, with the API's names turned into the page's.

import { element } from "./dom.js";
import { announceChange, fieldNamed, labelOf } from "./fields.js";
import { capitalised, count } from "./format.js";

/** The API's `name` becomes that field's label, and `name=value` a button that sets it. */
export function inPageTerms(scope, message) {
  // The API counts quotes from 0, and the page from 1.
  const marked = message.replace(/(?<!`)quotes\[\d+\]/g, "`$&`");
  return marked.split(/`([^`]+)`/).map((piece, index) => {
    if (index % 2 === 0) return piece;
    const [name, value] = piece.split(/=(.*)/s);
    const field = fieldNamed(scope, name);
    if (!field) return element("code", piece);
    if (!value) return element("strong", labelOf(field));
    const onclick = () => {
      field.value = value;
      field.closest("details")?.setAttribute("open", "");
      field.focus({ preventScroll: true });
      announceChange(field);
    };
    return element("button", `${labelOf(field)}: ${value}`, { type: "button", onclick });
  });
}

export const titleOfCode = (code) => capitalised(code.replaceAll("_", " "));
const sentence = (text) => (text.startsWith("quotes[") ? text : capitalised(text)) + (/[.?]$/.test(text) ? "" : ".");

function titleOfField(scope, name = "") {
  const field = fieldNamed(scope, name);
  if (field) return labelOf(field);
  return { file: "File", quotes: "Quotes", trajectory: "Prices", prices: "Table of prices", firms: "Table of firms" }[name.split(/[.[]/)[0]] ?? "Error";
}

function skippedRows({ rows_skipped: total, skipped }) {
  const items = skipped.map((row) => element("li", `Line ${row.line}: ${row.reason}`));
  const summary = element("summary", `${count(total, "row")} of the file gave no price`);
  return element("details", [summary, element("ul", items)], { className: "notice" });
}

/** All that a run has to say. `scope` holds the fields that its messages may name. */
export function noticesOf(scope, { errors, warnings, prompt, series }) {
  const notice = (kind, title, message) =>
    element("p", [element("strong", title), " ", ...inPageTerms(scope, sentence(message))], { className: `notice ${kind}` });
  const distinct = (items) => [...new Map(items.map((item) => [item.message, item])).values()];
  return [
    ...distinct(errors).map(({ field, message }) => notice("error", titleOfField(scope, field), message)),
    ...(prompt ? [notice("prompt", "Next", prompt)] : []),
    ...distinct(warnings).map(({ code, message }) => notice("warning", titleOfCode(code), message)),
    ...(series?.rows_skipped ? [skippedRows(series)] : []),
  ];
}
