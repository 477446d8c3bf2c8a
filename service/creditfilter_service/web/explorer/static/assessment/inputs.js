// The balance sheet's form, to and from the fields of a request.

import { byId } from "../common/dom.js";
import { valuesWithin } from "../common/fields.js";
import * as quotes from "./quotes.js";

const TOTALS = ["debt", "market_cap", "liabilities"];
const DEFAULT_RATE = 0.03;
export const DEFAULT_RECOVERY = 0.4;

const form = byId("firm-form");
const fields = form.elements;
const isPerShare = () => byId("amounts").value === "per_share";
const unit = () => (isPerShare() ? 1 : Number(byId("amounts").value));

export const showDate = (date) => (byId("amounts-date").textContent = date ? `at ${date}` : "");

export function showEstimate(volatility) {
  const field = fields.price_volatility;
  field.placeholder =
    volatility && !field.value ? `${(100 * volatility).toFixed(1)} (est.)` : "estimated";
}

/** All of a request but its prices and maturities. */
export function firmFields() {
  const { "discount.rate": rate, ...firm } = valuesWithin("firm-form");
  for (const name of TOTALS) if (name in firm) firm[name] *= unit();
  return { ...firm, ...(rate !== undefined && { discount: { rate } }), ...quotes.requestFields() };
}

/** The rates that an assessment used. One that was given none says so, where it matters. */
export const discountOf = (request) => request.discount ?? { rate: DEFAULT_RATE };

export const missingAmounts = (firm) =>
  (isPerShare() ? ["debt_per_share"] : ["debt", "market_cap"]).filter((name) => !(name in firm));

/** Show a request's figures, and the defaults for those that it lacks. */
export function fill(request) {
  const has = (name) => typeof request[name] === "number";
  form.reset();
  if (has("debt_per_share")) byId("amounts").value = "per_share";
  for (const name of [...TOTALS, "debt_per_share"].filter(has)) {
    fields[name].value = Number((request[name] / unit()).toPrecision(15));
  }
  for (const name of ["usd_rate", "market_level"].filter(has)) {
    if (request[name] !== 1) fields[name].value = Number(request[name].toPrecision(8));
  }
  for (const name of ["sector", "region", "agency_rating"])
    fields[name].value = request[name] ?? "";
  if (has("recovery") && request.recovery !== DEFAULT_RECOVERY)
    fields.recovery.value = Number((100 * request.recovery).toPrecision(12));
  form.querySelector("details").open = Boolean(fields.market_level.value || fields.recovery.value);
  quotes.fill(request.quotes ?? [], request.quotes_date);
  showChosenFields();
}

function showChosenFields() {
  for (const row of form.querySelectorAll("[data-amounts]")) {
    row.hidden = (row.dataset.amounts === "per_share") !== isPerShare();
  }
}

byId("amounts").oninput = () => {
  // A total must not be taken for an amount per share, nor the other way round.
  if (fields.debt.closest("label").hidden !== isPerShare()) fields.liabilities.value = "";
  showChosenFields();
};
