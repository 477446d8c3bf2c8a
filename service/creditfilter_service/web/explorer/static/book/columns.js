// The user's own choice of the column for each field of a firm.

import { byId, element } from "../common/dom.js";
import { announceChange } from "../common/fields.js";
import { inWords, titleOf } from "../common/names.js";

const NONE = "(none)";
const FIELDS = `ticker name date debt long_term_debt short_term_debt current_long_term_debt
  market_cap shares share_price debt_per_share liabilities usd_rate per_usd currency
  accounts_currency market_currency exposure_currency exposure recovery loss_given_default
  default_probability quote_5y_bp sector industry region country agency_rating industry_format
  data_format`.split(/\s+/);

const inputs = Object.fromEntries(
  FIELDS.map((field) => {
    const input = element("input", [], {
      name: `firms_column.${field}`,
      placeholder: "detected",
      ariaLabel: `Column of the ${inWords(field)}`,
    });
    byId("book-columns").append(
      element("label", [titleOf(field), input], {
        className: "row",
        title: `A heading, a position from 1, or ${NONE}`,
      }),
    );
    return [field, input];
  }),
);

export function chosenColumns() {
  const filled = Object.entries(inputs)
    .map(([field, { value }]) => [field, value.trim()])
    .filter(([, heading]) => heading);
  return Object.fromEntries(
    filled.map(([field, heading]) => [field, heading === NONE ? "" : heading]),
  );
}

export function clearColumns() {
  for (const input of Object.values(inputs)) input.value = "";
}

export function chooserOf({ table, columns }, { heading, position, field }) {
  if (!/^(firms|join)/.test(table)) return undefined;
  const isUnique = heading && columns.filter((other) => other.heading === heading).length === 1;
  const name = isUnique || table !== "firms" ? heading : String(position);
  const options = ["", ...FIELDS].map(
    (value) => new Option(titleOf(value || "unused"), value, false, value === (field ?? "")),
  );
  const onchange = ({ target: { value } }) => {
    for (const input of Object.values(inputs)) if (input.value === name) input.value = "";
    const changed = inputs[value || field];
    changed.value = value ? name : NONE;
    announceChange(changed);
  };
  return element("select", options, {
    onchange,
    ariaLabel: `${heading || `Column ${position}`} is read as`,
  });
}
