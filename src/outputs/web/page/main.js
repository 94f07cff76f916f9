// Starts the page, and hands what the receiver sends to the view that is shown.

import { connect } from "./connection.js";
import { flowgraphView } from "./flowgraph.js";
import { showHeadline, showHealth } from "./health.js";
import { historyView } from "./history/view.js";
import { followCalls, hear } from "./listen.js";
import { radiosView } from "./lists/radios.js";
import { talkgroupsView } from "./lists/talkgroups.js";
import { liveView } from "./live/view.js";
import { noteChange } from "./remote.js";
import { currentView, go, startRouter } from "./router.js";

/** @type {Status | null} */
let status = null;

/** @param {Status} latest */
function takeStatus(latest) {
  status = latest;
  followCalls(status.calls);
  if (document.hidden) return;

  showHealth(status);
  currentView().status?.(status);
}

/** @param {Message} message */
function takeMessage(message) {
  if (message.type === "status") takeStatus(message);
  else if (message.type === "history") noteChange();
  else if (message.type === "plots" && status && !document.hidden) currentView().plots?.(message, status);
}

function showLoss() {
  followCalls([]);
  showHeadline("Not connected; trying again", "failed");
  if (status && currentView() === liveView) liveView.status?.({ ...status, calls: [], channels: [] });
}

/**
 * Presses or enters the control that has this key as its `aria-keyshortcuts`.
 * @param {KeyboardEvent} event
 */
function useShortcut(event) {
  const isTyping = event.target instanceof Element && event.target.matches("select, input:not([type=checkbox])");
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;

  const selector = `[aria-keyshortcuts="${CSS.escape(event.key.toLowerCase())}"]`;
  const find = () => document.querySelector(`:is(header, footer, .view:not([hidden])) ${selector}`);
  // A view with no search of its own uses History's.
  if (event.key === "/" && !find()) go("#/history");

  const target = find();
  if (!(target instanceof HTMLElement)) return;
  event.preventDefault();
  if (target instanceof HTMLInputElement) target.focus();
  else target.click();
}

document.addEventListener("keydown", useShortcut);
startRouter({ live: liveView, history: historyView, talkgroups: talkgroupsView, radios: radiosView, flowgraph: flowgraphView });
connect({ opened: noteChange, lost: showLoss, voice: hear, message: takeMessage });
