// The further panels, in the order of their tabs.

import "./designs.js";
import "./weaknesses.js";
import "./pins.js";
import "./past-readings.js";
