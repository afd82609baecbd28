// Finding lots.

import { $, html } from "./dom.js";
import { browse, COLUMNS } from "./lookup.js";
import { FATES } from "./words.js";

$("form").elements.disposition.append(...Object.entries(FATES).map(([value, word]) => html("option", { value }, word)));
browse("api/search", COLUMNS);
