// From a model and its prices to the filtered curve, the posterior and their history.

import { showDate, showEstimate } from "../assessment/inputs.js";
import { post } from "../common/api.js";
import { copyCurl } from "../common/dialogs.js";
import { byId } from "../common/dom.js";
import { yearsBetween } from "../common/format.js";
import { Panel } from "../common/panel.js";
import { showMessage } from "../common/plot.js";
import { assessedFirm, parSpread } from "./assessed_firm.js";
import * as charts from "./charts.js";
import * as downloads from "./downloads.js";
import * as inputs from "./inputs.js";
import { papersFirm } from "./papers_firms.js";
import * as paper from "./papers_method.js";
import { showReport } from "./report.js";

const TENORS = [0.1, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10];
const FOR_HISTORY = {
  tenors: [1, 5],
  include_points: false,
  // Finer than a chart shows. The default tolerance takes ten times as long after an old crash.
  method: { tolerance: { absolute_bp: 1, relative: 0.005 } },
};

async function fullInformation({ model, trajectory: { dates, times } }, curve, signal) {
  const { firm, barrier, clock } = model;
  const value = curve.posterior.quantiles["0.5"];
  if (value <= barrier) return null;
  const time = times?.at(-1) ?? yearsBetween(dates[0], dates.at(-1));
  const request = { firm, barrier, clock, value, time, tenors: TENORS };
  return post("v1/curves/full-information", request, signal);
}

async function compute(run, signal) {
  const firm = await (inputs.usesPapersFirm() ? papersFirm : assessedFirm)(run, signal);
  if (!firm) return;
  run.request = {
    ...firm,
    tenors: TENORS,
    conditioning: inputs.conditioning(),
    include_points: true,
  };
  run.curve = await post("v1/curves", run.request, signal);
  run.warnings.push(...run.curve.warnings);
  run.hasHistory = firm.trajectory.prices.length > 1;
  [run.full, run.parSpread] = await Promise.all([
    fullInformation(run.request, run.curve, signal),
    parSpread(run, signal),
  ]);
  run.warnings.push(...(run.full?.warnings ?? []));
  if (!run.hasHistory) return;
  panel.show(run, "Computing the history…");

  run.history = await post("v1/curves/history", { ...run.request, ...FOR_HISTORY }, signal);
  const said = new Set(run.warnings.map(({ code }) => code));
  for (const { code, message } of run.history.warnings) {
    if (!said.has(code)) run.warnings.push({ code, message: `At some past date: ${message}` });
  }
}

function present(run, goesOn) {
  if (run.today) {
    showDate(run.today.series?.dates.at(-1));
    showEstimate(run.today.assessment?.drivers.volatility.value);
  }
  if (!run.curve) return;
  showReport(run);
  paper.showBeside(run, goesOn);
  if (!run.hasHistory) return;
  charts.drawPrice(run);
  const historyCharts = ["filter-history-chart", "filter-value-chart"];
  for (const id of historyCharts) byId(id).ariaBusy = goesOn;
  if (run.history) {
    charts.drawHistory(run);
    charts.drawValue(run);
  } else if (!goesOn) showMessage(historyCharts, "Not computed");
}

export const panel = new Panel({
  name: "filter",
  fields: byId("inputs"),
  compute,
  present,
  onAbandon: paper.abandon,
});

byId("filter-curve-csv").onclick = () => downloads.downloadCurve(panel.shown, paper.curve());
byId("filter-posterior-csv").onclick = () =>
  downloads.downloadPosterior(panel.shown, paper.curve());
byId("filter-history-csv").onclick = () => downloads.downloadHistory(panel.shown);
byId("filter-curl").onclick = ({ target }) => copyCurl(target, "v1/curves", panel.shown.request);
