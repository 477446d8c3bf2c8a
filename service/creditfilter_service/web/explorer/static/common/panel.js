// A part of the page that is computed from forms. A change abandons the run under way.

import { Refusal } from "./api.js";
import { askForKey } from "./dialogs.js";
import { byId } from "./dom.js";
import { markInvalid } from "./fields.js";
import { noticesOf } from "./notices.js";

const TYPING_PAUSE_MS = 350;
const statuses = new Map();

function errorsOf(error) {
  if (error.status !== 401)
    return error instanceof Refusal ? error.errors : [{ message: String(error) }];
  askForKey();
  return [{ message: "This service needs a valid API key. Set it at the top right." }];
}

export class Panel {
  /** The last run, as far as it got. */
  shown = {};
  /** Whether `shown` is finished, and from the inputs as they stand. */
  isCurrent = false;
  #running = new AbortController();
  #typing;

  /**
   * `compute(run, signal)` fills a run step by step, so that whatever came before a refusal stays
   * on show. `present(run, goesOn)` shows it in `#NAME-results`, where a child with
   * `data-shows="part"` is hidden while the run lacks that part. Likewise `data-needs` disables a
   * button of `#NAME-exports`.
   */
  constructor({ name, fields, compute, present, onAbandon = () => {} }) {
    Object.assign(this, { name, fields, compute, present, onAbandon });
  }

  async refresh() {
    this.#startWaiting();
    const { signal } = (this.#running = new AbortController());
    const run = { errors: [], warnings: [] };
    try {
      await this.compute(run, signal);
    } catch (error) {
      if (!signal.aborted) run.errors = errorsOf(error);
    }
    if (signal.aborted) return;
    this.isCurrent = run.errors.length === 0;
    this.show(run);
  }

  /** Refresh after a change to `field`, once any typing pauses. */
  refreshAfter(field) {
    this.#startWaiting();
    const isTyped = field.matches("input:not([type=radio])");
    this.#typing = setTimeout(() => this.refresh(), isTyped ? TYPING_PAUSE_MS : 0);
  }

  /** The answer to a request that follows from the run on show, or undefined if it fails. */
  async follow(request) {
    if (!this.isCurrent) return undefined;
    this.#running.abort();
    const { signal } = (this.#running = new AbortController());
    this.#setStatus("Opening…");
    try {
      const answer = await request(signal);
      this.#setStatus("");
      return answer;
    } catch (error) {
      if (!signal.aborted) this.show({ ...this.shown, errors: errorsOf(error) });
      return undefined;
    }
  }

  /** Take down what is on show, so that it is never seen under another firm's name. */
  clear() {
    this.abandon();
    this.show({ errors: [], warnings: [] });
  }

  /** With a `status`, the run goes on. */
  show(run, status = "") {
    this.shown = run;
    byId(`${this.name}-notices`).replaceChildren(...noticesOf(this.fields, run));
    markInvalid(
      this.fields,
      run.errors.map(({ field }) => field),
    );
    for (const part of byId(`${this.name}-results`).querySelectorAll(":scope > [data-shows]")) {
      part.hidden = !run[part.dataset.shows];
    }
    this.present(run, Boolean(status));
    byId(`${this.name}-results`).ariaBusy = false;
    this.#enableExports(run);
    this.#setStatus(status);
  }

  abandon() {
    clearTimeout(this.#typing);
    this.#running.abort();
    this.isCurrent = false;
    byId(`${this.name}-results`).ariaBusy = true;
    this.#enableExports({});
    this.#setStatus("");
    this.onAbandon();
  }

  #startWaiting() {
    this.abandon();
    this.#setStatus("Computing…");
  }

  #enableExports(run) {
    for (const button of document.querySelectorAll(`#${this.name}-exports [data-needs]`)) {
      button.disabled = !run[button.dataset.needs];
    }
  }

  #setStatus(status) {
    statuses.set(this, status);
    byId("status").textContent = [...statuses.values()].find(Boolean) ?? "";
  }
}
