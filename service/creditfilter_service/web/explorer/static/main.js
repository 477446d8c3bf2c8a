// The page's three views, and what passes between them. Each folder's view.js is where to start.

import * as assessmentInputs from "./assessment/inputs.js";
import { panel as assessment } from "./assessment/view.js";
import * as book from "./book/view.js";
import { onNewKey } from "./common/dialogs.js";
import { byId, copyOfTemplate } from "./common/dom.js";
import { contentOf, exampleFile } from "./common/files.js";
import { optionalFileAt } from "./common/optional_file.js";
import * as filterInputs from "./filter/inputs.js";
import { panel as filter } from "./filter/view.js";
import * as prices from "./prices.js";

const EXAMPLES = {
  decline: {
    title: "Slow decline",
    firm: { debt: 7.2e9, market_cap: 6.15e9, liabilities: 1.18e10 },
  },
  crash: { title: "Crash", firm: { debt: 6e9, market_cap: 1.42e9, liabilities: 8.5e9 } },
  recovery: { title: "Recovery", firm: { debt: 4.5e9, market_cap: 1.24e10, liabilities: 8e9 } },
};
const PANELS = { assessment, book: book.panel, filter };
const READERS_OF_FORM = {
  "prices-form": [assessment, filter],
  "firm-form": [assessment, filter],
  "quotes-form": [assessment, filter],
  "market-form": [assessment, book.panel, filter],
  "filter-form": [filter],
  "book-form": [book.panel],
};

const currentView = () =>
  Object.keys(PANELS).find((name) => location.hash === `#${name}`) ?? "assessment";
const currentPanel = () => PANELS[currentView()];

/** The paper's firms take none of the assessed firm's forms, so they count as a view. */
function showParts() {
  const view =
    currentView() === "filter" && filterInputs.usesPapersFirm() ? "paper" : currentView();
  for (const part of document.querySelectorAll("[data-views]"))
    part.hidden = !part.dataset.views.includes(view);
}

function showView() {
  const [view, panel] = [currentView(), currentPanel()];
  showParts();
  for (const link of document.querySelectorAll("nav a"))
    link.ariaCurrent = link.hash === `#${view}` ? "page" : null;
  for (const other of Object.values(PANELS))
    if (other !== panel && !other.isCurrent) other.abandon();
  // Charts are drawn again, since the window may have changed while they were hidden.
  if (panel.isCurrent) panel.show(panel.shown);
  else panel.refresh();
}

/** Nothing that was said of one firm may carry over to the next. `firm` is as in a request. */
function startFirm(firm = {}, example = "") {
  byId("example").value = example;
  assessmentInputs.fill(firm);
  filterInputs.choose("assessed");
  assessment.clear();
  filter.clear();
}

function openExample(name) {
  const { title, firm } = EXAMPLES[name];
  prices.openFile(`${title} (a made-up firm)`, name, exampleFile(`${name}.csv`));
  startFirm(firm, name);
}

function openFile(file) {
  if (!file) return;
  prices.openFile(file.name, file.name, contentOf(file));
  startFirm();
  showView();
}

book.onOpenFirm(({ ticker, name }, { request, warnings }) => {
  prices.openSeries(name ? `${name} (${ticker})` : ticker, ticker, request.trajectory, warnings);
  startFirm(request);
  location.hash = "assessment";
  document.querySelector("main").focus();
});

byId("inputs").oninput = ({ target }) => {
  if (target.matches("[type=file], #example")) return;
  if (prices.choosesAnotherFirm(target)) startFirm();
  if (["whose", "papers_firm"].includes(target.name)) {
    showParts();
    filter.clear();
  }
  for (const panel of READERS_OF_FORM[target.closest("form").id]) panel.abandon();
  currentPanel().refreshAfter(target);
};
byId("file").onchange = ({ target }) => {
  openFile(target.files[0]);
  target.value = ""; // So that the same file can be chosen again, once it is mended.
};
byId("example").onchange = ({ target }) => {
  openExample(target.value);
  showView();
};
byId("skip").onclick = () => document.querySelector("main").focus();
document.onsubmit = (event) => event.preventDefault();
document.ondragover =
  document.ondragleave =
  document.ondrop =
    (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", event.type === "dragover");
      if (event.type !== "drop") return;
      const aimedAt = optionalFileAt(event.target);
      if (aimedAt) aimedAt.open([...event.dataTransfer.files]);
      else if (currentView() === "book")
        book.dropFiles([...event.dataTransfer.files], event.target);
      else openFile(event.dataTransfer.files[0]);
    };
window.onhashchange = showView;
onNewKey(() => currentPanel().refresh());

for (const options of document.querySelectorAll("[data-reading]"))
  options.append(copyOfTemplate("reading-options"));
for (const [name, { title }] of Object.entries(EXAMPLES))
  byId("example").add(new Option(title, name));
openExample("decline");
// Someone who comes straight to the filter has no firm of their own yet.
if (currentView() === "filter") filterInputs.choose("paper");
showView();
