// Who is logged in.

import { get, logIn, post } from "./api.js";
import { $, setText } from "./dom.js";

/** As the service last said; empty until it has. */
export const me = {};

export const maySupervise = () => me.users === false || me.role === "supervisor";

export async function loadMe() {
  Object.assign(me, await get("api/me"));
  $("account").hidden = !me.users;
  setText("me", me.name ?? "");
}

$("logout").addEventListener("click", () =>
  post("api/logout", {}).then(logIn, (error) => setText("echo", `Not logged out. ${error.message}`)),
);
