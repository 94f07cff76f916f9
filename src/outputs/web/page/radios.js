// A spectrum and a waterfall for each radio.

import { byId, element, empty, show } from "./dom.js";
import { compact, megahertz } from "./format.js";
import { drawBand } from "./plots.js";

/** @type {(part: string, radio: number) => string} */
const idOf = (part, radio) => (radio === 0 ? part : `${part}-${radio + 1}`);

/**
 * @param {Radio} radio
 * @returns {HTMLElement}
 */
function panel({ radio }) {
  const title = `Radio ${radio + 1}`;
  return element(
    "div",
    { class: "radio" },
    element("h3", {}, title, element("small", { id: idOf("band-note", radio) })),
    element("canvas", { id: idOf("spectrum", radio), class: "spectrum", role: "img", "aria-label": `${title}: spectrum, with control and voice channels marked` }),
    element("canvas", { id: idOf("waterfall", radio), class: "waterfall", role: "img", "aria-label": `${title}: waterfall`, width: "1024", height: "110" }),
  );
}

/**
 * @param {Radio[]} radios
 * @returns {void}
 */
export function showRadios(radios) {
  // A waterfall is its canvas's past, so the panels are made anew only when the radios are others.
  const list = byId("radios", HTMLElement);
  const numbers = radios.map(({ radio }) => radio).join();
  if (list.dataset.numbers !== numbers) {
    list.dataset.numbers = numbers;
    list.replaceChildren(...(radios.length ? radios.map(panel) : [empty("No samples.")]));
  }

  for (const { radio, rate, center, ppm } of radios) {
    const place = center === null ? "" : ` around ${megahertz(center)} MHz`;
    const error = ppm === null ? "" : `, ${ppm > 0 ? "+" : ""}${ppm.toFixed(2)} ppm`;
    show(idOf("band-note", radio), `${compact(rate)} samples/s${place}${error}`);
  }
}

/**
 * @param {(number[] | null)[]} spectra by radio
 * @param {Status} status
 * @returns {void}
 */
export function drawRadios(spectra, { radios, channels }) {
  for (const radio of radios) {
    const decibels = spectra[radio.radio];
    const canvases = { spectrum: idOf("spectrum", radio.radio), waterfall: idOf("waterfall", radio.radio) };
    if (decibels) drawBand(canvases, decibels, radio, channels);
  }
}
