// The API key's dialog, and copying a request as curl.

import { apiKey, asCurl } from "./api.js";
import { byId } from "./dom.js";

const COPIED_FOR_MS = 1500;

export const askForKey = () => byId("key-dialog").showModal();

export function onNewKey(react) {
  byId("key-form").onsubmit = (event) => {
    event.preventDefault();
    apiKey.set(byId("key").value.trim());
    byId("key-dialog").close();
    react();
  };
}

export async function copyCurl(button, path, body) {
  const command = asCurl(path, body);
  try {
    await navigator.clipboard.writeText(command);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy as curl"), COPIED_FOR_MS);
  } catch {
    byId("curl").value = command;
    byId("curl-dialog").showModal();
    byId("curl").select();
  }
}

byId("key").value = apiKey.get();
byId("open-key").onclick = askForKey;
for (const button of document.querySelectorAll("[data-close]")) {
  button.onclick = () => button.closest("dialog").close();
}
