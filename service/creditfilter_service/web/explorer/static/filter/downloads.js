// The filtered curve, the posterior and their history as CSV. `paper` is the paper's curve, if any.

import { downloadColumns } from "../common/files.js";

export function downloadCurve({ stem, curve, full }, paper) {
  const { tenors, survival, default_probability, spread_bp, spread_error_bp, hazard_rate } = curve;
  downloadColumns(`${stem}-curve.csv`, {
    tenor: tenors,
    survival,
    default_probability,
    spread_bp,
    spread_error_bp,
    hazard_rate,
    full_information_spread_bp: full?.spread_bp ?? [],
    paper_spread_bp: paper?.spread_bp ?? [],
    paper_spread_error_bp: paper?.spread_error_bp ?? [],
  });
}

export function downloadPosterior({ stem, curve }, paper) {
  const grids = Object.entries({ default: curve, ...(paper && { paper }) });
  const column = (name) => grids.flatMap(([, { posterior }]) => posterior[name]);
  downloadColumns(`${stem}-posterior.csv`, {
    method: grids.flatMap(([method, { posterior }]) => posterior.points.map(() => method)),
    value: column("points"),
    weight: column("weights"),
    density: column("density"),
  });
}

export function downloadHistory({ stem, request, history, trueValues }) {
  const { dates, times, prices } = request.trajectory;
  const columns = { ...(dates ? { date: dates } : { time: times }), price: prices };
  history.tenors.forEach((tenor, index) => {
    for (const name of ["spread_bp", "spread_error_bp"]) {
      columns[`${name}_${tenor}y`] = history[name].map((row) => row[index]);
    }
  });
  for (const [level, values] of Object.entries(history.posterior.quantiles)) {
    columns[`value_q${level}`] = values;
  }
  if (trueValues) columns.true_value = trueValues;
  downloadColumns(`${stem}-history.csv`, columns);
}
