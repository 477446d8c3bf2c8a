// The firm of the Assessment view. A new assessment's model is dated at the last price and has
// nothing to filter, so the firm may be assessed again as of an earlier date.

import { discountOf } from "../assessment/inputs.js";
import { assessInto } from "../assessment/request.js";
import { post } from "../common/api.js";
import { count, fixed } from "../common/format.js";
import * as prices from "../prices.js";
import * as inputs from "./inputs.js";

const FEWEST_PRICES = 10;
const MILLISECONDS_A_DAY = 86_400_000;

/** The date on which the filter starts. It is never after that of the assessment's own model. */
function startOf({ trajectory: { dates }, credit_index: index }, { as_of: own }) {
  const wanted = Date.parse(dates.at(-1)) - inputs.daysBack() * MILLISECONDS_A_DAY;
  // The earlier assessment needs prices before it, and a value of any index.
  const isPossible = (date) => Date.parse(date) >= wanted && date >= (index?.dates[0] ?? "");
  const start = dates.slice(FEWEST_PRICES - 1).find(isPossible);
  return start < own ? start : own;
}

/** The quotes came later, so they only set the level of the earlier estimate. */
function assessAsOf(date, { request, assessment }, signal) {
  const { trajectory: all, quotes, quotes_date, market_cap: cap, ...firm } = request;
  const trajectory = prices.between(all, all.dates[0], date);
  const earlier = {
    ...firm,
    trajectory,
    market_cap: cap && (cap * trajectory.prices.at(-1)) / all.prices.at(-1),
    market_level: assessment.implied_market_level ?? firm.market_level,
    maturities: ["5Y"],
    include_curve: false,
  };
  return post("v1/assessments", earlier, signal);
}

function leadOf({ request, assessment }, { dates }) {
  const since = `The filter has read the ${count(dates.length - 1, "price")} since.`;
  const wider = "Spreads here assume zero recovery, so they are wider than par spreads.";
  if (dates[0] === assessment.model.as_of) {
    const nothing =
      "No price comes after that, so set `days_back` earlier to see the filter at work.";
    return [
      `This is the Assessment view's model, dated ${dates[0]}.`,
      dates.length > 1 ? since : nothing,
      wider,
    ];
  }
  const level = fixed(assessment.implied_market_level, 2);
  return [
    `The firm was assessed as of ${dates[0]}, with its market cap moved by the share price.`,
    request.quotes && `The later quotes only set its market level, to ${level}.`,
    since,
    wider,
    "Even as par spreads they differ from the Assessment view's, since that view makes a new",
    "estimate at the last price, and this one carries the earlier estimate forward.",
    "Act on the Assessment view's.",
  ];
}

/** The model and its prices, or undefined if `run` got a prompt. */
export async function assessedFirm(run, signal) {
  const today = (run.today = { warnings: run.warnings });
  await assessInto(today, signal);
  run.series = today.series;
  if (today.prompt) {
    run.prompt = `${today.prompt} The paper's firms need no file and no amounts.`;
    return undefined;
  }
  const start = startOf(today.request, today.assessment.model);
  const isOwn = start === today.assessment.model.as_of;
  const { model, warnings } = isOwn ? today.assessment : await assessAsOf(start, today, signal);
  const when = isOwn ? "" : `As of ${start}: `;
  run.warnings.push(...warnings.map(({ code, message }) => ({ code, message: when + message })));
  const trajectory = prices.between(today.request.trajectory, start);
  const edits = inputs.isEdited() && "Your parameters replace the assessment's.";
  run.stem = prices.stem();
  run.lead = [...leadOf(today, trajectory), edits].filter(Boolean).join(" ");
  return { model: inputs.withEdits(model), trajectory };
}

/** The filtered curve in the Assessment view's terms. A swap is priced only on a live firm. */
export async function parSpread({ today, request: { model, trajectory, conditioning } }, signal) {
  if (!today || conditioning !== "survival") return undefined;
  const instruments = [{ type: "cds", maturity: "5Y", recovery: today.request.recovery }];
  const request = { model, trajectory, discount: discountOf(today.request), instruments };
  return (await post("v1/valuations", request, signal)).instruments[0].par_spread_bp;
}
