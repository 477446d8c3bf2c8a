// From the forms and files to an assessment. The filter's view starts from the same one.

import { post } from "../common/api.js";
import { yearsTo } from "../common/format.js";
import * as prices from "../prices.js";
import * as inputs from "./inputs.js";
import { withMarket } from "./market.js";

const MATURITIES = ["6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y"];

/** The standard maturities and the quoted swaps' that have yet to end, shortest first. */
export function maturitiesFrom(date, quotes = []) {
  const all = [
    ...new Set([
      ...MATURITIES,
      ...quotes.filter(({ price }) => price === undefined).map(({ maturity }) => maturity),
    ]),
  ];
  return all
    .filter((each) => yearsTo(each, date) > 0)
    .sort((a, b) => yearsTo(a, date) - yearsTo(b, date));
}

/** Put the `request` and its `assessment` in `run`, or else a `prompt` for what is missing. */
export async function assessInto(run, signal) {
  const trajectory = await prices.readInto(run, signal);
  const [date, firm] = [trajectory.dates.at(-1), inputs.firmFields()];
  const missing = inputs.missingAmounts(firm).map((name) => `\`${name}\``);
  if (missing.length) {
    run.prompt = `Enter the ${missing.join(" and the ")} as of ${date}.`;
    return;
  }
  const fields = await withMarket(firm, run, signal);
  run.request = {
    trajectory,
    ...fields,
    maturities: maturitiesFrom(date, fields.quotes),
    include_curve: true,
  };
  run.assessment = await post("v1/assessments", run.request, signal);
}
