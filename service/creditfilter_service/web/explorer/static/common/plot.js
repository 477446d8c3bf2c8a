// What all charts share. Plotly reads markup in its labels, so no text from a file goes into one.

import { byId, isShown } from "./dom.js";

const CONFIG = { displayModeBar: false, responsive: true, showTips: false };
// Past this ratio of highest to lowest, a linear axis flattens most of a history.
const LOG_AXIS_RATIO = 20;
const drawn = new Map();

export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
export const line = (name, x, y, tone, style = {}) => ({
  name,
  x,
  y,
  mode: x.length > 1 ? "lines" : "markers",
  line: { color: colour(tone), width: 1.5, ...style },
});

/** Two traces, filled between. `opacity` is two hexadecimal digits. */
export function band(name, x, low, high, opacity, style = {}) {
  const edge = (side, y) => ({
    ...line(side, x, y, "accent", { width: 0, ...style }),
    legendgroup: name,
    showlegend: false,
    hovertemplate: `${name} ${side === name ? "high" : "low"} : %{y}<extra></extra>`,
  });
  return [
    edge(`${name} low`, low),
    {
      ...edge(name, high),
      showlegend: true,
      fill: "tonexty",
      fillcolor: colour("accent") + opacity,
    },
  ];
}

/** `describe` gives the traces and axes. It is called again when the colours change. */
export function draw(id, describe) {
  const { traces, x = {}, y = {}, layout = {} } = describe();
  const axis = {
    gridcolor: colour("grid"),
    linecolor: colour("line"),
    zeroline: false,
    automargin: true,
  };
  delete byId(id).dataset.message;
  drawn.set(id, describe);
  Plotly.react(
    byId(id),
    traces,
    {
      autosize: true,
      margin: { l: 46, r: 10, t: 28, b: 26 },
      paper_bgcolor: colour("panel"),
      plot_bgcolor: colour("panel"),
      font: {
        family: getComputedStyle(document.body).fontFamily,
        size: 11,
        color: colour("muted"),
      },
      hovermode: "x unified",
      hoverlabel: {
        bgcolor: colour("panel"),
        bordercolor: colour("line"),
        font: { color: colour("text") },
      },
      showlegend: traces.length > 1,
      legend: {
        orientation: "h",
        x: 1,
        xanchor: "right",
        y: 1,
        yanchor: "bottom",
        traceorder: "normal",
      },
      xaxis: {
        ...axis,
        showline: true,
        hoverformat: "%Y-%m-%d",
        spikethickness: 1,
        spikecolor: colour("muted"),
        ...x,
      },
      yaxis: {
        ...axis,
        fixedrange: true,
        nticks: 8,
        ticklabelstandoff: 5,
        tickformat: ",~g",
        hoverformat: ",.5~g",
        ...y,
      },
      ...layout,
    },
    CONFIG,
  );
}

export function showMessage(ids, message) {
  for (const id of ids) {
    Plotly.purge(byId(id));
    drawn.delete(id);
    byId(id).dataset.message = message;
  }
}

export function scaleFor(values) {
  const ratio = values.reduce((a, b) => Math.max(a, b)) / values.reduce((a, b) => Math.min(a, b));
  if (ratio <= LOG_AXIS_RATIO) return { type: "linear" };
  return {
    type: "log",
    dtick: ratio > 1000 ? 1 : "D2",
    minorloglabels: "complete",
    tickformat: ",~r",
  };
}

// Without a floor, a riskless name's axis would magnify spreads of 1e-30 bp.
export const spreadAxis = (limits) => ({
  hoverformat: ",.2f",
  rangemode: "tozero",
  autorangeoptions: { include: [0, 1], ...limits },
});

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  for (const [id, describe] of drawn) if (isShown(byId(id))) draw(id, describe);
});
