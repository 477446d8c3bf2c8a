// The filtered curve in figures, a table and words.

import { byId, figure, fillTable } from "../common/dom.js";
import { fixed, numericalError, percent, significant } from "../common/format.js";
import { listMessages } from "../common/messages.js";

const CHART_NOTES = [
  "Full information is the curve of a firm known to be worth the posterior median.",
  "The history applies today's model at every date, so it is not what would have been quoted then.",
];

const spread = (value, digits = 2) => (value === null ? "∞" : fixed(value, digits));

export function showCurve({ series, request, curve, full, assumptions = [] }) {
  const at = (tenor) => curve.tenors.indexOf(tenor);
  const spreadFigure = (tenor) => figure(
    `${tenor}-year spread`,
    `${spread(curve.spread_bp[at(tenor)], 1)} bp`,
    `numerical error ${numericalError(curve.spread_error_bp[at(tenor)])} bp`,
  );
  const defaultWithin = (tenor) => percent(curve.default_probability[at(tenor)], 2);
  const value = (level) => significant(curve.posterior.quantiles[level]);
  byId("filter-figures").replaceChildren(
    spreadFigure(1),
    spreadFigure(5),
    figure("Risk-neutral default, 5 years", defaultWithin(5), `${defaultWithin(1)} within 1 year`),
    figure("Firm value", value("0.5"), `90%: ${value("0.05")} to ${value("0.95")}`),
    figure("Barrier", significant(request.model.barrier), `last price ${significant(series.prices.at(-1))}`),
  );
  fillTable("filter-table", curve.tenors.map((tenor, index) => [
    String(tenor),
    percent(curve.survival[index], 3),
    percent(curve.default_probability[index], 3),
    spread(curve.spread_bp[index]),
    numericalError(curve.spread_error_bp[index]),
    full ? spread(full.spread_bp[index]) : "–",
  ]));
  listMessages("filter-assumptions", [...assumptions, ...CHART_NOTES]);
}
