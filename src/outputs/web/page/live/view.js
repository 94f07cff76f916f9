// The Live view: the band, its channels and its calls as they are now.

import { byId } from "../dom.js";
import { drawRadios, showRadios } from "./band.js";
import { drawScopes, showChannels } from "./channels.js";
import { showDecoding } from "./decoding.js";
import { showOnAir } from "./on-air.js";
import { showRecent } from "./recent.js";
import { showSystems } from "./systems.js";

/** @type {View} */
export const liveView = {
  status(status) {
    // A system's name says nothing while there is only one.
    byId("live-view", HTMLElement).classList.toggle("several-systems", status.sites.length > 1);

    showRadios(status.radios);
    showChannels(status);
    showOnAir(status.calls);
    showRecent();
    showSystems(status.sites);
    showDecoding();
  },

  plots({ spectra, channels }, status) {
    drawRadios(spectra, status);
    drawScopes(channels);
  },
};
