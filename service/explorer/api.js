// Calls to the service. Addresses are relative, so the page also works under a proxy's prefix.

import { $ } from "./dom.js";

const POLL_MS = 300;

/** A refusal, with `errors` as the service gives them. */
export class Problem extends Error {
  constructor(status, body) {
    super(body.detail ?? body.title ?? `The service answered ${status}.`);
    this.status = status;
    this.choices = body.choices;
    this.errors = body.errors?.length ? body.errors : [{ pointer: "", detail: this.message }];
  }
}

let asking = null;

function askForToken() {
  asking ??= new Promise((resolve, reject) => {
    const dialog = $("token-dialog");
    $("token-problem").textContent = sessionStorage.token ? "The service did not accept that token." : "";
    $("token").value = dialog.returnValue = "";
    dialog.onclose = () => {
      asking = null;
      if (dialog.returnValue !== "use") {
        return reject(new Problem(401, { detail: "This service needs a token. Reload the page to enter one." }));
      }
      sessionStorage.token = $("token").value.trim();
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}

/** A response with a status below 400. Anything else throws a Problem. */
export async function call(path, options = {}) {
  for (;;) {
    const token = sessionStorage.token;
    const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
    const response = await fetch(path, { ...options, headers }).catch(() => {
      throw new Problem(0, { detail: "The service cannot be reached." });
    });
    if (response.ok) return response;
    if (response.status !== 401) throw new Problem(response.status, await response.json().catch(() => ({})));
    if (token === sessionStorage.token) await askForToken();
  }
}

export const get = async (path) => (await call(path)).json();

export const pause = (ms = POLL_MS) => new Promise((resolve) => setTimeout(resolve, ms));

/** The keys of the scenarios' own requests. Others will want these results, so their jobs are never cancelled. */
export const shared = new Set();

/**
 * The result of posting `request`. Long work is reported to `onProgress`, and is given up, with null for an
 * answer, once `wanted()` is false. It is then cancelled too, unless another caller had started it.
 */
export async function solve(route, request, wanted, onProgress) {
  const headers = { "Content-Type": "application/json", Prefer: "wait=1" };
  let response = await call(route, { method: "POST", headers, body: JSON.stringify(request) });
  const ours = !response.headers.get("Cache-Status")?.includes("collapsed");
  while (response.status === 202) {
    const pending = await response.json();
    const path = `v1/results/${pending.key}`;
    if (!wanted()) {
      if (ours && !shared.has(pending.key)) await call(path, { method: "DELETE" }).catch(() => {});
      return null;
    }
    onProgress(pending);
    await pause();
    try {
      response = await call(path);
    } catch (problem) {
      // Whoever had started the job has cancelled it.
      if (!ours && problem.status === 404) return wanted() ? solve(route, request, wanted, onProgress) : null;
      throw problem;
    }
  }
  return response.json();
}

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** The same request as a shell command. The token stays out of it. */
export function curl(route, request) {
  return [
    `curl ${quoted(new URL(route, location.href).href)}`,
    ...(sessionStorage.token ? ['-H "Authorization: Bearer $LOTKA_TOKEN"'] : []),
    "-H 'Content-Type: application/json'",
    `-d ${quoted(JSON.stringify(request))}`,
  ].join(" \\\n  ");
}
