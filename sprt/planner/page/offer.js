// For an AQL plan, or any of stages: the sequential plan with the same two risks.

import { button, commandBox, table, warningsOf } from "./bits.js";
import { current, onAssessment, onPlan } from "./current.js";
import { $, html } from "./dom.js";
import { openPlan } from "./form.js";
import { Job } from "./jobs.js";

const retry = () => $("offered").replaceChildren(button("Look for it", offer));
const job = new Job($("offering"), retry);

async function offer() {
  const { text, file, name } = current.plan;
  $("offered").replaceChildren();
  $("offer").hidden = false;
  try {
    const answer = await job.run("sequential", { plan: text, file }, "Designing the sequential plan");
    if (!answer) return;
    const { result, warnings } = answer;
    const use = async () => {
      await openPlan(result.text, `This is the sequential plan with the two risks of “${name}”. Download it above.`);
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

onPlan(() => {
  job.stop();
  $("offer").hidden = true;
});
onAssessment(({ staged, parts }) => staged && !parts.length && offer());
