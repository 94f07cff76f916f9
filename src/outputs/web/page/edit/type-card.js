// A type's documentation, which opens beside the palette.

import { badge, element } from "../dom.js";
import { prose, typed } from "./prose.js";

export const NO_COMMANDS = "It runs a command, which this page may not add. Add it in a text editor.";

/**
 * @param {string} title
 * @param {OutlinePort[]} ports
 * @returns {HTMLElement[]}
 */
function portRow(title, ports) {
  if (!ports.length) return [];

  const names = ports.map(({ name, item }) => (ports.length > 1 ? `${name}: ${item}` : item));
  return [element("dt", {}, title), element("dd", {}, names.join("\n"))];
}

/**
 * @param {Parameter} parameter
 * @returns {HTMLElement}
 */
function parameterItem(parameter) {
  const usual = parameter.default === null ? "" : ` = ${typed(parameter.default)}`;
  const title = element("code", {}, parameter.name + usual);
  const about = element("small", {}, ...prose(parameter.about));
  return element("li", {}, title, parameter.required && badge("required"), parameter.live && badge("live", "ok"), about);
}

/**
 * @param {BlockType} type
 * @returns {import("../dom.js").Child[]}
 */
export function typeCard(type) {
  return [
    element("h2", {}, type.name, badge(type.group)),
    element("p", {}, ...prose(type.about)),
    type.runs_commands && element("p", { class: "control" }, NO_COMMANDS),
    element("dl", {}, ...portRow("Takes", type.inputs), ...portRow("Gives", type.outputs)),
    element("ul", {}, ...type.parameters.map(parameterItem)),
  ];
}
