// The model's form: the CreditGrades recipe's inputs, or the parameters themselves.

import { byId, isShown } from "../common/dom.js";
import { fieldsWithin, showVolatilityEstimate, textOf, valuesWithin } from "../common/fields.js";

const form = byId("filter-form");
const fields = form.elements;

export const usesDebt = () => fields.mode.value === "debt";
export const conditioning = () => fields.conditioning.value;
export const debtOptions = () => valuesWithin("from-debt");
export const showEstimate = (volatility) => showVolatilityEstimate(fields.price_volatility, volatility);

/** What is not a number goes as text: it is a formula, or the service says what is wrong. */
export function typedModel() {
  const model = { firm: {}, observation: {} };
  for (const field of fieldsWithin("parameters").filter(isShown).filter(textOf)) {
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
  for (const field of fieldsWithin("parameters")) {
    field.value = short(field.name.split(".").reduce((part, name) => part[name], all));
  }
}

export function showChosenFields() {
  byId("from-debt").hidden = !usesDebt();
  byId("parameters").hidden = usesDebt();
  for (const row of form.querySelectorAll("[data-firm]")) {
    row.hidden = row.dataset.firm !== fields["firm.type"].value;
  }
}

/** Nothing that was said of one firm may carry over to the next. */
export function resetForNewFirm() {
  for (const field of fieldsWithin("parameters")) field.value = "";
  fields["firm.type"].value = "black_scholes";
  fields.price_volatility.value = fields.debt_per_share.value = "";
  delete fields.debt_per_share.dataset.suggested;
  fields.mode.value = "debt";
  showEstimate(null);
}

/** Follow the assessment's balance sheet, until the user types a debt of their own. */
export function suggestDebt(debtPerShare) {
  const field = fields.debt_per_share;
  if (field.value !== (field.dataset.suggested ?? "")) return;
  field.value = field.dataset.suggested = debtPerShare ? Number(debtPerShare.toPrecision(6)) : "";
}

form.addEventListener("input", showChosenFields);
