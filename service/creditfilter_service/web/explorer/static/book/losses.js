// A book's losses: the headline figures, the distribution, and who contributes to the tail.

import { byId, element, figure, fillTable } from "../common/dom.js";
import { count, fixed, money, percent, significant } from "../common/format.js";
import { inWords } from "../common/names.js";
import { colour, draw, line } from "../common/plot.js";

const LARGEST = 10;
const level = (confidence) => `${significant(100 * confidence)}%`;

function showFigures(losses) {
  const { confidence, expected_loss_by_probabilities: expected, left_out: leftOut } = losses;
  const others = Object.keys(expected).filter((kind) => kind !== losses.probabilities);
  const top = confidence.indexOf(Math.max(...confidence));
  const tail = (name, field) => {
    const lower = confidence
      .map((each, at) => `${money(losses[field][at])} at ${level(each)}`)
      .filter((_, at) => at !== top);
    const note = [...lower, `numerical error ${money(losses[`${field}_error`][top], 2)}`].join(
      "; ",
    );
    return figure(`${name} at ${level(confidence[top])}`, money(losses[field][top]), note);
  };
  const counted = count(losses.names.length, "firm");
  byId("book-figures").replaceChildren(
    figure(
      "Exposure",
      money(losses.exposure),
      leftOut.length ? `${counted}; ${fixed(leftOut.length)} left out` : counted,
    ),
    figure(
      `Expected loss in ${significant(losses.horizon)} year${losses.horizon === 1 ? "" : "s"}`,
      money(losses.expected_loss),
      [
        inWords(losses.probabilities),
        ...others.map((kind) => `${money(expected[kind])} ${inWords(kind)}`),
      ].join("; "),
    ),
    tail("Value at risk", "value_at_risk"),
    tail("Expected shortfall", "expected_shortfall"),
    figure("Basel IRB capital", money(losses.irb_capital), "a yardstick, on long-run PDs"),
  );
}

function drawDistribution({ distribution, confidence, value_at_risk: valueAtRisk }) {
  const rarest = Math.log10(1 - Math.max(...confidence)) - 1;
  draw("loss-chart", () => ({
    traces: [
      line(
        "Chance of losing more",
        distribution.losses,
        distribution.exceedance_probability,
        "accent",
        { width: 2.2, shape: "hv" },
      ),
      {
        name: "Value at risk",
        x: valueAtRisk,
        y: confidence.map((each) => 1 - each),
        mode: "markers",
        marker: { symbol: "diamond", size: 10, color: colour("second") },
      },
    ],
    x: { rangemode: "tozero", hoverformat: ",.4~r", exponentformat: "B" },
    y: { type: "log", range: [rarest, 0], dtick: 1, tickformat: "~p", hoverformat: ".3~p" },
  }));
}

/** Bars in a table, since a chart would read a ticker as markup. */
function showParts(id, parts, most) {
  const share = ({ shortfall_contribution: part }) =>
    part / (parts.reduce((sum, each) => sum + each.shortfall_contribution, 0) || 1);
  const largest = parts
    .toSorted((a, b) => b.shortfall_contribution - a.shortfall_contribution)
    .slice(0, most);
  fillTable(
    id,
    largest.map((part) => {
      const bar = element("span");
      bar.style.width = percent(share(part) / (share(largest[0]) || 1));
      return [
        part.id ?? "No sector",
        money(part.exposure),
        money(part.expected_loss),
        element("span", bar, { className: "share" }),
        percent(share(part), 1),
      ];
    }),
  );
}

export function showLosses(losses) {
  showFigures(losses);
  drawDistribution(losses);
  showParts("book-contributors", losses.names, LARGEST);
  showParts("book-sectors", losses.sectors, 2 * LARGEST);
}
