// Callegaro and Sagna's two firms, each with a simulated year of prices.

import { post } from "../common/api.js";
import { byId } from "../common/dom.js";
import { fixed } from "../common/format.js";
import { inWords } from "../common/names.js";
import * as inputs from "./inputs.js";

const FIRMS = {
  black_scholes: { drift: 0.03, volatility: 0.05 },
  cev: { drift: 0.03, gamma: 744.7, beta: -2 },
};
const SHARED = {
  observation: { drift: 0.03, loading: 0.05, noise: 0.1 },
  initial_value: 86.3,
  barrier: 76,
};
const STEPS = 50;
const TIMES = Array.from({ length: STEPS + 1 }, (_, step) => step / STEPS);

/** The model and its prices. `run` gets the true asset values, and words on where they are from. */
export async function papersFirm(run, signal) {
  const type = inputs.papersFirm();
  byId("paper-source").textContent = `The paper's ${inWords(type)} firm`;
  const model = inputs.withEdits({ firm: { type, ...FIRMS[type] }, ...SHARED });
  const seed = inputs.seed();
  const path = await post("v1/simulations", { model, times: TIMES, seed }, signal);
  if (path.default_time !== null) {
    const message =
      `On this path the asset value hit the barrier after ${fixed(path.default_time, 2)} years. ` +
      "The filter is not told, and prices the firm all the same. Try another `seed`.";
    run.warnings.push({ code: "simulated_default", message });
  }
  run.stem = `paper-${type}-${seed}`;
  run.trueValues = path.values;
  run.lead =
    `The asset value and the share price were simulated from seed ${seed}, with ` +
    `${inputs.isEdited() ? "your parameters" : "the parameters of Callegaro and Sagna's paper"}. ` +
    "The filter sees only the prices. The true asset value is drawn so that you can judge it.";
  return { model, trajectory: { times: TIMES, prices: path.trajectory.prices } };
}
