// One swap on the assessment's model, with its risk and the shares that hedge it.

import { post } from "../common/api.js";
import { byId, figure } from "../common/dom.js";
import { valuesWithin } from "../common/fields.js";
import { fixed, numericalError, percent, signed, significant } from "../common/format.js";
import { Panel } from "../common/panel.js";
import { between } from "../prices.js";
import { discountOf } from "./inputs.js";

const form = byId("swap-form");
/** The assessment's run, while it is from the inputs as they stand. */
let assessed = null;

async function compute(run, signal) {
  const {
    request: { trajectory, recovery },
    assessment: { model, warnings },
  } = assessed;
  run.terms = {
    type: "cds",
    maturity: "5Y",
    notional: 1e7,
    recovery,
    ...valuesWithin("swap-form"),
  };
  run.lastPrice = trajectory.prices.at(-1);
  const discount = discountOf(assessed.request);
  const request = {
    model,
    trajectory: between(trajectory, model.as_of),
    discount,
    instruments: [run.terms],
    sensitivities: ["spread"],
  };
  const valuation = await post("v1/valuations", request, signal);
  run.swap = valuation.instruments[0];
  run.warnings = valuation.warnings.filter(
    ({ code }) => !warnings.some((said) => said.code === code),
  );
}

function hedgeFigure(shares, price) {
  if (!shares) return figure("Share hedge", "None", "the swap does not move with the share");
  const value = fixed(Math.abs(shares) * price);
  const worth = `shares, worth ${value} at ${significant(price)}; for small moves`;
  return figure("Share hedge", `${shares > 0 ? "Buy" : "Sell"} ${fixed(Math.abs(shares))}`, worth);
}

function present({ swap, terms, lastPrice }) {
  if (!swap) return;
  const cash = fixed(Math.abs(swap.cash_settlement));
  const youPay = swap.cash_settlement > 0 === (terms.side === "buyer");
  byId("swap-figures").replaceChildren(
    figure(
      "Par spread",
      `${fixed(swap.par_spread_bp, 1)} bp`,
      `quoted spread ${fixed(swap.quoted_spread_bp, 1)} bp; ends ${swap.maturity}`,
    ),
    figure(
      "Upfront",
      percent(swap.upfront, 3),
      `you ${youPay ? "pay" : "receive"} ${cash} net of accrued, on ${swap.settlement_date}`,
    ),
    figure(
      "Clean value to you",
      signed(swap.npv),
      `numerical error ${numericalError(swap.npv_error)}, which leaves out model error`,
    ),
    figure("CS01", signed(swap.sensitivities.spread.npv), "for 1 bp more on every par spread"),
    figure(
      "Jump to default",
      signed(swap.jump_to_default),
      "on a default today, without the hedge",
    ),
    hedgeFigure(swap.hedge_shares, lastPrice),
  );
}

const panel = new Panel({ name: "swap", fields: form, compute, present });

export function priceOn(run) {
  if (run === assessed) return;
  assessed = run;
  panel.refresh();
}

export function abandon() {
  assessed = null;
  panel.abandon();
}

form.oninput = ({ target }) => assessed && panel.refreshAfter(target);
