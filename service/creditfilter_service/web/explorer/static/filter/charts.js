// The filtered curve, its history and the firm's value.

import { band, colour, draw, line, scaleFor, spreadAxis } from "../common/plot.js";

export function drawCurve(curve, full) {
  draw("filter-curve-chart", () => {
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
  draw("filter-history-chart", () => ({ traces: tenors.map(trace), y: spreadAxis() }));
}

export function drawValue({ dates, posterior: { quantiles } }, barrier) {
  draw("filter-value-chart", () => ({
    traces: [
      ...band("90%", dates, quantiles["0.05"], quantiles["0.95"], "22"),
      ...band("50%", dates, quantiles["0.25"], quantiles["0.75"], "40"),
      line("Median", dates, quantiles["0.5"], "accent", { width: 1.3 }),
      { ...line("Barrier", [dates[0], dates.at(-1)], [barrier, barrier], "danger", { dash: "dash" }), hoverinfo: "skip" },
    ],
    y: scaleFor([barrier, ...quantiles["0.95"]]),
  }));
}
