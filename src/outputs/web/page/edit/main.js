// Starts the editor. Each panel follows the store by itself.

import "./calls.js";
import "./controls.js";
import "./keys.js";
import "./problems.js";
import { openPalette } from "./palette.js";
import { drawing } from "./stage.js";
import { publish, state } from "./store.js";

publish();

if (state.file.outline.blocks.length) drawing.focus();
else openPalette({ swap: false });
