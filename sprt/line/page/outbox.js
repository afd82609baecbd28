// Readings and voids on their way to the service: stored first, then sent one by one, in order.
//
// Each has a key of its own in localStorage, so tabs cannot overwrite each other's. Two tabs may
// send the same one, which is harmless: the service counts an id once.
//
// An item is held while it is in doubt, or was entered by someone other than who is logged in.
// Its lot's later items wait behind it, since a verdict depends on their order.

import { loadMe, me } from "./account.js";
import { post } from "./api.js";
import { sleep } from "./pacing.js";
import { keep, storageKey } from "./storage.js";

const PREFIX = storageKey("outbox.");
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
  #unnamed = new Set(); // entered before the service said who is logged in
  #stalled = new Set(); // lots that the service cannot take just now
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

  get held() {
    return this.waiting.filter((item) => item.doubt || this.isForeign(item));
  }

  isForeign(item) {
    return me.name !== undefined && !this.#unnamed.has(item.key) && (item.who ?? null) !== me.name;
  }

  /** Whether closing the page would lose something. */
  get fragile() {
    return this.waiting.some((item) => this.#unstored.has(item.key));
  }

  /** `kind` is "observations" or "voids". An item with a `refusal` is only shown, never sent. */
  add(kind, body, label, { refusal = null, doubt = null } = {}) {
    const order = (this.#inOrder().at(-1)?.order ?? 0) + 1;
    const key = PREFIX + newId();
    if (me.name === undefined) this.#unnamed.add(key);
    this.#store({ key, order, kind, body, label, refusal, doubt, who: me.name });
    this.#changed();
  }

  confirm(item) {
    this.#store({ ...item, doubt: null });
    this.#changed();
  }

  discard(item) {
    this.#remove(item);
    this.#changed();
  }

  /** The record then has both names: the sender's, and in its source the typist's. */
  takeOver(items) {
    for (const item of items) {
      const source = `${item.body.source}, entered by ${item.who ?? "someone not logged in"}`.slice(0, 200);
      this.#store({ ...item, who: me.name, body: { ...item.body, source } });
    }
    this.#changed();
  }

  dismissRefused() {
    for (const item of this.refused) this.#remove(item);
    this.#changed();
  }

  async send() {
    if (this.#sending) return;
    this.#sending = true;
    while (this.#next()) {
      const failed = await this.#attempt();
      this.#onChange();
      if (failed || (this.#stalled.size && !this.#next())) {
        await sleep(RETRY);
        this.#stalled.clear();
      }
    }
    this.obstacle = null;
    this.#sending = false;
    this.#onChange();
  }

  #next() {
    const held = new Set(this.held.map(({ key }) => key));
    const stopped = new Set(this.#stalled);
    return this.waiting.find(({ key, body }) => {
      if (held.has(key)) stopped.add(body.lot);
      return !stopped.has(body.lot);
    });
  }

  /** Returns whether to pause before trying anything else. */
  async #attempt() {
    let item;
    try {
      await loadMe(); // someone else may have logged in, in another tab
      for (const early of this.waiting) if (this.#unnamed.delete(early.key)) this.#store({ ...early, who: me.name });
      if (!(item = this.#next())) return false;
      await post(`api/${item.kind}`, item.body);
    } catch (error) {
      // A reading is forbidden only by a fault of set-up, so it is kept until that is mended.
      const final = item && (error.final || (error.status === 403 && (item.kind === "voids" || item.body.reinspects)));
      this.obstacle = final ? null : error;
      if (final) this.#store({ ...item, refusal: error.message });
      if (error.ofLot) this.#stalled.add(item.body.lot);
      return !final && !error.ofLot;
    }
    if (!this.#stalled.size) this.obstacle = null;
    this.#remove(item);
    this.#onSent(item);
    return false;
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
    if (!keep(item.key, JSON.stringify(item))) this.#unstored.add(item.key);
  }

  #remove({ key }) {
    this.#items.delete(key);
    this.#unstored.delete(key);
    keep(key, null);
  }
}
