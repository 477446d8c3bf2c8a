// What the files of quotes, rates and the index add to a firm's request.

import { Refusal, post } from "../common/api.js";
import { valuesWithin } from "../common/fields.js";
import { marketFiles } from "../common/market.js";
import { bodiesOf } from "../common/optional_file.js";
import { quotesFile } from "./quotes.js";

let last = {};

/** The page has a ticker for the prices too. */
function aboutTheQuotesTicker(error) {
  if (error.errors?.[0].field !== "ticker") throw error;
  throw new Refusal([
    { field: "quotes_ticker", message: error.message.replace("`ticker`", "`quotes_ticker`") },
  ]);
}

async function read(files, options, signal) {
  const body = { ...files, ...options };
  const names = new Set([...Object.keys(body), ...Object.keys(last.body ?? {})]);
  if (!last.body || [...names].some((name) => body[name] !== last.body[name])) {
    last = { body, answer: await post("v1/market-data", body, signal).catch(aboutTheQuotesTicker) };
  }
  return last.answer;
}

/** `firm` has the fields that were typed. */
export async function withMarket(firm, run, signal) {
  const files = await bodiesOf({ quotes: quotesFile, ...marketFiles });
  if (!Object.keys(files).length) return firm;
  const { dates, tickers = [] } = run.series;
  const { quotes_ticker: typed, quotes_date } = valuesWithin("quotes-form");
  const ticker =
    typed ?? valuesWithin("prices-form").ticker ?? (tickers.length === 1 ? tickers[0] : undefined);
  const { reading, warnings, ...answer } = await read(
    files,
    { date: dates.at(-1), ticker, quotes_date },
    signal,
  );
  const market = Object.fromEntries(Object.entries(answer).filter(([, value]) => value !== null));
  const warn = (code, message) => run.warnings.push({ code, message });
  run.reading = reading;
  run.warnings.push(...warnings);
  if (market.discount && firm.discount)
    warn("rate_unused", "The file of rates was used, and not the `discount.rate`.");
  if ((firm.recovery ?? market.recovery) !== (market.recovery ?? firm.recovery)) {
    warn("contract_assumed", "The quotes state another recovery, and `recovery` took its place.");
  }
  if (firm.quotes && market.quotes_date && market.quotes_date !== quotes_date) {
    warn(
      "date_assumed",
      `The quotes that were typed count as of ${market.quotes_date}, as the file's do.`,
    );
  }
  const quotes = market.quotes && { quotes: [...(firm.quotes ?? []), ...market.quotes] };
  return { ...firm, ...market, ...quotes, ...("recovery" in firm && { recovery: firm.recovery }) };
}
