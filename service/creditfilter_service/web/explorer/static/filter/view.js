// From prices to a model, its filtered curve and that curve's history.

import { debtPerShare } from "../assessment/inputs.js";
import { post } from "../common/api.js";
import { copyCurl } from "../common/dialogs.js";
import { byId } from "../common/dom.js";
import { yearsBetween } from "../common/format.js";
import { Panel } from "../common/panel.js";
import { drawPrices, showMessage } from "../common/plot.js";
import * as prices from "../prices.js";
import * as charts from "./charts.js";
import { downloadCurve, downloadHistory } from "./downloads.js";
import * as inputs from "./inputs.js";
import { showCurve } from "./report.js";

const TENORS = [0.1, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10];
// Finer than a chart shows. The default tolerance takes ten times as long after an old crash.
const FOR_HISTORY = { tenors: [1, 5], method: { tolerance: { absolute_bp: 1, relative: 0.005 } } };

async function chooseModel(run, trajectory, signal) {
  inputs.showChosenFields();
  if (!inputs.usesDebt()) return inputs.typedModel();
  const options = inputs.debtOptions();
  if (!("debt_per_share" in options)) return null;
  const starting = await post("v1/models", { trajectory, ...options }, signal);
  inputs.fillParameters(starting.model);
  inputs.showEstimate(starting.price_volatility);
  run.assumptions = starting.assumptions;
  run.warnings.push(...starting.warnings);
  return starting.model;
}

async function fullInformation({ model, trajectory: { dates } }, curve, signal) {
  const value = curve.posterior.quantiles["0.5"];
  if (value <= model.barrier) return null;
  const time = yearsBetween(dates[0], dates.at(-1));
  const request = { firm: model.firm, barrier: model.barrier, value, time, tenors: TENORS };
  return post("v1/curves/full-information", request, signal);
}

async function compute(run, signal) {
  const trajectory = await prices.readInto(run, signal);
  inputs.suggestDebt(debtPerShare(trajectory.prices.at(-1)));
  const model = await chooseModel(run, trajectory, signal);
  if (!model) {
    run.prompt = `Enter the \`debt_per_share\` as of ${trajectory.dates.at(-1)}, in the prices' currency.`;
    return;
  }
  run.request = { model, trajectory, tenors: TENORS, conditioning: inputs.conditioning() };
  const curve = await post("v1/curves", run.request, signal);
  run.full = await fullInformation(run.request, curve, signal);
  run.curve = curve;
  run.warnings.push(...curve.warnings, ...(run.full?.warnings ?? []));
  panel.show(run, "Computing the history…");

  run.history = await post("v1/curves/history", { ...run.request, ...FOR_HISTORY }, signal);
  const said = new Set(run.warnings.map(({ code }) => code));
  for (const { code, message } of run.history.warnings) {
    if (!said.has(code)) run.warnings.push({ code, message: `At some past date: ${message}` });
  }
}

function present(run, goesOn) {
  if (run.series) drawPrices("filter-price-chart", run.series);
  if (run.curve) {
    showCurve(run);
    charts.drawCurve(run.curve, run.full);
  }
  const historyCharts = ["filter-history-chart", "filter-value-chart"];
  for (const id of historyCharts) byId(id).ariaBusy = goesOn;
  if (run.history) {
    charts.drawHistory(run.history);
    charts.drawValue(run.history, run.request.model.barrier);
  } else if (!goesOn) showMessage(historyCharts, "Not computed");
}

export const panel = new Panel({ name: "filter", fields: byId("inputs"), compute, present });

byId("filter-curve-csv").onclick = () => downloadCurve(prices.stem(), panel.shown);
byId("filter-history-csv").onclick = () => downloadHistory(prices.stem(), panel.shown);
byId("filter-curl").onclick = ({ target }) => copyCurl(target, "v1/curves", panel.shown.request);
