// Numbers and words as they are shown. A number that does not exist is a dash.

const NONE = "–";
const MILLISECONDS_A_YEAR = 365 * 86_400_000;
const orNone =
  (format) =>
  (value, ...rest) =>
    value === null || value === undefined ? NONE : format(value, ...rest);
const localised = (value, options) =>
  value.toLocaleString("en-US", { signDisplay: "negative", ...options }).replace("-", "−");
const decimals = (digits) => ({ minimumFractionDigits: digits, maximumFractionDigits: digits });

export const fixed = orNone((value, digits = 0) =>
  Math.abs(value) >= 1e15 ? value.toExponential(2) : localised(value, decimals(digits)),
);
export const signed = orNone((value, digits = 0) =>
  localised(value, { ...decimals(digits), signDisplay: "exceptZero" }),
);
export const significant = orNone((value, digits = 5) =>
  localised(value, { maximumSignificantDigits: digits }),
);
export const percent = orNone((value, digits = 0) => `${fixed(100 * value, digits)}%`);
export const dollars = orNone((value) => `$${money(value)}`);
export const money = orNone((value, digits = 3) =>
  localised(value, { notation: "compact", maximumSignificantDigits: digits }),
);
export const basisPoints = orNone((value) => fixed(value, value < 10 ? 1 : 0));
export const numericalError = (value) =>
  value === null ? "unknown" : value < 0.01 ? "<0.01" : fixed(value, 2);

/** Never rounded to none or to certainty. */
export const probability = orNone((value) => {
  if (value < 1e-4) return "<0.01%";
  return value > 0.999 ? ">99.9%" : percent(value, value < 0.01 ? 2 : 1);
});

/** The prediction interval closes on a swap that is quoted on the day. */
export const interval = orNone((low, high) =>
  low === high ? "quoted" : `${basisPoints(low)} to ${basisPoints(high)}`,
);
export const NOTCHES = [
  "AAA",
  ...["AA", "A", "BBB", "BB", "B", "CCC"].flatMap((letter) => [`${letter}+`, letter, `${letter}-`]),
];
export const count = (number, noun) => `${fixed(number)} ${noun}${number === 1 ? "" : "s"}`;
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const yearsBetween = (first, last) =>
  (Date.parse(last) - Date.parse(first)) / MILLISECONDS_A_YEAR;

/** The years in a tenor such as "6M", or from `date` to a maturity date. NaN for anything else. */
export function yearsTo(maturity, date) {
  const [, number, unit] = maturity.match(/^(\d+)([MY])$/) ?? [];
  if (unit) return number / (unit === "M" ? 12 : 1);
  return /^\d{4}-\d\d-\d\d$/.test(maturity) ? yearsBetween(date, maturity) : NaN;
}
