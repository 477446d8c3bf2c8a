// The public API. Paths are relative, so the page also works behind a proxy's prefix.

const KEY_NAME = "creditfilter-api-key";

export const apiKey = {
  get: () => sessionStorage.getItem(KEY_NAME) ?? "",
  set: (key) => sessionStorage.setItem(KEY_NAME, key),
};

/** A refusal, as a list of `{field, message}`. The field may be missing. */
export class Refusal extends Error {
  constructor(errors, status = 0) {
    super(errors.map((error) => error.message).join(" "));
    Object.assign(this, { errors, status });
  }
}

export async function post(path, body, signal) {
  const isFile = body instanceof Blob;
  const headers = {
    "Content-Type": isFile ? "application/octet-stream" : "application/json",
    // Over plain HTTP behind a proxy, only this shows the service that the page is its own.
    "X-Requested-With": "creditfilter",
  };
  if (apiKey.get()) headers.Authorization = `Bearer ${apiKey.get()}`;
  const request = { method: "POST", headers, body: isFile ? body : JSON.stringify(body), signal };
  const response = await fetch(path, request).catch(() => null);
  const answer = await response?.json().catch(() => null);
  signal.throwIfAborted();
  if (response?.ok && answer) return answer;
  if (answer?.errors?.length) throw new Refusal(answer.errors, response.status);
  const silence = "The service did not answer. Check that it is running, then try again.";
  throw new Refusal([{ message: answer?.detail ?? silence }], response?.status);
}

/** The body goes on standard input, since a long history is more than one argument may hold. */
export function asCurl(path, body) {
  const url = new URL(path, document.baseURI).href.replaceAll("'", "%27");
  const key = apiKey.get() ? ' -H "Authorization: Bearer $CREDITFILTER_API_KEY"' : "";
  const command = `curl -sS '${url}' -H 'Content-Type: application/json'${key} --data-binary @-`;
  return `${command} <<'JSON'\n${JSON.stringify(body)}\nJSON\n`;
}
