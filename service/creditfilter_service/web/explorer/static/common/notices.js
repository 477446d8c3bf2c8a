// Errors, warnings and prompts.

import { element } from "./dom.js";
import { fieldNamed, labelOf } from "./fields.js";
import { capitalised, count, significant } from "./format.js";
import { inPageTerms, skippedLines } from "./messages.js";
import { titleOf } from "./names.js";

// With a capital, a name at the start would no longer be known for one.
const sentence = (text) =>
  (/^[\w.]*[_[]/.test(text) ? text : capitalised(text)) + (/[.?]$/.test(text) ? "" : ".");

function titleOfField(scope, name) {
  const field = fieldNamed(scope, name);
  if (field) return labelOf(field);
  return name && name !== "body" ? titleOf(name.split(/[.[]/)[0]) : "Error";
}

/** The API speaks of fractions where the page takes percentages. */
function withUnit(scope, { field: name, message }) {
  const field = fieldNamed(scope, name);
  if (!field?.matches("[data-percent]:valid") || !field.value) return message;
  const sent = significant(field.value / 100, 10);
  return `${sentence(message)} This field is in percent, so ${field.value} was sent as ${sent}.`;
}

function skippedRows({ rows_skipped: total, skipped }) {
  const summary = element("summary", `${count(total, "row")} of the file gave no price`);
  return element("details", [summary, skippedLines(skipped)], { className: "notice" });
}

/** All that a run has to say. `scope` holds the fields that its messages may name. */
export function noticesOf(scope, { errors, warnings, prompt, series }) {
  const notice = (kind, title, message, about) =>
    element("p", [element("strong", title), " ", ...inPageTerms(scope, sentence(message), about)], {
      className: `notice ${kind}`,
    });
  const distinct = (items) => [...new Map(items.map((item) => [item.message, item])).values()];
  return [
    ...distinct(errors).map((error) =>
      notice("error", titleOfField(scope, error.field), withUnit(scope, error), error.field),
    ),
    ...(prompt ? [notice("prompt", "Next", prompt)] : []),
    ...distinct(warnings).map(({ code, message }) => notice("warning", titleOf(code), message)),
    ...(series?.rows_skipped ? [skippedRows(series)] : []),
  ];
}
