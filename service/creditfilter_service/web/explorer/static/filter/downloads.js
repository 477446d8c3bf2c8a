// The filtered curve and its history as CSV.

import { downloadColumns } from "../common/files.js";

export function downloadCurve(stem, { curve, full }) {
  const { tenors, survival, default_probability, spread_bp, spread_error_bp, hazard_rate } = curve;
  downloadColumns(`${stem}-curve.csv`, {
    tenor: tenors, survival, default_probability, spread_bp, spread_error_bp, hazard_rate,
    full_information_spread_bp: full?.spread_bp ?? [],
  });
}

export function downloadHistory(stem, { series, history }) {
  const columns = { date: history.dates, price: series.prices };
  history.tenors.forEach((tenor, index) => {
    for (const name of ["spread_bp", "spread_error_bp"]) {
      columns[`${name}_${tenor}y`] = history[name].map((row) => row[index]);
    }
  });
  for (const [level, values] of Object.entries(history.posterior.quantiles)) {
    columns[`value_q${level}`] = values;
  }
  downloadColumns(`${stem}-history.csv`, columns);
}
