// The filtered curve in figures, a table and words.

import { DEFAULT_RECOVERY } from "../assessment/inputs.js";
import { byId, figure, fillTable } from "../common/dom.js";
import {
  basisPoints,
  fixed,
  money,
  numericalError,
  percent,
  probability,
} from "../common/format.js";
import { inPageTerms, listMessages } from "../common/messages.js";
import { unitOf } from "./charts.js";

const CONDITIONINGS = {
  survival:
    "The posterior is conditional on survival to date, so all of its weight is above the barrier.",
  prices_only:
    "The posterior is conditional on the prices only, as in the paper. Its weight below the " +
    "barrier counts as instant default, which inflates the short spreads.",
};

// Decimals would only push a distressed firm's table out of its card.
const spread = (value, digits = 2) =>
  value === null ? "∞" : fixed(value, value < 1000 ? digits : 0);
const errorOf = (value) => (value < 1000 ? numericalError(value) : fixed(value));

function parFigure({ parSpread, today: { request, assessment } }) {
  const theirs = assessment.par_spread_bp[assessment.maturities.indexOf("5Y")];
  const recovery = percent(request.recovery ?? DEFAULT_RECOVERY);
  const note = `Assessment view: ${basisPoints(theirs)} bp; both at ${recovery} recovery`;
  return figure("As a 5Y par spread", `${basisPoints(parSpread)} bp`, note);
}

function figuresOf(run) {
  const { request, curve, trueValues } = run;
  const at = (tenor) => curve.tenors.indexOf(tenor);
  const defaultWithin = (tenor) => probability(curve.default_probability[at(tenor)]);
  const value = (level) => money(curve.posterior.quantiles[level], 3);
  const error = `numerical error ${numericalError(curve.spread_error_bp[at(5)])} bp`;
  return [
    figure("5Y zero-recovery spread", `${spread(curve.spread_bp[at(5)], 1)} bp`, error),
    run.parSpread !== undefined && parFigure(run),
    figure("Risk-neutral PD, 5 years", defaultWithin(5), `${defaultWithin(1)} within 1 year`),
    figure("Median asset value", value("0.5"), `90%: ${value("0.05")} to ${value("0.95")}`),
    figure(
      "Barrier",
      money(request.model.barrier),
      run.today ? "effective, and not the debt" : "the asset value at default",
    ),
    trueValues && figure("True asset value", money(trueValues.at(-1)), "hidden from the filter"),
  ].filter(Boolean);
}

function assumptionsOf({ model: { observation, clock }, conditioning }) {
  const transparency = observation.loading / Math.hypot(observation.loading, observation.noise);
  return [
    CONDITIONINGS[conditioning],
    Number.isFinite(transparency) &&
      `The transparency, which is the equity–asset correlation, is ${fixed(transparency, 2)}.`,
    clock &&
      "The model has a clock, a deterministic time change that fits its curve to the quotes.",
    "A zero-recovery spread is −log(survival) / tenor: the spread of a bond whose LGD is 100%.",
    "Full information is the curve of a firm whose asset value is known: the posterior median.",
    "The default method lays a uniform grid where the prices have put the posterior. The paper's " +
      "grid is laid before any price is seen, and is often too coarse for daily prices.",
    "An arrowhead marks a point of the paper's method that lies above the chart. " +
      "The table and the downloads have its value.",
  ].filter(Boolean);
}

export function showReport(run) {
  byId("filter-lead").replaceChildren(...inPageTerms(byId("inputs"), run.lead));
  byId("filter-figures").replaceChildren(...figuresOf(run));
  const [, unit] = unitOf(run.request);
  for (const label of document.querySelectorAll("[data-unit]"))
    label.textContent = unit && `, in ${unit}`;
  listMessages("filter-assumptions", assumptionsOf(run.request));
}

export function showTermStructure({ curve, full }, paper) {
  const withError = (each, index) =>
    each ? [spread(each.spread_bp[index]), errorOf(each.spread_error_bp[index])] : ["–", "–"];
  fillTable(
    "filter-table",
    curve.tenors.map((tenor, index) => [
      String(tenor),
      percent(curve.default_probability[index], 3),
      ...withError(curve, index),
      ...withError(paper, index),
      full ? spread(full.spread_bp[index]) : "–",
    ]),
  );
}
