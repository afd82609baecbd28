// The dialog in which a supervisor gives a decision and its reason.

import { $, html, setText } from "./dom.js";

let act = null;

/** `onGiven(reason, choice)` is awaited. If it fails, the dialog stays and says why. `text` may be a promise. */
export async function askReason({ title, text = "", choices = {}, label = "Reason", submit = "Record" }, onGiven) {
  act = onGiven;
  setText("reason-title", title);
  setText("reason-text", "Working it out…");
  $("reason-submit").disabled = true;
  setText("reason-label", label);
  setText("reason-submit", submit);
  $("reason-choices").replaceChildren(
    ...Object.entries(choices).map(([value, name]) =>
      html("label", {}, html("input", { type: "radio", name: "choice", value, required: "" }), name),
    ),
  );
  $("reason").value = "";
  $("reason-fault").hidden = true;
  $("reason-dialog").showModal();
  $("reason").focus(); // where a gauge's Enter submits nothing
  const told = await Promise.resolve(text).catch((error) => `The figures cannot be shown. ${error.message}`);
  if (act !== onGiven) return;
  setText("reason-text", told);
  $("reason-submit").disabled = false;
}

$("reason-form").addEventListener("submit", async (event) => {
  event.preventDefault();
  $("reason-submit").disabled = true;
  try {
    await act($("reason").value.trim(), new FormData(event.target).get("choice"));
    $("reason-dialog").close();
  } catch (error) {
    setText("reason-fault", error.status === 0 ? `${error.message} Check whether it was recorded before you try again.` : error.message);
    $("reason-fault").hidden = false;
  }
  $("reason-submit").disabled = false;
});
$("reason-cancel").addEventListener("click", () => $("reason-dialog").close());
$("reason-dialog").addEventListener("close", () => document.activeElement.matches("input") || $("reading").focus());
