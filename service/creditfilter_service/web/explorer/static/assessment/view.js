// From prices and a balance sheet to the assessment, the quotes on its curve, and its history.

import { post } from "../common/api.js";
import { copyCurl } from "../common/dialogs.js";
import { byId } from "../common/dom.js";
import { Panel } from "../common/panel.js";
import { showMessage } from "../common/plot.js";
import { showReadings } from "../common/readings.js";
import * as prices from "../prices.js";
import * as charts from "./charts.js";
import * as downloads from "./downloads.js";
import * as inputs from "./inputs.js";
import * as report from "./report.js";
import { assessInto, maturitiesFrom } from "./request.js";
import * as swap from "./swap.js";

/** The curve on the day of the quotes, and each quote as a par spread on that day. */
async function quotedCurve({ request, assessment }, signal) {
  const date = assessment.model.as_of;
  const maturities = maturitiesFrom(date, request.quotes);
  // Older quotes' model has been revised since, so that day is assessed again.
  // The quotes alone set its curve.
  const trajectory = prices.between(request.trajectory, date, date);
  const then = {
    ...request,
    trajectory,
    maturities,
    price_volatility: 0.3,
    quotes_date: null,
    include_curve: false,
  };
  const spreads =
    date === assessment.date ? [] : (await post("v1/assessments", then, signal)).par_spread_bp;
  const quotes = request.quotes.map((given, index) => ({
    given,
    residual: assessment.residuals_bp[index],
    spread: assessment.quoted_par_spreads_bp[index],
  }));
  return { date, maturities, spreads, quotes };
}

/** The model's own probabilities, over the same years as the physical ones. */
async function riskNeutral(
  {
    request: { trajectory },
    assessment: {
      model,
      real_world: { tenors },
    },
  },
  signal,
) {
  const request = { model, trajectory: prices.between(trajectory, model.as_of), tenors };
  return (await post("v1/curves", request, signal)).default_probability;
}

async function recentHistory({ request, assessment, historyYears }, signal) {
  const index = request.credit_index;
  const first = [prices.yearsBefore(assessment.date, historyYears), index?.dates[0] ?? ""]
    .sort()
    .at(-1);
  // The first date, and that of the quotes, each need a year of prices before them.
  const trajectory = prices.between(
    request.trajectory,
    prices.yearsBefore([first, assessment.model.as_of].sort()[0], 1),
  );
  // The dates of that year are assessed too, and need some index, though they are not shown.
  const isShort = index && trajectory.dates[0] < index.dates[0];
  const padded = isShort && {
    credit_index: {
      dates: [trajectory.dates[0], ...index.dates],
      spreads_bp: [index.spreads_bp[0], ...index.spreads_bp],
    },
  };
  const { history } = await post(
    "v1/assessments",
    {
      ...request,
      ...padded,
      trajectory,
      maturities: ["1Y", "5Y"],
      history: true,
      include_curve: false,
    },
    signal,
  );
  const { maturities, tenors, ...byDate } = history;
  const start = history.dates.findIndex((date) => date >= first);
  return {
    maturities,
    tenors,
    ...Object.fromEntries(
      Object.entries(byDate).map(([name, values]) => [name, values.slice(start)]),
    ),
  };
}

async function compute(run, signal) {
  await assessInto(run, signal);
  if (!run.assessment) return;
  run.warnings.push(...run.assessment.warnings);
  [run.riskNeutral, run.quoted] = await Promise.all([
    riskNeutral(run, signal),
    run.request.quotes && quotedCurve(run, signal),
  ]);
  run.historyYears = Number(byId("history-years").value);
  if (!run.historyYears) return;
  panel.show(run, "Computing the history…");
  run.history = await recentHistory(run, signal);
}

function present(run, goesOn) {
  inputs.showDate(run.series?.dates.at(-1));
  inputs.showEstimate(run.assessment?.drivers.volatility.value);
  if (run.series) charts.drawPrices(run.series);
  showReadings("assessment-readings", run.reading);
  if (!run.assessment) return;
  report.showAssessment(run);
  charts.drawCurve(run);
  swap.priceOn(run);
  const historyCharts = ["spread-history-chart", "risk-history-chart"];
  for (const id of historyCharts) byId(id).ariaBusy = goesOn;
  if (run.history) {
    charts.drawSpreadHistory(run);
    charts.drawRiskHistory(run);
    report.showHistoryNote(run);
  } else if (!goesOn) showMessage(historyCharts, "Not computed");
}

export const panel = new Panel({
  name: "assessment",
  fields: byId("inputs"),
  compute,
  present,
  onAbandon: swap.abandon,
});

byId("assessment-curve-csv").onclick = () => downloads.downloadCurve(prices.stem(), panel.shown);
byId("assessment-history-csv").onclick = () =>
  downloads.downloadHistory(prices.stem(), panel.shown);
byId("assessment-model").onclick = () => downloads.downloadModel(prices.stem(), panel.shown);
byId("assessment-hazards").onclick = () =>
  downloads.downloadHazardRates(prices.stem(), panel.shown);
byId("assessment-curl").onclick = ({ target }) =>
  copyCurl(target, "v1/assessments", panel.shown.request);
