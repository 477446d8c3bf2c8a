// The credit index's file. It is the market's, so it stays from one firm to the next.

import { Refusal, post } from "./api.js";
import { byId } from "./dom.js";
import { announceChange } from "./fields.js";
import { contentOf } from "./files.js";

const PROMPT = byId("index-name").textContent;
let source;

export function open(file) {
  source = file && { content: contentOf(file) };
  byId("index-name").textContent = file?.name ?? PROMPT;
  byId("remove-index").hidden = !file;
  announceChange(byId("remove-index"));
}

/** The request's field, if there is a file. It is read as one of prices is. */
export async function readInto(run, signal) {
  const own = source;
  if (!own) return {};
  own.series ??= await post("v1/trajectories", await own.content, signal).catch((error) => {
    if (![413, 422].includes(error.status)) throw error;
    const remedy = "give a file with a column of dates, as YYYY-MM-DD, and one of spreads in bp";
    throw new Refusal([{ field: "credit_index", message: `${error.message.split(";")[0]}; ${remedy}` }]);
  });
  const { dates, prices, warnings } = own.series;
  run.warnings.push(...warnings.map(({ code, message }) => ({ code, message: `In the index's file: ${message}` })));
  return { credit_index: { dates, spreads_bp: prices } };
}

byId("index-file").onchange = ({ target }) => {
  if (target.files[0]) open(target.files[0]);
  target.value = "";
};
byId("remove-index").onclick = () => open();
