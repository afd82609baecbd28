// What the browser keeps for this service. Others may share its origin, under other prefixes.

import { addressOf } from "./api.js";

export const storageKey = (name) => `sprt${addressOf("").pathname.slice(0, -1)}.${name}`;

/** The text kept under `key`, or null, as when storage is switched off. */
export function kept(key) {
  try {
    return localStorage.getItem(key);
  } catch {
    return null;
  }
}

/** Null removes it. Returns whether it was kept. */
export function keep(key, text) {
  try {
    if (text === null) localStorage.removeItem(key);
    else localStorage.setItem(key, text);
    return true;
  } catch {
    return false;
  }
}
