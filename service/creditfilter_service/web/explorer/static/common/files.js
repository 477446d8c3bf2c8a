// Files in and out.

import { Refusal } from "./api.js";

const KEEP_DOWNLOAD_MS = 60_000;

/** A copy, since a file that changes on disk can no longer be read. */
export const contentOf = (file) => file.arrayBuffer().then((bytes) => new Blob([bytes]));

export async function exampleFile(name) {
  const response = await fetch(`explorer/examples/${name}`).catch(() => null);
  if (!response?.ok)
    throw new Refusal([{ message: "The example could not be loaded. Choose it again." }]);
  return response.blob();
}

export function base64Of(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(";base64,")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });
}

export function download(name, text, type = "text/csv") {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_DOWNLOAD_MS);
}

/** Nothing is escaped: cells must be the API's numbers, dates and codes, never a file's text. */
export function downloadColumns(name, columns) {
  const arrays = Object.values(columns);
  const rows = arrays[0].map((_, index) => arrays.map((array) => array[index] ?? ""));
  download(name, [Object.keys(columns), ...rows].map((row) => `${row.join(",")}\r\n`).join(""));
}
