// The stream of events, and whether the service is still there.

import { addressOf } from "./api.js";

const SILENCE = 12_000; // ms; the service speaks every 5 seconds, and a pulled cable raises no error
const RETRY = 1000;

/** Calls `onLot(state)` when a lot changes, `onConnection(up)` when the stream comes or goes, and `onAlive()` at each sign of life. */
export function watch(onLot, onConnection, onAlive) {
  let source, timer;

  function close() {
    clearTimeout(timer);
    source?.close();
  }

  function lose() {
    close();
    onConnection(false);
    timer = setTimeout(connect, RETRY);
  }

  function connect() {
    close();
    // A browser allows six connections to a service, so tabs out of sight give theirs up.
    if (document.hidden) return;
    let up = false;
    timer = setTimeout(lose, SILENCE);
    source = new EventSource(addressOf("api/events"));
    source.onerror = lose;
    source.onmessage = (event) => onLot(JSON.parse(event.data));
    source.addEventListener("alive", () => {
      clearTimeout(timer);
      timer = setTimeout(lose, SILENCE);
      if (!up) onConnection(true);
      up = true;
      onAlive();
    });
  }

  document.addEventListener("visibilitychange", connect);
  connect();
}
