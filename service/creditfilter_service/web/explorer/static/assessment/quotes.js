// The rows of quotes. One with no number yet is left out of the request.

import { byId, copyOfTemplate } from "../common/dom.js";
import { announceChange, textOf, valueOf, valuesWithin } from "../common/fields.js";
import { OptionalFile } from "../common/optional_file.js";

const OFFERED_MATURITIES = ["5Y", "1Y", "3Y", "7Y", "10Y", "2Y", "4Y", "6M"];

export const quotesFile = new OptionalFile("quotes-file");

const list = byId("quotes");
const partsOf = (row) =>
  Object.fromEntries(
    [...row.querySelectorAll("[data-part]")].map((part) => [part.dataset.part, part]),
  );
const isBond = ({ kind }) => kind.value === "price";
const isFilled = ({ value }) => value.value !== "" || value.validity.badInput;

function swapTerms({ kind, coupon }) {
  return kind.value !== "par_spread_bp" && textOf(coupon) && { coupon_bp: valueOf(coupon) };
}

function bondTerms({ "bond coupon": rate, frequency, "day count": basis, "month end": monthEnd }) {
  return {
    ...(textOf(rate) && { coupon_bp: Number((100 * valueOf(rate)).toPrecision(12)) }),
    frequency: Number(frequency.value),
    day_count: basis.value,
    end_of_month: monthEnd.checked,
  };
}

export function requestFields() {
  const quotes = [...list.children]
    .map(partsOf)
    .filter(isFilled)
    .map((parts) => ({
      maturity: textOf(parts.maturity).toUpperCase() || parts.maturity.placeholder,
      [parts.kind.value]: textOf(parts.value) && valueOf(parts.value),
      ...(isBond(parts) ? bondTerms(parts) : swapTerms(parts)),
    }));
  return quotes.length ? { quotes, ...valuesWithin("quotes-date") } : {};
}

/** Start again from these spreads. */
export function fill(quotes, date) {
  byId("quotes-form").reset();
  byId("quotes-form").elements.quotes_date.value = date ?? "";
  quotesFile.set([]);
  list.replaceChildren();
  for (const quote of quotes) {
    const { kind, value, coupon } = addRow(quote.maturity);
    if (quote.coupon_bp) [kind.value, coupon.value] = ["quoted_spread_bp", quote.coupon_bp];
    value.value = quote[kind.value];
  }
  arrange();
}

function addRow(maturity) {
  list.append(copyOfTemplate("quote-row"));
  const row = list.lastElementChild;
  row.querySelector("button").onclick = () => {
    row.remove();
    byId("add-quote").focus();
    announceChange(list);
  };
  const parts = partsOf(row);
  parts.maturity.value = maturity;
  return parts;
}

/** Name each field for its place in the request, so that a refusal can point at it. */
function arrange() {
  let sent = 0;
  for (const [index, row] of [...list.children].entries()) {
    const parts = partsOf(row);
    const path = isFilled(parts) ? `quotes[${sent++}]` : "unsent";
    row.ariaLabel = `Quote ${index + 1}`;
    for (const [name, part] of Object.entries(parts)) part.ariaLabel = `${row.ariaLabel} ${name}`;
    row.querySelector("button").ariaLabel = `Remove quote ${index + 1}`;
    row.name = path;
    parts.maturity.name = `${path}.maturity`;
    parts.value.name = `${path}.${parts.kind.value}`;
    parts.coupon.name = parts["bond coupon"].name = `${path}.coupon_bp`;
    parts.value.toggleAttribute("data-percent", parts.kind.value === "upfront");
    parts.coupon.closest("label").hidden = parts.kind.value === "par_spread_bp" || isBond(parts);
    row.querySelector(".bond").hidden = !isBond(parts);
    row.classList.toggle("has-date", parts.maturity.value.length > 4);
  }
  byId("quotes-date").hidden = !list.children.length && !quotesFile.contents.length;
  byId("quotes-ticker").hidden = !quotesFile.contents.length;
}

list.oninput = quotesFile.box.oninput = arrange;
byId("add-quote").onclick = () => {
  const earlier = [...list.children].map(partsOf);
  const taken = earlier.map(({ maturity }) => maturity.value.toUpperCase());
  const parts = addRow(OFFERED_MATURITIES.find((maturity) => !taken.includes(maturity)) ?? "");
  // A dealer's run has one kind and one coupon throughout.
  if (earlier.length)
    for (const name of ["kind", "coupon"]) parts[name].value = earlier.at(-1)[name].value;
  arrange();
  parts.value.focus();
};
