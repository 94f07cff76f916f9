// A spectrum and a waterfall for each radio.

import { byId, element, empty, onPress, show } from "../dom.js";
import { callName, channelKey, compact, megahertz, signed } from "../format.js";
import { Spectrum } from "../plots/spectrum.js";
import { Waterfall } from "../plots/waterfall.js";
import { FineSpectrum } from "./fine.js";

const CHANNEL_WIDTH = 12_500;
/** The finer spectrum is drawn when no more than this share of the band is in view. */
const FINE_SPAN = 1 / 4;
const ZOOM_BUTTONS = [
  { factor: 0.5, text: "−", label: "Zoom out" },
  { factor: 2, text: "+", label: "Zoom in" },
];

/** @type {Map<number, { spectrum: Spectrum, waterfall: Waterfall, fine: FineSpectrum, isFinal: boolean }>} by radio */
const plots = new Map();
/** @type {string | null} */
let shownRadios = null;

/**
 * @param {number} radio
 * @returns {HTMLElement}
 */
function panel(radio) {
  const title = `Radio ${radio + 1}`;
  const buttons = ZOOM_BUTTONS.map(({ factor, text, label }) =>
    element("button", { class: "small", value: `${factor}`, "aria-label": `${title}: ${label}` }, text),
  );
  const heading = element(
    "div",
    { class: "heading", id: `band-heading-${radio}` },
    element("h2", {}, title),
    element("small", { id: `band-note-${radio}` }),
    ...buttons,
  );

  const help = "Arrows move the cursor, plus and minus zoom, 0 shows all";
  return element(
    "div",
    { class: "radio" },
    heading,
    element("canvas", { id: `spectrum-${radio}`, class: "spectrum", tabindex: "0", role: "img", "aria-label": `${title}: spectrum. ${help}` }),
    element("canvas", { id: `waterfall-${radio}`, class: "waterfall", role: "img", "aria-label": `${title}: waterfall` }),
    element("output", { id: `reading-${radio}`, class: "spoken" }),
  );
}

/** @param {number} radio one whose panel is on the page */
function startPlots(radio) {
  const spectrum = new Spectrum(byId(`spectrum-${radio}`, HTMLCanvasElement));
  const { zoom } = spectrum;
  const waterfall = new Waterfall(byId(`waterfall-${radio}`, HTMLCanvasElement), zoom);
  plots.set(radio, { spectrum, waterfall, fine: new FineSpectrum(radio), isFinal: false });

  zoom.addEventListener("change", () => show(`reading-${radio}`, spectrum.reading()));
  onPress(`band-heading-${radio}`, (factor) => zoom.magnify(Number(factor)));
}

/** @param {Radio[]} radios */
export function showRadios(radios) {
  // A waterfall holds its own past, so the panels are made anew only when the radios are others.
  const numbers = radios.map(({ radio }) => radio);
  if (shownRadios !== numbers.join()) {
    shownRadios = numbers.join();
    const panels = numbers.length ? numbers.map(panel) : [empty("There are no samples to draw a spectrum from.")];
    byId("band", HTMLElement).replaceChildren(...panels);
    plots.clear();
    numbers.forEach(startPlots);
  }

  for (const { radio, rate, center, ppm } of radios) {
    const place = center === null ? "" : ` around ${megahertz(center)} MHz`;
    const error = ppm === null ? "" : `, ${signed(ppm, 2)} ppm`;
    show(`band-note-${radio}`, `${compact(rate)} samples/s${place}${error}`);
  }
}

/**
 * @param {Status} status
 * @returns {import("../plots/spectrum.js").Mark[]}
 */
function marksOf({ channels, calls }) {
  return channels.flatMap((channel) => {
    if (channel.frequency === null || !channel.modulation) return [];

    const call = calls.find((call) => channelKey(call) === channelKey(channel));
    const place = { frequency: channel.frequency, width: CHANNEL_WIDTH };
    if (channel.control) return [{ ...place, label: "control", colour: "control" }];
    return call ? [{ ...place, label: callName(call).slice(0, 16), colour: "good" }] : [];
  });
}

/**
 * @param {(number[] | null)[]} spectra by radio
 * @param {Status} status
 */
export function drawRadios(spectra, status) {
  const marks = marksOf(status);

  for (const { radio, rate, center } of status.radios) {
    const decibels = spectra[radio];
    const own = plots.get(radio);
    if (!decibels || !own) continue;

    const finer = own.spectrum.zoom.span <= FINE_SPAN ? own.fine.next(decibels.length) : null;
    own.spectrum.show({ decibels: finer ?? decibels, rate, center, marks });

    // After the end, the last spectrum comes again and again.
    if (!(status.ended && own.isFinal)) own.waterfall.add(decibels, own.spectrum.scale);
    own.isFinal = status.ended;
  }
}
