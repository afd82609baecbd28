// The planner's page. Each module listens for the plan, so the form starts last.

import { follow } from "./results.js";
import "./offer.js";
import "./leaving.js";
import "./panels.js";
import { startForm } from "./form.js";

startForm(follow);
