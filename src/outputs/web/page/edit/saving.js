// Saving, undoing, and all that keeps the user's work from being lost.

import { badge, byId, element, onPress, show } from "../dom.js";
import { fileName } from "./lookup.js";
import { Refusal, post } from "./server.js";
import { inTurn, isUnsaved, onChange, state, step } from "./store.js";

const conflict = byId("conflict", HTMLDialogElement);

export function save() {
  void inTurn(async () => {
    try {
      state.file = await post("save");
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (!error.isConflict) throw new Refusal(`Not saved: ${error.message}`);
      conflict.showModal();
    }
  });
}

/** Hands the text to the browser as a file, which needs no server. */
export function download() {
  const href = URL.createObjectURL(new Blob([state.draft ?? state.file.text], { type: "application/toml" }));
  element("a", { href, download: fileName() }).click();
  URL.revokeObjectURL(href);
}

onChange(() => {
  const { path, can_undo, can_redo } = state.file;
  document.title = `${isUnsaved() ? "• " : ""}${fileName()} – p25flow edit`;
  show("file-name", fileName());
  byId("file-name", HTMLElement).title = path;
  show("saved", isUnsaved() ? badge("Unsaved", "degraded") : badge("Saved"));

  byId("save", HTMLButtonElement).classList.toggle("primary", isUnsaved());
  byId("undo", HTMLButtonElement).disabled = !can_undo && state.draft === null;
  byId("redo", HTMLButtonElement).disabled = !can_redo;
});

onPress("save", save);
onPress("undo", () => step("undo"));
onPress("redo", () => step("redo"));

onPress("conflict-choices", (choice) => {
  if (choice === "download") download();
  else conflict.close();
  if (choice === "load") void step("reload");
});

addEventListener("beforeunload", (event) => {
  // A new file is unsaved from the start, but holds no work yet.
  const isTouched = state.draft !== null || state.file.can_undo || state.file.can_redo;
  if (isUnsaved() && isTouched) event.preventDefault();
});
