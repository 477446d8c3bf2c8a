// The credit curve in its interval, and the history of the spread, the PD and the implied rating.

import { NOTCHES, yearsTo } from "../common/format.js";
import { band, colour, draw, line, scaleFor, spreadAxis } from "../common/plot.js";

const INTERVAL = "80% prediction interval";

export function drawCurve({ assessment, quoted }) {
  const years = ({ maturities, date }) => maturities.map((maturity) => yearsTo(maturity, date));
  const x = years(assessment);
  draw("curve-chart", () => {
    const traces = [
      ...band(INTERVAL, x, assessment.par_spread_low_bp, assessment.par_spread_high_bp, "2b"),
      {
        ...line("Par spread", x, assessment.par_spread_bp, "accent", { width: 2.2 }),
        mode: "lines+markers",
        marker: { size: 5 },
      },
    ];
    const isEarlier = quoted && quoted.date !== assessment.date;
    if (isEarlier)
      traces.push(
        line(`On ${quoted.date}`, years(quoted), quoted.spreads, "second", { dash: "dot" }),
      );
    if (quoted) {
      traces.push({
        name: "Quotes",
        x: quoted.quotes.map(({ given }) => yearsTo(given.maturity, quoted.date)),
        y: quoted.quotes.map(({ spread }) => spread),
        mode: "markers",
        marker: { symbol: "diamond", size: 10, color: colour("second") },
      });
    }
    return {
      traces,
      x: { ticksuffix: "y", nticks: 12, hoverformat: ".3~g", range: [0, 1.02 * x.at(-1)] },
      y: spreadAxis(),
    };
  });
}

/** A rectangle behind each run of dates that have a warning. */
function shading({ dates, warnings }) {
  const shapes = [];
  warnings.forEach((codes, index) => {
    if (!codes.length) return;
    if (!warnings[index - 1]?.length) {
      shapes.push({
        type: "rect",
        yref: "paper",
        y0: 0,
        y1: 1,
        x0: dates[index],
        layer: "below",
        line: { width: 0 },
        fillcolor: `${colour("second")}1c`,
      });
    }
    shapes.at(-1).x1 = dates[index + 1] ?? dates[index];
  });
  return shapes;
}

export function drawSpreadHistory({ history, quoted }) {
  const { dates, maturities } = history;
  const fiveYears = (rows) => rows.map((row) => row[maturities.indexOf("5Y")]);
  const [spreads, low, high] = [
    history.par_spread_bp,
    history.par_spread_low_bp,
    history.par_spread_high_bp,
  ].map(fiveYears);
  // Two lines, since the step from the estimate to the quotes is no move of the market.
  const first = quoted ? dates.findIndex((date) => date >= quoted.date) : dates.length;
  draw("spread-history-chart", () => ({
    traces: [
      ...band(INTERVAL, dates, low, high, "2b"),
      line("Estimate", dates.slice(0, first), spreads.slice(0, first), "accent"),
      line("From the quotes", dates.slice(first), spreads.slice(first), "second"),
    ].filter(({ x }) => x.length),
    y: { ...scaleFor([...low, ...high]), hoverformat: ",.1f", rangemode: "tozero" },
    layout: { shapes: shading(history) },
  }));
}

export function drawRiskHistory({ history }) {
  const { dates, tenors } = history;
  const chances = history.default_probability.map((row) => row[tenors.indexOf(1)]);
  const grades = history.rating_notch.map((notch) => NOTCHES.indexOf(notch));
  const [best, worst] = [Math.min(...grades), Math.max(...grades)];
  const ticks = [...NOTCHES.keys()].filter(
    (notch) => worst - best < 4 || !/[+-]/.test(NOTCHES[notch]),
  );
  draw("risk-history-chart", () => ({
    traces: [
      line("Point-in-time PD", dates, chances, "danger"),
      {
        ...line("Implied rating", dates, grades, "muted", { shape: "hv" }),
        yaxis: "y2",
        text: history.rating_notch,
        hovertemplate: "%{text}",
      },
    ],
    y: {
      ...scaleFor(chances),
      domain: [0.38, 1],
      hoverformat: ".2~p",
      tickformat: ".3~p",
      rangemode: "tozero",
      nticks: 5,
    },
    x: { anchor: "y2" },
    layout: {
      shapes: shading(history),
      hoversubplots: "axis",
      yaxis2: {
        domain: [0, 0.3],
        fixedrange: true,
        zeroline: false,
        gridcolor: colour("grid"),
        ticklabelstandoff: 5,
        tickvals: ticks,
        ticktext: ticks.map((notch) => NOTCHES[notch]),
        range: [worst + 0.5, best - 0.5], // Worse ratings are lower.
      },
    },
  }));
}

export function drawPrices({ dates, prices }) {
  draw("price-chart", () => ({
    traces: [line("Price", dates, prices, "text", { width: 1.2 })],
    y: scaleFor(prices),
  }));
}
