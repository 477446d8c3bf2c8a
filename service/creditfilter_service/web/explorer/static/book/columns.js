// The user's own choice of the column for each field of a firm.

import { byId, element } from "../common/dom.js";
import { announceChange } from "../common/fields.js";

const NONE = "(none)";
const FIELDS = {
  ticker: "Ticker", name: "Name", date: "Date", debt: "Debt", long_term_debt: "Long-term debt", short_term_debt: "Short-term debt",
  current_long_term_debt: "Current part of long-term debt", market_cap: "Market cap", shares: "Shares", share_price: "Share price",
  debt_per_share: "Debt per share", liabilities: "Liabilities", usd_rate: "Dollars per unit", per_usd: "Units per dollar", currency: "Currency",
  accounts_currency: "Currency of the accounts", market_currency: "Currency of the share", exposure_currency: "Currency of the exposure",
  exposure: "Exposure", recovery: "Recovery", loss_given_default: "Loss given default (LGD)", default_probability: "Default probability (PD)",
  quote_5y_bp: "5Y CDS spread", sector: "Sector", industry: "Industry", region: "Region", country: "Country", agency_rating: "Agency rating",
  industry_format: "Industry format", data_format: "Data format",
};

const inputs = Object.fromEntries(Object.entries(FIELDS).map(([field, label]) => {
  const input = element("input", [], { name: `firms_column.${field}`, placeholder: "detected", ariaLabel: `Column of the ${label.replace(/^[A-Z]/, (first) => first.toLowerCase())}` });
  byId("book-columns").append(element("label", [label, input], { className: "row", title: `A heading, a position from 1, or ${NONE}` }));
  return [field, input];
}));

export function chosenColumns() {
  const filled = Object.entries(inputs).map(([field, { value }]) => [field, value.trim()]).filter(([, heading]) => heading);
  return Object.fromEntries(filled.map(([field, heading]) => [field, heading === NONE ? "" : heading]));
}

export function clearColumns() {
  for (const input of Object.values(inputs)) input.value = "";
}

export function chooserOf({ table, columns }, { heading, position, field }) {
  if (!/^(firms|join)/.test(table)) return undefined;
  const isUnique = heading && columns.filter((other) => other.heading === heading).length === 1;
  const name = isUnique || table !== "firms" ? heading : String(position);
  const options = [["", "Unused"], ...Object.entries(FIELDS)].map(([value, label]) => new Option(label, value, false, value === (field ?? "")));
  const onchange = ({ target: { value } }) => {
    for (const input of Object.values(inputs)) if (input.value === name) input.value = "";
    const changed = inputs[value || field];
    changed.value = value ? name : NONE;
    announceChange(changed);
  };
  return element("select", options, { onchange, ariaLabel: `${heading || `Column ${position}`} is read as` });
}
