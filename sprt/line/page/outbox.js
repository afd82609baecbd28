// Readings and voids on their way to the service: stored first, then sent one by one, in order.
//
// Each has a key of its own in localStorage, so tabs cannot overwrite each other's. Two tabs may
// send the same one, which is harmless: the service counts an id once.

import { post } from "./api.js";
import { sleep } from "./pacing.js";

const PREFIX = "sprt.outbox.";
const RETRY = 1000; // ms

export function newId() {
  const bytes = crypto.getRandomValues(new Uint8Array(10));
  return `page-${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

export class Outbox {
  /** Why the oldest item could not be sent, or null. */
  obstacle = null;
  #items = new Map();
  #unstored = new Set();
  #sending = false;
  #onChange;
  #onSent;

  constructor(onChange, onSent) {
    this.#onChange = onChange;
    this.#onSent = onSent;
    try {
      for (const key of Object.keys(localStorage)) this.#adopt(key, localStorage.getItem(key));
    } catch {
      // Storage is switched off: items will live in memory alone.
    }
    addEventListener("storage", ({ key, newValue }) => {
      if (this.#adopt(key, newValue)) this.#changed();
    });
  }

  get waiting() {
    return this.#inOrder().filter((item) => !item.refusal);
  }

  get refused() {
    return this.#inOrder().filter((item) => item.refusal);
  }

  /** Whether closing the page would lose something. */
  get fragile() {
    return this.waiting.some((item) => this.#unstored.has(item.key));
  }

  /** `kind` is "observations" or "voids". An item with a `refusal` is only shown, never sent. */
  add(kind, body, label, refusal = null) {
    const order = (this.#inOrder().at(-1)?.order ?? 0) + 1;
    this.#store({ key: PREFIX + newId(), order, kind, body, label, refusal });
    this.#changed();
  }

  dismissRefused() {
    for (const item of this.refused) this.#remove(item);
    this.#changed();
  }

  async send() {
    if (this.#sending) return;
    this.#sending = true;
    for (let item; (item = this.waiting[0]); ) {
      await this.#attempt(item);
      this.#onChange();
      if (this.obstacle) await sleep(RETRY);
    }
    this.obstacle = null;
    this.#sending = false;
    this.#onChange();
  }

  async #attempt(item) {
    try {
      await post(`api/${item.kind}`, item.body);
    } catch (error) {
      this.obstacle = error.final ? null : error;
      if (error.final) this.#store({ ...item, refusal: error.message });
      return;
    }
    this.obstacle = null;
    this.#remove(item);
    this.#onSent(item);
  }

  #changed() {
    this.send();
    this.#onChange();
  }

  #inOrder() {
    return [...this.#items.values()].sort((a, b) => a.order - b.order);
  }

  #adopt(key, text) {
    if (!key?.startsWith(PREFIX)) return false;
    if (text === null) this.#items.delete(key);
    else this.#items.set(key, JSON.parse(text));
    return true;
  }

  #store(item) {
    this.#items.set(item.key, item);
    try {
      localStorage.setItem(item.key, JSON.stringify(item));
    } catch {
      this.#unstored.add(item.key);
    }
  }

  #remove({ key }) {
    this.#items.delete(key);
    this.#unstored.delete(key);
    try {
      localStorage.removeItem(key);
    } catch {
      // Storage is switched off, so it was never there.
    }
  }
}
