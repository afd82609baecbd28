// The login page.

import { $ } from "./dom.js";
import { capitalised } from "./words.js";

const PATIENCE = 20_000; // ms
const home = new URL(".", location.origin + location.pathname);

/** The page that was asked for, if it is one of this service's. */
function destination() {
  try {
    const next = new URL(new URLSearchParams(location.search).get("next") ?? ".", home);
    const page = next.pathname.slice(home.pathname.length);
    return next.href.startsWith(home.href) && /^[\w-]*$/.test(page) ? next : home;
  } catch {
    return home;
  }
}

const ask = (path, options) =>
  fetch(new URL(path, home), { ...options, signal: AbortSignal.timeout(PATIENCE) });

/** Returns what went wrong, if anything did. */
async function logIn() {
  try {
    const answer = await ask("api/login", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ name: $("name").value, password: $("password").value }),
    });
    if (!answer.ok) return (await answer.json()).detail;
    if (!(await ask("api/me")).ok) return "the browser did not keep the login. Allow cookies for this site.";
  } catch {
    return "the service does not answer.";
  }
}

$("login").addEventListener("submit", async (event) => {
  event.preventDefault();
  $("submit").disabled = $("problem").hidden = true;
  const problem = await logIn();
  if (!problem) return location.replace(destination());
  $("problem").textContent = capitalised(problem);
  $("submit").disabled = $("problem").hidden = false;
  $("password").value = "";
  $("password").focus();
});
