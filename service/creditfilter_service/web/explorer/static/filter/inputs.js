// The model's form: whose model it is, and any parameters typed over its own.

import { byId, isShown } from "../common/dom.js";
import { fieldsWithin, textOf } from "../common/fields.js";

const form = byId("filter-form");
const fields = form.elements;
/** Whether the parameters' fields started from the model that is chosen now. */
let areFilled = false;

export const usesPapersFirm = () => fields.whose.value === "paper";
export const papersFirm = () => fields.papers_firm.value;
export const seed = () => Number(textOf(fields.seed));
export const conditioning = () => fields.conditioning.value;
export const isEdited = () => fields.edits.checked;
export const daysBack = () => Number(fields.days_back.value);

/** `model`, or the parameters that were typed over it. Its date and its clock stay. */
export function withEdits(model) {
  if (!isEdited() || !areFilled) fillParameters(model);
  showChosenFields();
  if (!isEdited()) return model;
  const {
    initial_value: median,
    uncertain: { log_std },
    ...typed
  } = typedParameters();
  const initial_value = log_std ? { median, log_std, survived: true } : median;
  return { as_of: model.as_of, clock: model.clock, ...typed, initial_value };
}

/** What is not a number goes as text: it is a formula, or the service says what is wrong. */
function typedParameters() {
  const typed = { firm: {}, observation: {}, uncertain: {} };
  for (const field of fieldsWithin("parameters").filter(isShown).filter(textOf)) {
    const [name, part] = field.name.replace("initial_value.", "uncertain.").split(".").reverse();
    const number = Number(field.value);
    (part ? typed[part] : typed)[name] = Number.isFinite(number) ? number : textOf(field);
  }
  return typed;
}

/** Each kind of dynamics starts with the model's own volatility at the initial value. */
function fillParameters({ firm, observation, initial_value: initial, barrier }) {
  const short = (value) => (typeof value === "number" ? Number(value.toPrecision(8)) : value);
  const { type, drift, gamma = firm.volatility, beta = 0 } = firm;
  const { median = initial, log_std = "" } = initial;
  const values = {
    "firm.type": type,
    "firm.drift": drift,
    "firm.volatility": gamma * median ** beta,
    "firm.gamma": gamma,
    "firm.beta": beta,
    "firm.diffusion": `${short(gamma)} * v${beta ? `^(${beta + 1})` : ""}`,
    "observation.drift": observation.drift,
    "observation.loading": observation.loading,
    "observation.noise": observation.noise,
    initial_value: median,
    "initial_value.log_std": log_std,
    barrier,
  };
  for (const field of fieldsWithin("parameters")) field.value = short(values[field.name]);
  // As a formula, the drift is an amount and not a rate.
  byId("drift-formula").value = `${short(drift)} * v`;
  areFilled = true;
}

function showChosenFields() {
  byId("parameters").hidden = !isEdited() || !areFilled;
  for (const row of form.querySelectorAll("[data-firm]")) {
    row.hidden = !row.dataset.firm.includes(fields["firm.type"].value);
  }
}

/** Parameters that were typed for one firm or date may not carry over to another. */
function forgetEdits() {
  fields.edits.checked = areFilled = false;
  showChosenFields();
}

export function choose(whose) {
  fields.whose.value = whose;
  forgetEdits();
}

form.addEventListener("input", ({ target }) => {
  if (["whose", "papers_firm", "days_back"].includes(target.name)) forgetEdits();
  else showChosenFields();
});
