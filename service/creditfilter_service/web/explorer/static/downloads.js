// CSV files. Their cells hold only numbers and dates from the API, never a file's own text.

function download(name, columns) {
  const arrays = Object.values(columns);
  const rows = arrays[0].map((_, index) => arrays.map((array) => array[index] ?? ""));
  const text = [Object.keys(columns), ...rows].map((row) => `${row.join(",")}\r\n`).join("");
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function downloadCurve(stem, { curve, full }) {
  const { tenors, survival, default_probability, spread_bp, spread_error_bp, hazard_rate } = curve;
  download(`${stem}-curve.csv`, {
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
  download(`${stem}-history.csv`, columns);
}
