// The same curve by the paper's method. It is slow and may fail, so it has a panel of its own.

import { post } from "../common/api.js";
import { byId, isShown } from "../common/dom.js";
import { Panel } from "../common/panel.js";
import { drawCurve, drawPosterior } from "./charts.js";
import { showTermStructure } from "./report.js";

const GRID = { type: "quadratic", size: 60 };
const NOTABLE_WEIGHT = 0.001;

const form = byId("paper-form");
/** The filter's run, while it is from the inputs as they stand. */
let filtered = null;

const isOfThisMethod = ({ code }) =>
  code === "grid_unreliable" || !filtered.curve.warnings.some((said) => said.code === code);
const asThisMethods = (notice) => ({
  ...notice,
  field: "papers_method",
  message: `${notice.message.replace(/\.?$/, ".")} The default method's results stand.`,
});

async function compute(run, signal) {
  const paths = Number(form.elements.paths.value);
  if (!paths) return;
  panel.show(run, "Running the paper's method…");
  const method = { grid: GRID, survival: { type: "monte_carlo", paths } };
  try {
    run.curve = await post("v1/curves", { ...filtered.request, method }, signal);
  } catch (error) {
    error.errors &&= error.errors.map(asThisMethods);
    throw error;
  }
  run.warnings = run.curve.warnings.filter(isOfThisMethod).map(asThisMethods);
}

function aboutItsGrid({ points, weights }, barrier) {
  const above = points.filter((point) => point > barrier).length;
  const notable = weights.filter((weight) => weight > NOTABLE_WEIGHT).length;
  const outOf = (some) => `${some} of ${points.length}`;
  return `Points above the barrier: ${outOf(above)}. With a weight over 0.1%: ${outOf(notable)}.`;
}

/** All that shows the two methods side by side. */
function showBoth(run, paper) {
  showTermStructure(run, paper);
  // A hidden chart has no size, and is drawn when its view comes back.
  if (!isShown(form)) return;
  drawCurve(run, paper);
  drawPosterior(run, paper);
}

function present({ curve }, goesOn) {
  const note = curve ? aboutItsGrid(curve.posterior, filtered.request.model.barrier) : "";
  byId("paper-results").value = goesOn ? "Running…" : note;
  if (curve || (filtered && !goesOn)) showBoth(filtered, curve);
}

const panel = new Panel({ name: "paper", fields: form, compute, present });

/** Undefined until it is known for the run on show. */
export const curve = () => (filtered && panel.isCurrent ? panel.shown.curve : undefined);

/** Show the run's curve now. The paper's is asked for last, so that nothing queues behind it. */
export function showBeside(run, goesOn) {
  if (run !== filtered) {
    filtered = null;
    panel.clear();
  }
  showBoth(run, curve());
  if (goesOn || filtered) return;
  filtered = run;
  panel.refresh();
}

export function abandon() {
  filtered = null;
  panel.abandon();
}

form.oninput = ({ target }) => filtered && panel.refreshAfter(target);
