// The page's words for the API's names: those of fields, choices, files and warnings.

import { capitalised } from "./format.js";

/** Only names that would read badly with spaces in place of their underscores. */
const WORDS = new Map(
  Object.entries({
    accounts_currency: "currency of the accounts",
    as_of: "model's date",
    asia_pacific: "Asia-Pacific",
    balance_sheets: "dated balance sheets (through the API)",
    black_scholes: "Black-Scholes",
    cev: "CEV",
    coupon_bp: "coupon",
    current_long_term_debt: "current part of long-term debt",
    default_probability: "default probability (PD)",
    discount: "risk-free rates",
    exposure_currency: "currency of the exposure",
    firms: "table of firms",
    firms_column: "columns",
    index: "credit index",
    join: "more columns",
    long_run: "long-run",
    long_term_debt: "long-term debt",
    loss_given_default: "loss given default (LGD)",
    market_currency: "currency of the share",
    monte_carlo: "Monte Carlo",
    north_america: "North America",
    papers_method: "the paper's method",
    par_spread_bp: "par spread",
    pde: "PDE",
    per_usd: "units per dollar",
    point_in_time: "point-in-time",
    quote_5y_bp: "5Y CDS spread",
    quoted_spread_bp: "quoted spread",
    real_world: "point-in-time PD",
    real_world_above_spreads: "point-in-time PD above the spreads",
    risk_neutral: "risk-neutral",
    short_term_debt: "short-term debt",
    spread_error_bp: "numerical error",
    spreads_bp: "spreads",
    trajectory: "prices",
    usd_rate: "dollars per currency unit",
    usd_rates: "exchange rates",
  }),
);

const spelledOut = (part) =>
  part.replaceAll("_", " ").replace(/\b\d+[dwmy]\b/g, (tenor) => tenor.toUpperCase());

/** Any name or path, known or not: `quotes[0].coupon_bp` is "quote 1 coupon". */
export function inWords(name) {
  const parts = name.replace(/s?\[(\d+)\]/g, (_, index) => `.${Number(index) + 1}`).split(".");
  return parts.map((part) => WORDS.get(part) ?? spelledOut(part)).join(" ");
}

export const titleOf = (name) => capitalised(inWords(name));
