// Requests to the service.

import { capitalised } from "./words.js";

const PATIENCE = 10_000; // ms

// A proxy may put the service under a prefix. And fetch refuses an address with a password in it.
const ROOT = Object.assign(new URL("..", import.meta.url), { username: "", password: "" });

/** The address of `path`, such as "api/lots", in this service. */
export const addressOf = (path) => new URL(path.replace(/^\//, ""), ROOT);

/** Go to the login page, which then comes back to this one. */
export function logIn() {
  const next = location.pathname.slice(ROOT.pathname.length) + location.search;
  location.assign(addressOf(`login?${new URLSearchParams({ next: `./${next}` })}`));
}

class ServiceError extends Error {
  /** `status` is 0 when no answer came. */
  constructor(status, detail, ofLot = false) {
    super(detail);
    this.status = status;
    this.ofLot = ofLot; // only this lot is held up, by messages that wait
  }

  /** Whether the request itself is at fault, so that sending it again cannot help. */
  get final() {
    return [404, 409, 413, 422].includes(this.status);
  }
}

async function request(path, options, patience = PATIENCE) {
  let response, body;
  try {
    response = await fetch(addressOf(path), { ...options, signal: AbortSignal.timeout(patience) });
    body = await response.json();
  } catch {
    throw new ServiceError(0, "The service does not answer.");
  }
  if (response.ok) return body;
  // With only a token there is no login page: the browser asks for it.
  const asksItself = response.headers.get("WWW-Authenticate")?.startsWith("Basic");
  if (response.status === 401 && !asksItself && location.pathname !== addressOf("login").pathname) logIn();
  const detail = typeof body?.detail === "string" ? body.detail : `Error ${response.status}.`;
  throw new ServiceError(response.status, capitalised(detail), response.headers.has("Sprt-Pending"));
}

export const get = (path, patience) => request(path, {}, patience);

export const post = (path, body) =>
  request(path, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });

export const getHistory = (lot) => get(`api/history?drawn=true&lot=${encodeURIComponent(lot)}`);
