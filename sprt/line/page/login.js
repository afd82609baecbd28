// The login page.

const PATIENCE = 20_000; // ms
const home = new URL(".", location.origin + location.pathname);
const byId = (id) => document.getElementById(id);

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
      body: JSON.stringify({ name: byId("name").value, password: byId("password").value }),
    });
    if (!answer.ok) return (await answer.json()).detail;
    if (!(await ask("api/me")).ok) return "the browser did not keep the login. Allow cookies for this site.";
  } catch {
    return "the service does not answer.";
  }
}

byId("login").addEventListener("submit", async (event) => {
  event.preventDefault();
  byId("submit").disabled = byId("problem").hidden = true;
  const problem = await logIn();
  if (!problem) return location.replace(destination());
  byId("problem").textContent = problem.charAt(0).toUpperCase() + problem.slice(1);
  byId("submit").disabled = byId("problem").hidden = false;
  byId("password").value = "";
  byId("password").focus();
});
