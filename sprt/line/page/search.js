// Finding lots.

import { $, html } from "./dom.js";
import { browse, COLUMNS, FATES } from "./lookup.js";

$("form").elements.disposition.append(...Object.entries(FATES).map(([value, word]) => html("option", { value }, word)));
browse("api/search", COLUMNS);
