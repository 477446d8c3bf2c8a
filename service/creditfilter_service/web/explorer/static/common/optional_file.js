// A file that may be chosen and removed again.

import { byId } from "./dom.js";
import { announceChange } from "./fields.js";
import { base64Of, contentOf } from "./files.js";

const all = [];

export class OptionalFile {
  /** Promises of each file's bytes in Base64. */
  contents = [];

  /** `id` is that of an element with a file input, a hint and a button. */
  constructor(id) {
    this.box = byId(id);
    [this.input, this.hint, this.button] = ["input", "small", "button"].map((tag) =>
      this.box.querySelector(tag),
    );
    this.prompt = this.hint.textContent;
    this.input.onchange = () => {
      if (this.input.files.length) this.open([...this.input.files]);
      this.input.value = "";
    };
    this.button.onclick = () => this.open([]);
    all.push(this);
  }

  open(files) {
    this.set(this.input.multiple ? files : files.slice(0, 1));
    announceChange(this.button);
  }

  set(files) {
    this.contents = files.map((file) => contentOf(file).then(base64Of));
    this.hint.textContent = files.map(({ name }) => name).join(", ") || this.prompt;
    this.button.hidden = !files.length;
  }
}

export const optionalFileAt = (place) => all.find(({ box }) => box.contains(place));

/** The fields of a request for those of `files` that are chosen. */
export async function bodiesOf(files) {
  const chosen = Object.entries(files).filter(([, file]) => file.contents.length);
  const bodyOf = ({ input, contents }) => (input.multiple ? Promise.all(contents) : contents[0]);
  return Object.fromEntries(
    await Promise.all(chosen.map(async ([name, file]) => [name, await bodyOf(file)])),
  );
}
