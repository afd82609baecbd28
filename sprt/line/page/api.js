// Requests to the service.

const PATIENCE = 10_000; // ms

export class ServiceError extends Error {
  /** `status` is 0 when no answer came. */
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }

  /** Whether the request itself is at fault, so that sending it again cannot help. */
  get final() {
    return [404, 409, 413, 422].includes(this.status);
  }
}

async function request(path, options) {
  let response, body;
  try {
    // Against the origin, since fetch refuses a path relative to an address with a password in it.
    const address = new URL(path, location.origin);
    response = await fetch(address, { ...options, signal: AbortSignal.timeout(PATIENCE) });
    body = await response.json();
  } catch {
    throw new ServiceError(0, "The service does not answer.");
  }
  if (response.ok) return body;
  const detail = typeof body?.detail === "string" ? body.detail : `Error ${response.status}.`;
  throw new ServiceError(response.status, detail.charAt(0).toUpperCase() + detail.slice(1));
}

export const get = (path) => request(path, {});

export const post = (path, body) =>
  request(path, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });

export const getHistory = (lot) => get(`/api/history?lot=${encodeURIComponent(lot)}`);
