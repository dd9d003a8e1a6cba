// The course's controls and its marked-up text.
import { element } from "../../../replay/js/element.js";

/** @import { Screen } from "../course/index.js" */
/** @import { Knob, Value } from "../knobs.js" */
/** @typedef {{root: HTMLElement, show: (value: Value) => void}} Control */

/**
 * Make an element from the lessons' markup, which course/index.js describes. A user's text must not pass through it.
 * @param {keyof HTMLElementTagNameMap} name
 * @param {string} text
 */
export function marked(name, text, className = "") {
  const open = [element(name, { className })];
  const unbroken = text.replace(/(?<=(?:^| )\S) = /g, "\u00a0=\u00a0"); // as in κ = 1
  for (const token of unbroken.split(/([_^]\{|\{\w+:|\})/)) {
    const parent = open[open.length - 1];
    if (token === "}") open.pop();
    else if (token === "_{" || token === "^{") open.push(parent.appendChild(element(token[0] === "_" ? "sub" : "sup")));
    else if (/^\{\w+:$/.test(token))
      open.push(parent.appendChild(element("span", { className: `ink ${token.slice(1, -1)}` })));
    else parent.append(token);
  }
  return open[0];
}

/** @param {string} text @param {() => void} onclick @param {Record<string, unknown>} [properties] */
export function button(text, onclick, properties = {}) {
  return element("button", { type: "button", onclick, ...properties }, text);
}

/** @param {string} name @param {Knob} knob @param {(value: Value) => void} change @returns {Control} */
export function control(name, { label, kind, options, names = {} }, change) {
  const nameOf = (/** @type {Value} */ value) =>
    Object.hasOwn(names, String(value)) ? names[String(value)] : String(value);
  if (kind === "slider") {
    const output = element("b", { ariaHidden: "true" });
    const input = element("input", { type: "range", name, min: 0, max: options.length - 1, ariaLabel: label });
    input.oninput = () => change(options[input.valueAsNumber]);
    const show = (/** @type {Value} */ value) => {
      if (output.textContent === nameOf(value)) return;
      input.valueAsNumber = options.findIndex((option) => option >= value);
      input.ariaValueText = output.textContent = nameOf(value);
    };
    return {
      root: element("label", { className: `slider ${name}` }, element("span", {}, `${label} `, output), input),
      show,
    };
  }
  if (kind === "switch") {
    const input = element("input", { type: "checkbox", name, onchange: () => change(input.checked) });
    return {
      root: element("label", { className: "switch" }, input, label),
      show: (value) => (input.checked = Boolean(value)),
    };
  }
  if (kind === "menu") {
    const menu = element(
      "select",
      { name, ariaLabel: label },
      ...options.map((option) => element("option", {}, nameOf(option))),
    );
    menu.onchange = () => change(options[menu.selectedIndex]);
    return {
      root: element("label", { className: "menu" }, label, menu),
      show: (value) => (menu.selectedIndex = options.indexOf(value)),
    };
  }
  const radios = options.map((option) => element("input", { type: "radio", name, onchange: () => change(option) }));
  const labels = radios.map((radio, i) => element("label", {}, radio, nameOf(options[i])));
  const root = element(
    "fieldset",
    { className: "buttons" },
    element("legend", {}, label),
    element("div", {}, ...labels),
  );
  return { root, show: (value) => (radios[options.indexOf(value)].checked = true) };
}

/** Return a question's answers, which say why they are right or wrong. @param {NonNullable<Screen["answers"]>} answers @param {() => void} passed */
export function question(answers, passed) {
  const feedback = element("p", { role: "status" });
  const choices = answers.map(({ text, right, why }, chosen) =>
    button(text, () => {
      for (const [i, choice] of choices.entries()) {
        choice.ariaPressed = String(i === chosen);
        choice.className = i !== chosen ? "" : right ? "good" : "bad";
      }
      feedback.className = `verdict ${right ? "good" : "bad"}`;
      feedback.replaceChildren(element("b", {}, right ? "Right. " : "Not quite. "), why);
      feedback.scrollIntoView({ block: "nearest" });
      if (right) passed();
    }),
  );
  return element("div", { className: "answers" }, ...choices, feedback);
}
