// What lasts over a reload. Each tab reloads its own, and a new tab begins with the latest.

import { keep, kept, storageKey } from "./storage.js";

/** Returns whether this tab could keep it. */
export function saveAs(name, value) {
  const [key, text] = [storageKey(name), JSON.stringify(value)];
  keep(key, text);
  try {
    sessionStorage.setItem(key, text);
    return true;
  } catch {
    return false;
  }
}

export function savedAs(name) {
  try {
    return JSON.parse(sessionStorage.getItem(storageKey(name)) ?? kept(storageKey(name)));
  } catch {
    return null;
  }
}
