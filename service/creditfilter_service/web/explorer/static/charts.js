// The four charts. Plotly reads markup in its labels, so no text from a file ever goes into one.

const CONFIG = { displayModeBar: false, responsive: true, showTips: false };
// Past this ratio of highest to lowest, a linear axis flattens most of a history.
const LOG_AXIS_RATIO = 20;
const drawn = new Map();

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const line = (name, x, y, tone, style = {}) => ({
  name, x, y, mode: x.length > 1 ? "lines" : "markers", line: { color: colour(tone), width: 1.5, ...style },
});

function draw(id, describe) {
  const { traces, x = {}, y = {} } = describe();
  const axis = { gridcolor: colour("grid"), linecolor: colour("line"), zeroline: false, automargin: true };
  const chart = document.getElementById(id);
  delete chart.dataset.message;
  drawn.set(id, describe);
  Plotly.react(chart, traces, {
    margin: { l: 46, r: 8, t: 28, b: 26 },
    paper_bgcolor: colour("panel"),
    plot_bgcolor: colour("panel"),
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: colour("muted") },
    hovermode: "x unified",
    hoverlabel: { bgcolor: colour("panel"), bordercolor: colour("line"), font: { color: colour("text") } },
    showlegend: traces.length > 1,
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal" },
    xaxis: { ...axis, showline: true, hoverformat: "%Y-%m-%d", spikethickness: 1, spikecolor: colour("muted"), ...x },
    yaxis: { ...axis, fixedrange: true, nticks: 8, ticklabelstandoff: 5, tickformat: ",~g", hoverformat: ",.5~g", ...y },
  }, CONFIG);
}

export function showMessage(ids, message) {
  for (const id of ids) {
    const chart = document.getElementById(id);
    Plotly.purge(chart);
    drawn.delete(id);
    chart.dataset.message = message;
  }
}

function scaleFor(values) {
  const ratio = values.reduce((a, b) => Math.max(a, b)) / values.reduce((a, b) => Math.min(a, b));
  if (ratio <= LOG_AXIS_RATIO) return { type: "linear" };
  return { type: "log", dtick: ratio > 1000 ? 1 : "D2", minorloglabels: "complete", tickformat: ",~r" };
}

// Without a floor, a riskless name's axis would magnify spreads of 1e-30 bp.
const spreadAxis = () => ({ hoverformat: ",.2f", rangemode: "tozero", autorangeoptions: { include: [0, 1] } });

export function drawPrices({ dates, prices }) {
  draw("price-chart", () => ({ traces: [line("Price", dates, prices, "text", { width: 1.2 })], y: scaleFor(prices) }));
}

export function drawCurve(curve, full) {
  draw("curve-chart", () => {
    const smooth = { shape: "spline", smoothing: 0.6 };
    const filtered = {
      ...line("From prices ± error", curve.tenors, curve.spread_bp, "accent", { width: 2.2, ...smooth }),
      mode: "lines+markers",
      marker: { size: 5 },
      error_y: { array: curve.spread_error_bp, thickness: 1, width: 4, color: colour("accent") },
    };
    const known = full && line("Full information", full.tenors, full.spread_bp, "second", { dash: "dash", ...smooth });
    return {
      traces: [filtered, known].filter(Boolean),
      x: { ticksuffix: "y", dtick: 1, hoverformat: "~g", range: [0, curve.tenors.at(-1) + 0.15] },
      y: spreadAxis(),
    };
  });
}

export function drawHistory({ dates, tenors, spread_bp: spreads }) {
  const trace = (tenor, index) =>
    line(`${tenor}-year`, dates, spreads.map((row) => row[index]), index ? "accent" : "muted", { width: 1.3 });
  draw("history-chart", () => ({ traces: tenors.map(trace), y: spreadAxis() }));
}

export function drawValue({ dates, posterior: { quantiles } }, barrier) {
  const edge = (name, level) => ({ ...line(name, dates, quantiles[level], "accent", { width: 0 }), showlegend: false });
  const band = (name, low, high, alpha) => [
    { ...edge(`${name} low`, low), legendgroup: name },
    {
      ...edge(name, high), legendgroup: name, showlegend: true, fill: "tonexty",
      fillcolor: colour("accent") + alpha, hovertemplate: `${name} high : %{y}<extra></extra>`,
    },
  ];
  draw("value-chart", () => ({
    traces: [
      ...band("90%", "0.05", "0.95", "22"),
      ...band("50%", "0.25", "0.75", "40"),
      line("Median", dates, quantiles["0.5"], "accent", { width: 1.3 }),
      { ...line("Barrier", [dates[0], dates.at(-1)], [barrier, barrier], "danger", { dash: "dash" }), hoverinfo: "skip" },
    ],
    y: scaleFor([barrier, ...quantiles["0.95"]]),
  }));
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  for (const [id, describe] of drawn) draw(id, describe);
});
