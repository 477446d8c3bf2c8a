// Form fields. Each is named after its field in the API, so that a refusal can point at it.

import { Refusal } from "./api.js";
import { byId, isShown } from "./dom.js";

const PREFIXES = /^(model|reading|instruments\[0\])\./;

export const fieldsWithin = (id) => [...byId(id).querySelectorAll("[name]")];
export const labelOf = (field) =>
  field.ariaLabel ?? field.closest("label").firstChild.textContent.trim();

/** The field on show that the API means by a name such as `model.firm.drift`. */
export function fieldNamed(scope, name = "") {
  const own = name
    .replace(PREFIXES, "")
    .replace(/^discount$/, "discount.rate")
    .replace(/^usd_rates\..*/, "usd_rates")
    .replace(/\.median$/, "");
  return [...scope.querySelectorAll("[name]")].find(
    (field) => field.name === own && isShown(field),
  );
}

export function textOf(field) {
  const { badInput, rangeOverflow, rangeUnderflow } = field.validity;
  if (badInput || rangeOverflow || rangeUnderflow) {
    throw new Refusal([{ field: field.name, message: field.validationMessage }]);
  }
  return field.value.trim();
}

export function valueOf(field) {
  if (field.type !== "number") return textOf(field);
  return field.valueAsNumber / ("percent" in field.dataset ? 100 : 1);
}

/** The fields that are on show and filled in, by name. Percentages become fractions. */
export function valuesWithin(id) {
  const filled = fieldsWithin(id).filter(isShown).filter(textOf);
  return Object.fromEntries(filled.map((field) => [field.name, valueOf(field)]));
}

export function markInvalid(scope, names) {
  for (const field of scope.querySelectorAll("[aria-invalid]"))
    field.removeAttribute("aria-invalid");
  for (const field of names.map((name) => fieldNamed(scope, name)).filter(Boolean)) {
    field.setAttribute("aria-invalid", "true");
    field.closest("details")?.setAttribute("open", "");
  }
}

/** Tell the page of a change that a script made, as typing would. */
export const announceChange = (node) => node.dispatchEvent(new Event("input", { bubbles: true }));
