// The service's sentences, with the page's labels for its names and with buttons for its choices.

import { byId, element } from "./dom.js";
import { announceChange, fieldNamed, labelOf } from "./fields.js";
import { inWords, titleOf } from "./names.js";

const MARKS = new RegExp(
  [
    /(?<=to one of )(?<choices>".*?"(?=$|[.;]| and [\d,]+ more))/,
    // The service quotes all of a user's own text, which is matched only so that it is passed over.
    /"[^"]*"|(?<!\w)'[^']*'(?!\w)/,
    /`(?<marked>[^`]+)`/,
    /(?<![\w-])(?<bare>(?:[a-z]+\.)*[a-z][a-z\d]*(?:_[a-z\d]+|\[\d+\])+(?:\.[a-z]\w*)*)/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "g",
);
// Backticks also hold commands and samples, which must be typed as they are.
const NAME = /^[a-z_][\w.[\]]*$/;

/** A button that leads to a field, and sets it if there is a `value`. */
function buttonFor(field, text, value) {
  const onclick = () => {
    field.closest("details")?.setAttribute("open", "");
    (field.elements?.[0] ?? field).focus();
    if (value === undefined) return;
    field.value = value;
    announceChange(field);
  };
  return element("button", text, {
    type: "button",
    onclick,
    className: value === undefined ? "link" : "",
  });
}

/** The pieces of a message. `scope` holds the fields that it may name, and `about` is its own. */
export function inPageTerms(scope, message, about) {
  const pieces = [];
  let [field, done] = [fieldNamed(scope, about), 0];
  for (const {
    0: text,
    index,
    groups: { choices, marked, bare },
  } of message.matchAll(MARKS)) {
    pieces.push(message.slice(done, index));
    done = index + text.length;
    if (marked ?? bare) {
      const [name, value] = (marked ?? bare).split(/=(.*)/s);
      const withValue = (label) => (value ? `${label}: ${value}` : label);
      const startsSentence = /(^|\. )$/.test(message.slice(0, index));
      field = fieldNamed(scope, name);
      if (field) pieces.push(buttonFor(field, withValue(labelOf(field)), value));
      else if (NAME.test(name))
        pieces.push(withValue(startsSentence ? titleOf(name) : inWords(name)));
      else pieces.push(element("code", marked));
    } else if (choices && field) {
      const buttons = choices
        .slice(1, -1)
        .split('", "')
        .map((name) => buttonFor(field, name, name));
      pieces.push(...buttons.flatMap((button) => [button, " "]).slice(0, -1));
    } else pieces.push(text);
  }
  return [...pieces, message.slice(done)];
}

const itemsOf = (messages) =>
  messages.map((message) => element("li", inPageTerms(byId("inputs"), message)));

export const listMessages = (id, messages) => byId(id).replaceChildren(...itemsOf(messages));
export const skippedLines = (skipped) =>
  element("ul", itemsOf(skipped.map(({ line, reason }) => `Line ${line}: ${reason}`)));
