// The filtered curve and the posterior by both methods, and their history by the default one.

import { band, colour, draw, line, scaleFor, showMessage, spreadAxis } from "../common/plot.js";

const [DEFAULT, PAPER] = ["Default method", "Paper's method"];
/** An axis ends at this multiple of the default method's peak, so that it stays readable. */
const TALLEST = 2;
// The grid reaches far into the tails. The chart leaves out this much probability at each end.
const TAIL = 0.002;
const UNITS = [
  [1e12, "trillions"],
  [1e9, "billions"],
  [1e6, "millions"],
];
const YEARS = { ticksuffix: "y", hoverformat: "~g" };

/** The size and the name of the unit in which asset values are drawn. */
export const unitOf = ({ model }) => UNITS.find(([size]) => model.barrier >= size) ?? [1, ""];
const inUnit = (request, values) => values.map((value) => value / unitOf(request)[0]);
const datesOf = ({ trajectory }) => trajectory.dates ?? trajectory.times;
const dateAxis = ({ trajectory }) =>
  trajectory.dates ? { type: "date" } : { type: "linear", ...YEARS };
const peakOf = (values) => values.reduce((peak, value) => Math.max(peak, value ?? 0), 0);
const dots = (name, x, y, tone, marker) => ({
  name,
  x,
  y,
  mode: "markers",
  marker: { color: colour(tone), ...marker },
});

/** The paper's points, with an arrowhead for each that lies above the chart's `top`. */
function papersPoints(x, y, top, extra = {}) {
  const beyond = x.filter((_, index) => y[index] > top);
  const arrows = dots(
    "Above the chart",
    beyond,
    beyond.map(() => 0.97 * top),
    "second",
    { symbol: "triangle-up", size: 9 },
  );
  return [
    { ...dots(PAPER, x, y, "second", { size: 5.5 }), ...extra },
    beyond.length && { ...arrows, showlegend: false, hoverinfo: "skip" },
  ];
}

export function drawCurve({ curve, full }, paper) {
  const clipmax = Math.max(1, TALLEST * peakOf(curve.spread_bp));
  draw("filter-curve-chart", () => {
    const smooth = { shape: "spline", smoothing: 0.6 };
    const errors = ({ spread_error_bp: array }, tone) => ({
      array,
      thickness: 1,
      width: 3,
      color: colour(tone),
    });
    const traces = [
      {
        ...line(DEFAULT, curve.tenors, curve.spread_bp, "accent", { width: 2.2, ...smooth }),
        error_y: errors(curve, "accent"),
      },
      paper &&
        papersPoints(paper.tenors, paper.spread_bp, clipmax, { error_y: errors(paper, "second") }),
      full &&
        line("Full information", full.tenors, full.spread_bp, "muted", { dash: "dash", ...smooth }),
    ];
    return {
      traces: traces.flat().filter(Boolean),
      x: { ...YEARS, dtick: 1, range: [0, curve.tenors.at(-1) + 0.15] },
      y: spreadAxis({ minallowed: 0, clipmax }),
    };
  });
}

/** The lowest and the highest value worth drawing. */
function bulkOf({ points, weights }) {
  let below = 0;
  const sums = weights.map((weight) => (below += weight));
  return [TAIL, 1 - TAIL].map((level) => points[sums.findIndex((sum) => sum >= level)]);
}

export function drawPosterior({ request, curve: { posterior }, trueValues }, paper) {
  if (posterior.density.every((density) => density === null)) {
    showMessage(["filter-posterior-chart"], "The asset value is known exactly");
    return;
  }
  const [unit] = unitOf(request);
  const xy = ({ points, density }) => [
    inUnit(request, points),
    density.map((each) => each && each * unit),
  ];
  const [values, density] = xy(posterior);
  const peak = peakOf(density);
  const marks = [request.model.barrier, ...(trueValues?.slice(-1) ?? [])];
  const ends = inUnit(request, [...marks, ...bulkOf(posterior)]);
  // The paper's outermost points are shown too, unless they would squeeze the rest.
  const reach = Math.max(...ends) + (Math.max(...ends) - Math.min(...ends)) / 4;
  if (paper) ends.push(xy(paper.posterior)[0].findLast((value) => value <= reach) ?? ends[0]);
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  const upright = (name, value, tone, dash) => ({
    ...line(name, inUnit(request, [value, value]), [0, peak], tone, { dash }),
    hoverinfo: "skip",
  });
  draw("filter-posterior-chart", () => ({
    traces: [
      {
        ...line(DEFAULT, values, density, "accent", { width: 2 }),
        fill: "tozeroy",
        fillcolor: `${colour("accent")}22`,
      },
      paper && papersPoints(...xy(paper.posterior), TALLEST * peak),
      upright("Barrier", marks[0], "danger", "dash"),
      trueValues && upright("True value", marks[1], "text", "dot"),
    ]
      .flat()
      .filter(Boolean),
    x: { hoverformat: ",.4~r", range: [low - 0.04 * (high - low), high + 0.04 * (high - low)] },
    y: { hoverformat: ".3~g", rangemode: "tozero", autorangeoptions: { clipmax: TALLEST * peak } },
  }));
}

export function drawPrice({ request }) {
  const { prices } = request.trajectory;
  draw("filter-price-chart", () => ({
    traces: [line("Price", datesOf(request), prices, "text", { width: 1.2 })],
    x: dateAxis(request),
    y: scaleFor(prices),
  }));
}

export function drawHistory({ request, history: { tenors, spread_bp: spreads } }) {
  const trace = (tenor, index) =>
    line(
      `${tenor}-year`,
      datesOf(request),
      spreads.map((row) => row[index]),
      index ? "accent" : "muted",
      { width: 1.3 },
    );
  draw("filter-history-chart", () => ({
    traces: tenors.map(trace),
    x: dateAxis(request),
    y: spreadAxis(),
  }));
}

export function drawValue({ request, history, trueValues }) {
  const dates = datesOf(request);
  const quantile = (level) => inUnit(request, history.posterior.quantiles[level]);
  const [barrier] = inUnit(request, [request.model.barrier]);
  draw("filter-value-chart", () => ({
    traces: [
      ...band("90%", dates, quantile("0.05"), quantile("0.95"), "22"),
      ...band("50%", dates, quantile("0.25"), quantile("0.75"), "40"),
      line("Median", dates, quantile("0.5"), "accent", { width: 1.3 }),
      trueValues && line("True value", dates, inUnit(request, trueValues), "text", { dash: "dot" }),
      {
        ...line("Barrier", [dates[0], dates.at(-1)], [barrier, barrier], "danger", {
          dash: "dash",
        }),
        hoverinfo: "skip",
      },
    ].filter(Boolean),
    x: dateAxis(request),
    y: scaleFor([barrier, ...quantile("0.95")]),
  }));
}
