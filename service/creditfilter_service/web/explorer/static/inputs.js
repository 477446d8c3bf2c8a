// The form: reading it into requests, and writing answers back into it.

import { Refusal } from "./api.js";

export const form = document.getElementById("inputs");
const fields = form.elements;
const within = (id) => [...document.getElementById(id).querySelectorAll("[name]")];
const isShown = (field) => !field.closest("[hidden]");

/** The field that the API means by a name such as `model.firm.drift`, if it is on show. */
export function fieldNamed(name = "") {
  const named = [...fields].filter((field) => field.name === name.replace(/^model\./, ""));
  return named.find((field) => field.name && isShown(field));
}

export const labelOf = (field) => field.closest("label").firstChild.textContent.trim();
export const usesDebt = () => fields.mode.value === "debt";
export const conditioning = () => fields.conditioning.value;

function textOf(field) {
  const { badInput, rangeOverflow, rangeUnderflow } = field.validity;
  if (badInput || rangeOverflow || rangeUnderflow) {
    throw new Refusal([{ field: field.name, message: field.validationMessage }]);
  }
  return field.value.trim();
}

export function readingOptions() {
  return new URLSearchParams(within("reading").filter(textOf).map((f) => [f.name, textOf(f)]));
}

export function debtOptions() {
  const valueOf = (field) => field.valueAsNumber / ("percent" in field.dataset ? 100 : 1);
  return Object.fromEntries(within("from-debt").filter(textOf).map((f) => [f.name, valueOf(f)]));
}

/** What is not a number goes as text: it is a formula, or the service says what is wrong. */
export function typedModel() {
  const model = { firm: {}, observation: {} };
  for (const field of within("parameters").filter(isShown).filter(textOf)) {
    const [name, part] = field.name.split(".").reverse();
    const number = Number(field.value);
    (part ? model[part] : model)[name] = Number.isFinite(number) ? number : textOf(field);
  }
  return model;
}

/** Start the parameters from a Black-Scholes model, with its equivalents for the other firms. */
export function fillParameters(model) {
  const short = (value) => (typeof value === "number" ? Number(value.toPrecision(8)) : value);
  const gamma = short(model.firm.volatility);
  const all = { ...model, firm: { ...model.firm, gamma, beta: 0, diffusion: `${gamma} * v` } };
  for (const field of within("parameters")) {
    field.value = short(field.name.split(".").reduce((part, name) => part[name], all));
  }
}

export function showChosenFields() {
  document.getElementById("from-debt").hidden = !usesDebt();
  document.getElementById("parameters").hidden = usesDebt();
  for (const row of form.querySelectorAll("[data-firm]")) {
    row.hidden = row.dataset.firm !== fields["firm.type"].value;
  }
}

/** Nothing that was said of one firm or file may carry over to the next. */
export function resetForNewFile(debt) {
  for (const field of [...within("reading"), ...within("parameters")]) field.value = "";
  fields["firm.type"].value = "black_scholes";
  fields.price_volatility.value = "";
  fields.debt_per_share.value = debt;
  fields.mode.value = "debt";
  showDetected(null);
  showEstimate(null);
}

export function showDetected(series) {
  fields.column.placeholder = series?.column ?? "detected";
  const options = (series?.columns ?? []).map((name) => new Option(name, name));
  document.getElementById("columns").replaceChildren(...options);
}

export function showEstimate(volatility) {
  const shown = volatility && !fields.price_volatility.value;
  fields.price_volatility.placeholder = shown ? `${(100 * volatility).toFixed(1)} (est.)` : "estimated";
}

/** Keep the last so many years before `lastDate`; 0 keeps everything. */
export function setRange(years, lastDate) {
  fields.start.value = "";
  if (!years) fields.end.value = "";
  if (!years || !lastDate) return;
  const start = new Date(lastDate);
  start.setUTCFullYear(start.getUTCFullYear() - years);
  fields.start.valueAsDate = start;
}

export function markInvalid(names) {
  for (const field of fields) field.removeAttribute("aria-invalid");
  for (const field of names.map(fieldNamed).filter(Boolean)) {
    field.setAttribute("aria-invalid", "true");
    field.closest("details")?.setAttribute("open", "");
  }
}
