// The assessment's curve and history as CSV, and its model and hazard rates as JSON.

import { download, downloadColumns } from "../common/files.js";

export function downloadCurve(stem, { assessment }) {
  const {
    maturities,
    maturity_dates,
    par_spread_bp,
    par_spread_low_bp,
    par_spread_high_bp,
    par_spread_error_bp,
  } = assessment;
  downloadColumns(`${stem}-cds-curve.csv`, {
    maturity: maturities,
    maturity_date: maturity_dates,
    par_spread_bp,
    par_spread_low_bp,
    par_spread_high_bp,
    par_spread_error_bp,
  });
}

export function downloadHistory(stem, { history }) {
  const columns = { date: history.dates, rating: history.rating };
  for (const name of ["par_spread", "par_spread_low", "par_spread_high"]) {
    history.maturities.forEach((maturity, index) => {
      columns[`${name}_${maturity.toLowerCase()}_bp`] = history[`${name}_bp`].map(
        (row) => row[index],
      );
    });
  }
  history.tenors.forEach((years, index) => {
    columns[`default_probability_${years}y`] = history.default_probability.map((row) => row[index]);
  });
  const warnings = history.warnings.map((codes) => codes.join(" "));
  downloadColumns(`${stem}-assessments.csv`, {
    ...columns,
    warnings,
    rating_notch: history.rating_notch,
  });
}

const downloadJson = (name, content) =>
  download(name, `${JSON.stringify(content, null, 2)}\n`, "application/json");

export const downloadModel = (stem, { assessment }) =>
  downloadJson(`${stem}-model.json`, assessment.model);
export const downloadHazardRates = (stem, { assessment }) =>
  downloadJson(`${stem}-hazard-rates.json`, assessment.curve);
