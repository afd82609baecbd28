// The files that the user leaves with.

import { download, warningsOf } from "./widgets.js";
import { current, onPlan } from "./current.js";
import { $, html } from "./dom.js";
import { Job } from "./jobs.js";

const jobs = Object.fromEntries(["report", "table"].map((task) => [task, new Job($("leaving").appendChild(html("div", {})))]));

function save(name, text, type, advice, warnings = []) {
  download(name, text, type);
  $("left").replaceChildren(html("p", {}, `Downloaded ${name}. ${advice}`), warningsOf(warnings));
}

async function page(task, doing) {
  const { text, file } = current.plan;
  $("left").replaceChildren();
  try {
    const answer = await jobs[task].run(task, { plan: text, file, rows: $("rows").value, ...(task === "report" && current.inReport) }, doing);
    if (answer) save(file.replace(/\.yaml$/, `-${task}.html`), answer.result, "text/html", "Open it to read or print it.", answer.warnings);
  } catch (error) {
    $("left").replaceChildren(warningsOf([error.message]));
  }
}

$("get-plan").onclick = () => save(current.plan.file, current.plan.text, "application/yaml", "You can open it here again.");
$("get-report").onclick = () => page("report", "Writing the report");
$("get-table").onclick = () => page("table", "Writing the table");

onPlan(() => {
  for (const job of Object.values(jobs)) job.stop();
  $("left").replaceChildren();
});
