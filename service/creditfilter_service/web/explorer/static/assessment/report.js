// The assessment in figures, tables and words.

import { byId, element, figure, fillTable } from "../common/dom.js";
import {
  basisPoints,
  count,
  dollars,
  fixed,
  interval,
  numericalError,
  percent,
  probability,
  signed,
  significant,
} from "../common/format.js";
import { listMessages } from "../common/messages.js";

// A driver's bar is full at this factor, or at its inverse.
const LONGEST_BAR = 8;

export function showAssessment(run) {
  showFigures(run);
  showDrivers(run);
  showTables(run);
  if (run.quoted) showQuotes(run.quoted);
  const { assumptions, version } = run.assessment;
  listMessages("assumptions", [
    ...assumptions,
    `Assessed by creditfilter ${version.release}+${version.coefficients}.`,
  ]);
}

export function showHistoryNote({ history, quoted }) {
  byId("history-note").textContent = [
    "Each date uses the prices up to it, with today's debt, number of shares and market level.",
    quoted && `The quotes count from ${quoted.date}; earlier figures are estimates.`,
    history.warnings.some((codes) => codes.length) &&
      "Shaded dates have a warning, as when few prices come before them.",
  ]
    .filter(Boolean)
    .join(" ");
}

const intervalAt = (assessment, index) =>
  interval(assessment.par_spread_low_bp[index], assessment.par_spread_high_bp[index]);

function showFigures({ assessment, request }) {
  const at = assessment.maturities.indexOf("5Y");
  const { tenors, default_probability: chances } = assessment.real_world;
  const within = (years) => probability(chances[tenors.indexOf(years)]);
  const age =
    assessment.model.as_of === assessment.date
      ? "fitted to the quotes"
      : `from the quotes of ${assessment.model.as_of}`;
  byId("assessment-figures").replaceChildren(
    figure(
      "5Y CDS spread",
      `${basisPoints(assessment.par_spread_bp[at])} bp`,
      `risk-neutral, ${request.quotes ? age : "estimated"}`,
    ),
    assessment.par_spread_low_bp[at] === assessment.par_spread_high_bp[at]
      ? figure("80% prediction interval", "None at 5Y", "that swap is quoted on this date")
      : figure(
          "80% prediction interval",
          `${intervalAt(assessment, at)} bp`,
          "for the market's 5Y quote",
        ),
    figure(
      "Implied rating",
      assessment.rating_notch === "CCC-" ? "CCC- or worse" : assessment.rating_notch,
      "no agency's opinion",
    ),
    figure("Point-in-time PD, 1 year", within(1), `physical; ${within(5)} within 5 years`),
  );
}

function bar(factor) {
  const fill = element("span", [], { className: factor > 1 ? "wider" : "tighter" });
  fill.style.width = `${50 * Math.min(Math.abs(Math.log(factor)) / Math.log(LONGEST_BAR), 1)}%`;
  return element("span", fill, { className: "factor" });
}

function showDrivers({ assessment: { drivers, implied_market_level: implied } }) {
  const named = (value) => byId("firm-form").querySelector(`option[value="${value}"]`).text;
  const factors = [
    ["Sector", drivers.sector, named],
    ["Leverage", drivers.leverage, (value) => significant(value, 3)],
    ["Volatility", drivers.volatility, percent],
    ["Size", drivers.size, dollars],
    ["Region", drivers.region, named],
    ["Agency rating", drivers.agency_rating, String],
    ["Credit index", drivers.credit_index, (value) => `${significant(value, 3)} bp`],
    ["Market level", drivers.market_level, (value) => fixed(value, 2)],
    [
      "Quotes",
      drivers.quotes && { ...drivers.quotes, value: drivers.quotes.weight },
      (value) => `weight ${percent(value)}`,
    ],
  ].filter(([, driver]) => driver !== undefined);
  const estimate = factors.reduce(
    (spread, [, driver]) => spread * (driver?.spread_factor ?? 1),
    drivers.typical_spread_bp,
  );
  const row = ([name, driver, format]) =>
    driver
      ? [
          name,
          format(driver.value),
          driver.typical ? format(driver.typical) : "",
          bar(driver.spread_factor),
          `× ${fixed(driver.spread_factor, 2)}`,
        ]
      : [name, "unknown", "", "", "–"];
  const total = (name, spread) => [name, "", "", "", `${basisPoints(spread)} bp`];
  fillTable("drivers", [
    total("A typical firm", drivers.typical_spread_bp),
    ...factors.map(row),
    total("Estimate", estimate),
  ]);
  byId("drivers-note").textContent = [
    "Leverage is the debt and a tenth of other liabilities over the market cap, plus 0.01.",
    "Size is the market cap. The estimate is at 40% recovery, which is an LGD of 60%.",
    implied &&
      `On their date, the quotes were ${fixed(implied, 2)} times the estimate without them.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function showTables({ assessment, riskNeutral }) {
  fillTable(
    "spreads",
    assessment.maturities.map((maturity, index) => [
      maturity,
      assessment.maturity_dates[index],
      fixed(assessment.par_spread_bp[index], 1),
      intervalAt(assessment, index),
      numericalError(assessment.par_spread_error_bp[index]),
    ]),
  );
  const { tenors, default_probability: chances } = assessment.real_world;
  const { rating, default_probability: averages } = assessment.long_run;
  byId("long-run-heading").textContent = `Long run: S&P's for ${rating}`;
  fillTable(
    "probabilities",
    tenors.map((years, index) => [
      count(years, "year"),
      probability(chances[index]),
      percent(averages[index], 2),
      probability(riskNeutral?.[index]),
    ]),
  );
  byId("probabilities-note").hidden = !riskNeutral?.some(
    (priced, index) => priced < chances[index],
  );
}

function asGiven({
  par_spread_bp: par,
  quoted_spread_bp: quoted,
  upfront,
  price: clean,
  coupon_bp: coupon,
}) {
  if (clean !== undefined)
    return `bond at ${significant(clean, 8)}, coupon ${significant(coupon / 100)}%`;
  if (par !== undefined) return `par spread ${significant(par, 8)} bp`;
  const price =
    upfront === undefined
      ? `quoted spread ${significant(quoted, 8)} bp`
      : `upfront ${significant(100 * upfront, 8)}%`;
  return `${price}, coupon ${significant(coupon)} bp`;
}

function showQuotes({ date, quotes }) {
  byId("quotes-note").textContent =
    `on ${date}. A quoted spread or a bond's price is shown as the par spread that it implies`;
  fillTable(
    "fit",
    quotes.map(({ given, spread, residual }) => [
      given.maturity,
      asGiven(given),
      fixed(spread, 2),
      signed(residual, 2),
    ]),
  );
}
