// Small pictures for buttons, in the colour of the text.

import { shape } from "./dom.js";

const PATHS = {
  play: "M5 3v10l8-5z",
  pause: "M5.5 3.5v9M10.5 3.5v9",
  download: "M8 2.5v7.5M4.5 7L8 10.5L11.5 7M3 13.5h10",
  link: "M6.5 9.5l3-3M7.5 4.5l1-1a2.8 2.8 0 0 1 4 4l-1 1M8.5 11.5l-1 1a2.8 2.8 0 0 1-4-4l1-1",
};

/** @type {(name: keyof typeof PATHS) => SVGElement} */
export const icon = (name) =>
  shape("svg", { class: `icon ${name}`, viewBox: "0 0 16 16", "aria-hidden": "true" }, shape("path", { d: PATHS[name] }));
