// Keeps the connection to the receiver, and hands what it sends to the parts of the page.

import { onPress } from "./dom.js";
import { channelKey, nameSystems } from "./format.js";
import { showHeadline, showHealth } from "./health.js";
import { refreshHistory } from "./history.js";
import { hear, showCalls } from "./listen.js";
import { showBlocks, showChannels, showSites } from "./panels.js";
import { drawScopes } from "./plots.js";
import { drawRadios, showRadios } from "./radios.js";

/** @type {Status} */
let status = { type: "status", ended: false, radios: [], channels: [], calls: [], sites: [], blocks: [], health: { state: "ok", parts: [] } };
let chosen = "";
/** @type {ChannelPlots[]} */
let runs = [];

/** @type {() => Channel | undefined} */
const selected = () => status.channels.find((channel) => channelKey(channel) === chosen) ?? status.channels.find((channel) => channel.control) ?? status.channels[0];

/** @returns {void} */
function showStatus() {
  nameSystems(status.sites.length > 1);
  showRadios(status.radios);
  showChannels(status, selected());
  showCalls(status.calls);
  showSites(status.sites);
  showBlocks(status.blocks);
}

/**
 * @param {Plots} plots
 * @returns {void}
 */
function showPlots({ spectra, channels }) {
  drawRadios(spectra, status);
  // A control channel that a search found is plotted under the frequency first guessed for it.
  const wanted = selected()?.frequency ?? 0;
  /** @type {(plots: ChannelPlots) => number} */
  const distance = (plots) => (plots.frequency === null ? 0 : Math.abs(plots.frequency - wanted));
  const [nearest] = channels.filter((plots) => distance(plots) < (selected()?.control ? 3e5 : 1)).sort((a, b) => distance(a) - distance(b));
  if (nearest) runs = [...runs.filter((run) => run.frequency === nearest.frequency).slice(-2), nearest];
  else if (!selected()?.modulation) runs = [];
  drawScopes(runs);
}

/** @returns {void} */
function connect() {
  const socket = new WebSocket(new URL("api/live", location.href.replace(/^http/, "ws")));
  socket.binaryType = "arraybuffer";
  socket.addEventListener("open", refreshHistory);
  socket.addEventListener("close", () => {
    showHeadline("Not connected; trying again", "failed");
    showCalls([]);
    setTimeout(connect, 1500);
  });
  socket.addEventListener("message", ({ data }) => {
    if (data instanceof ArrayBuffer) return hear(data);
    /** @type {Status | Plots | { type: "history" }} */
    const message = JSON.parse(data);
    if (message.type === "history") refreshHistory();
    else if (message.type === "plots" && !document.hidden) showPlots(message);
    else if (message.type === "status") {
      status = message;
      showHealth(status);
      showStatus();
    }
  });
}

onPress("channels", (key) => {
  chosen = key;
  showChannels(status, selected());
});
document.addEventListener("keydown", (event) => {
  if (event.target instanceof HTMLInputElement || event.ctrlKey || event.metaKey || event.altKey) return;
  const target = document.querySelector(`[aria-keyshortcuts="${CSS.escape(event.key.toLowerCase())}"]`);
  if (!(target instanceof HTMLElement)) return;
  event.preventDefault();
  if (target instanceof HTMLInputElement) target.focus();
  else target.click();
});
showStatus();
connect();
