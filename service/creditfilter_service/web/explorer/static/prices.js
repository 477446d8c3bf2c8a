// The prices of the firm on show: where they come from, and how they are read.

import { Refusal, post } from "./common/api.js";
import { byId, element } from "./common/dom.js";
import { announceChange, fieldsWithin, valuesWithin } from "./common/fields.js";
import { count } from "./common/format.js";

const form = byId("prices-form");
let source;

/** The start of a download's name. */
export const stem = () => source.stem;

function open(newSource) {
  source = newSource;
  for (const field of fieldsWithin("prices-form")) field.value = "";
  byId("price-reading").hidden = !source.isFile;
  byId("source").textContent = source.title;
  document.title = `${source.title} · creditfilter`;
  showSeries(null);
}

/** `content` is a promise of the file's bytes. */
export function openFile(title, name, content) {
  const read = async (options, signal) =>
    post(`v1/trajectories?${new URLSearchParams(options)}`, await content, signal);
  open({ title, stem: name.replace(/\.[^.]*$/, ""), read, isFile: true });
}

/** Prices that the service has read already, as for a firm of a book. */
export function openSeries(title, name, trajectory, warnings) {
  const [first, last] = [trajectory.dates[0], trajectory.dates.at(-1)];
  const read = ({ start = first, end = last }) => {
    const kept = between(trajectory, start, end);
    if (kept.dates.length) return { ...kept, warnings };
    throw new Refusal([
      {
        field: "start",
        message: `No price lies in this range. They run from ${first} to ${last}.`,
      },
    ]);
  };
  open({ title, stem: name, read, isFile: false });
}

/** Put the series in `run`, and give its trajectory. Only a new option reads a file again. */
export async function readInto(run, signal) {
  const [own, options] = [source, valuesWithin("prices-form")];
  if (own.options !== JSON.stringify(options)) {
    showSeries(null);
    own.series = await own.read(options, signal);
    own.options = JSON.stringify(options);
  }
  const { dates, prices, warnings } = (run.series = own.series);
  run.warnings.push(...warnings);
  showSeries(run.series);
  return { dates, prices };
}

/** Whether a change to this field puts another firm of the file in place of the one read. */
export function choosesAnotherFirm(field) {
  const { series } = source;
  if (!series || field.form !== form) return false;
  return (
    field.name === "ticker" || (field.name === "column" && series.tickers.includes(series.column))
  );
}

export function between({ dates, prices }, first, last = dates.at(-1)) {
  const isKept = (_, index) => first <= dates[index] && dates[index] <= last;
  return { dates: dates.filter(isKept), prices: prices.filter(isKept) };
}

export function yearsBefore(date, years) {
  const earlier = new Date(date);
  earlier.setUTCFullYear(earlier.getUTCFullYear() - years);
  return earlier.toISOString().slice(0, 10);
}

function showSeries(series) {
  const parts = series && [
    form.elements.ticker.value.trim(),
    count(series.prices.length, "price") +
      (series.column ? ` from column “${series.column}”` : " from the book"),
    series.sheet && `sheet “${series.sheet}”`,
    element("span", `${series.dates[0]} to ${series.dates.at(-1)}`, { className: "dates" }),
  ];
  byId("summary").replaceChildren(
    ...(parts ?? [])
      .filter(Boolean)
      .flatMap((part) => [" · ", part])
      .slice(1),
  );
  form.elements.column.placeholder = series?.column ?? "detected";
  for (const list of ["columns", "tickers"]) {
    byId(list).replaceChildren(
      ...(source.series?.[list] ?? []).map((name) => new Option(name, name)),
    );
  }
}

byId("ranges").onclick = ({ target }) => {
  if (!target.matches("button")) return;
  const [years, lastDate] = [Number(target.dataset.years), source.series?.dates.at(-1)];
  form.elements.start.value = years && lastDate ? yearsBefore(lastDate, years) : "";
  if (!years) form.elements.end.value = "";
  announceChange(target);
};
