// The controller's API, with a token if it asks for one.

import { byId } from "./dom.js";

/** @type {Promise<void> | undefined} */
let asking;

/** The token lasts as long as the tab. In a cookie, other sites' requests would carry it too. */
function askForToken() {
  asking ??= new Promise((resolve) => {
    const dialog = byId("login", HTMLDialogElement), input = byId("token", HTMLInputElement);
    byId("refused", HTMLElement).hidden = !sessionStorage.getItem("token");
    dialog.onclose = () => {
      sessionStorage.setItem("token", input.checkValidity() ? input.value.trim() : "");
      input.value = "";
      asking = undefined;
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}

/**
 * @param {string} path
 * @param {object} [body] to post
 */
async function call(path, body) {
  for (;;) {
    const token = sessionStorage.getItem("token");
    const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
    const response = await fetch(path, body ? { headers, method: "POST", body: JSON.stringify(body) } : { headers });
    if (response.ok) return response;
    if (response.status !== 401) {
      /** @type {{detail?: string}} */
      const problem = await response.json().catch(() => ({}));
      throw new Error(problem.detail ?? `the controller answered ${response.status}`);
    }
    if (token === sessionStorage.getItem("token")) await askForToken();
  }
}

/**
 * @template T
 * @param {string} path
 * @param {object} [body] to post
 * @returns {Promise<T>}
 */
export async function ask(path, body) {
  return (await call(path, body)).json();
}

/**
 * Follows the event stream until it ends. EventSource cannot send a token.
 * @param {() => void} opened
 * @param {(kind: string) => void} happened
 */
export async function follow(opened, happened) {
  const reader = (await call("v1/events")).body?.pipeThrough(new TextDecoderStream()).getReader();
  opened();
  for (let rest = "", read; reader && !(read = await reader.read()).done;) {
    const lines = (rest + read.value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) {
      if (line.startsWith("data: ")) happened(JSON.parse(line.slice("data: ".length)).kind);
    }
  }
}
