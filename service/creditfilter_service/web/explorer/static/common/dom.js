// Building the page. All text goes in as text nodes, never as markup.

export const byId = (id) => document.getElementById(id);
export const isShown = (node) => !node.closest("[hidden]");

export function element(tag, children = [], properties = {}) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...[children].flat().filter((child) => child || child === ""));
  return node;
}

export const copyOfTemplate = (id) => byId(id).content.cloneNode(true);

/** A headline number of a `<dl>`, with a note below it. */
export const figure = (name, value, note) =>
  element("div", [
    element("dt", name),
    element("dd", [element("strong", value), element("small", note)]),
  ]);

/** The first cell of each row is its heading. */
export function fillTable(id, rows) {
  const cell = (content, index) =>
    index ? element("td", content) : element("th", content, { scope: "row" });
  byId(id).tBodies[0].replaceChildren(...rows.map((row) => element("tr", row.map(cell))));
}
