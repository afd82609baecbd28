// A better plan in one click: a sequential one in place of stages, or one that keeps its risks.

import { button, commandBox, table, warningsOf } from "./widgets.js";
import { current, onAssessment, onPlan } from "./current.js";
import { $, html, setText } from "./dom.js";
import { openPlan } from "./form.js";
import { Job } from "./jobs.js";

const retry = () => $("offered").replaceChildren(button("Try again", () => propose(current.assessment)));
const job = new Job($("offering"), retry);

function begin(title, ...content) {
  setText("offer-title", title);
  $("offered").replaceChildren(...content);
  $("offer").hidden = false;
}

async function mend() {
  const { text, file } = current.plan;
  try {
    const answer = await job.run("design", { plan: text, file, method: "calibrated" }, "Designing");
    if (!answer) return;
    await openPlan(answer.result.text, ["The rule is now set to keep both risks.", ...answer.warnings].join(" "));
    $("back").focus();
  } catch (error) {
    $("offered").replaceChildren(html("p", { role: "alert" }, error.message));
  }
}

async function offer() {
  const { text, file, name } = current.plan;
  begin("The same protection from fewer parts?");
  try {
    const answer = await job.run("sequential", { plan: text, file }, "Designing the sequential plan");
    if (!answer) return;
    const { result, warnings } = answer;
    const use = async () => {
      await openPlan(result.text, `This is the sequential plan with the two risks of “${name}”. Its good and bad lot are the qualities at which that plan runs those risks.`);
      $("back").focus();
    };
    const words = html("p", {}, "A sequential plan keeps both risks, and stops as soon as the lot is clear.");
    $("offered").replaceChildren(
      html("div", {}, words, button("Use the sequential plan", use, { class: "primary" })),
      table(["Parts to test", "Your plan", "Sequential", "Change"], result.rows),
      html("p", { class: "help" }, result.caution),
      warningsOf(warnings),
    );
    $("commands").append(commandBox(result.command));
  } catch (error) {
    $("offered").replaceChildren(html("p", {}, error.message));
  }
}

function propose({ staged, parts, risks }) {
  if (staged && !parts.length) offer();
  else if (risks.some(({ over }) => over)) {
    begin("This plan does not keep the risks you asked for.", html("div", {}, button("Adjust it to keep them", mend, { class: "primary" })));
  }
}

onPlan(() => {
  job.stop();
  $("offer").hidden = true;
});
onAssessment(propose);
