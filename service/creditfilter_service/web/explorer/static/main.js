// From a file to prices, a model, a curve and its history. Any change runs it all again.

import { Refusal, apiKey, asCurl, post } from "./api.js";
import * as charts from "./charts.js";
import { downloadCurve, downloadHistory } from "./downloads.js";
import * as inputs from "./inputs.js";
import { byId, clearCurve, showCurve, showNotices, showSeries } from "./report.js";

const TENORS = [0.1, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10];
// Finer than a chart shows. The default tolerance takes ten times as long after an old crash.
const FOR_HISTORY = { tenors: [1, 5], method: { tolerance: { absolute_bp: 1, relative: 0.005 } } };
const HISTORY_CHARTS = ["history-chart", "value-chart"];
const TYPING_PAUSE_MS = 350;

let source = null; // {stem, content, and the last reading: query, series}
let shown = {};
let running = new AbortController();
let typing;

async function readSeries(signal) {
  const [file, query] = [source, inputs.readingOptions().toString()];
  if (file.query !== query) {
    file.series = await post(`v1/trajectories?${query}`, await file.content, signal);
    file.query = query;
  }
  return file.series;
}

async function chooseModel(run, trajectory, signal) {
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

async function fullInformation({ request: { model }, curve, series: { dates } }, signal) {
  const value = curve.posterior.quantiles["0.5"];
  if (value <= model.barrier) return null;
  const time = (Date.parse(dates.at(-1)) - Date.parse(dates[0])) / (365 * 86_400_000);
  const request = { firm: model.firm, barrier: model.barrier, value, time, tenors: TENORS };
  return post("v1/curves/full-information", request, signal);
}

/** Fills `run` step by step, so that whatever came before a refusal stays on show. */
async function compute(run, signal) {
  const { dates, prices, warnings } = (run.series = await readSeries(signal));
  run.warnings.push(...warnings);
  inputs.showDetected(run.series);
  showSeries(run.series);
  charts.drawPrices(run.series);

  const trajectory = { dates, prices };
  const model = await chooseModel(run, trajectory, signal);
  if (!model) {
    run.prompt = `Enter the \`debt_per_share\` as of ${dates.at(-1)}, in the prices' currency.`;
    if (document.activeElement.closest("#reading, #from-debt") === null) inputs.form.debt_per_share.focus();
    return;
  }
  run.request = { model, trajectory, tenors: TENORS, conditioning: inputs.conditioning() };
  const curve = await post("v1/curves", run.request, signal);
  run.full = await fullInformation({ ...run, curve }, signal);
  run.curve = curve;
  run.warnings.push(...curve.warnings, ...(run.full?.warnings ?? []));
  showCurve(run);
  charts.drawCurve(curve, run.full);
  present(run, "Computing the history…");

  run.history = await post("v1/curves/history", { ...run.request, ...FOR_HISTORY }, signal);
  const said = new Set(run.warnings.map(({ code }) => code));
  for (const { code, message } of run.history.warnings) {
    if (!said.has(code)) run.warnings.push({ code, message: `At some past date: ${message}` });
  }
  charts.drawHistory(run.history);
  charts.drawValue(run.history, model.barrier);
}

/** Show where a run stands, and take down whatever it has not (yet) computed. */
function present(run, status = "") {
  shown = run;
  showNotices(run);
  inputs.markInvalid((run.errors ?? []).map(({ field }) => field));
  const missing = run.prompt ? "Needs the debt per share" : "Not computed";
  if (!run.series) {
    showSeries(null);
    charts.showMessage(["price-chart"], "No prices");
  }
  if (!run.curve) {
    clearCurve();
    charts.showMessage(["curve-chart"], missing);
  }
  if (!run.history && !status) charts.showMessage(HISTORY_CHARTS, missing);
  for (const id of HISTORY_CHARTS) byId(id).ariaBusy = Boolean(status);
  byId("results").ariaBusy = false;
  byId("status").textContent = status;
  enableExports(run);
}

function enableExports({ curve, history }) {
  byId("download-curve").disabled = byId("copy-curl").disabled = !curve;
  byId("download-history").disabled = !history;
}

function abandon() {
  clearTimeout(typing);
  running.abort();
  byId("results").ariaBusy = true;
  byId("status").textContent = "Computing…";
  enableExports({});
}

async function refresh() {
  abandon();
  inputs.showChosenFields();
  const { signal } = (running = new AbortController());
  const run = { warnings: [], assumptions: [] };
  try {
    await compute(run, signal);
  } catch (error) {
    if (signal.aborted) return;
    run.errors = error instanceof Refusal ? error.errors : [{ message: String(error) }];
    if (error.status === 401) {
      run.errors = [{ message: "This service needs a valid API key. Set it at the top right." }];
      byId("key-dialog").showModal();
    }
  }
  present(run);
}

function open(title, stem, content, debt) {
  source = { stem, content };
  byId("source").textContent = title;
  document.title = `${title} · creditfilter`;
  inputs.resetForNewFile(debt);
  refresh();
}

function openFile(file) {
  if (!file) return;
  byId("example").value = "";
  // A copy, since a file that changes on disk can no longer be read.
  const content = file.arrayBuffer().then((bytes) => new Blob([bytes]));
  open(file.name, file.name.replace(/\.[^.]*$/, ""), content, "");
  byId("file").value = "";
}

function openExample() {
  const { value, text, dataset } = byId("example").selectedOptions[0];
  const content = fetch(`explorer/examples/${value}.csv`).then((response) => response.blob());
  open(`${text} (made-up prices)`, value, content, dataset.debt);
}

async function copyCurl() {
  const command = asCurl("v1/curves", shown.request);
  try {
    await navigator.clipboard.writeText(command);
    byId("copy-curl").textContent = "Copied";
    setTimeout(() => (byId("copy-curl").textContent = "Copy as curl"), 1500);
  } catch {
    byId("curl").value = command;
    byId("curl-dialog").showModal();
    byId("curl").select();
  }
}

inputs.form.oninput = ({ target }) => {
  if (target.id === "file" || target.id === "example") return;
  abandon();
  inputs.showChosenFields();
  typing = setTimeout(refresh, target.matches("select, [type=radio]") ? 0 : TYPING_PAUSE_MS);
};
byId("file").onchange = ({ target }) => openFile(target.files[0]);
byId("example").onchange = openExample;
byId("ranges").onclick = ({ target }) => {
  inputs.setRange(Number(target.dataset.years), source.series?.dates.at(-1));
  refresh();
};
document.ondragover = document.ondragleave = document.ondrop = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.toggle("dragging", event.type === "dragover");
  if (event.type === "drop") openFile(event.dataTransfer.files[0]);
};
byId("download-curve").onclick = () => downloadCurve(source.stem, shown);
byId("download-history").onclick = () => downloadHistory(source.stem, shown);
byId("copy-curl").onclick = copyCurl;
byId("open-key").onclick = () => byId("key-dialog").showModal();
byId("key").value = apiKey.get();
byId("key-form").onsubmit = (event) => {
  event.preventDefault();
  apiKey.set(byId("key").value.trim());
  byId("key-dialog").close();
  refresh();
};
for (const button of document.querySelectorAll("[data-close]")) {
  button.onclick = () => button.closest("dialog").close();
}

openExample();
