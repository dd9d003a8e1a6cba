// The playground's form (page.html). Each control is named for the link key that it sets.
import { classesOf } from "./design.js";
import { asText, readValue } from "./link.js";

/** @import { Table } from "./csv.js" */
/** @import { Design } from "./design.js" */
/** @import { Choices } from "./link.js" */

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLInputElement} */ (document.getElementById(id));
}

const form = /** @type {HTMLFormElement} */ (document.querySelector("form"));

/**
 * A slider acts while it is dragged, and a typed value once it is complete.
 * @param {(changes: Partial<Choices>) => void} change
 * @param {(message: string) => void} complain
 */
export function listen(change, complain) {
  form.onsubmit = (event) => event.preventDefault();
  byId("nu-slider").oninput = () => change({ nu: +(10 ** byId("nu-slider").valueAsNumber).toPrecision(2) });
  byId("alpha-slider").oninput = () => change({ alpha: byId("alpha-slider").valueAsNumber });
  byId("nu-handling").onchange = () => {
    const text = byId("nu-handling").value || byId("nu").value;
    change({ nu: /** @type {Choices["nu"]} */ (readValue("nu", text)) });
  };
  form.onchange = ({ target }) => {
    const { name, value } = /** @type {HTMLInputElement} */ (target);
    if (!name) return;
    try {
      change({ ...(name === "response" ? { event: "" } : {}), [name]: readValue(name, value) });
    } catch (error) {
      complain(/** @type {Error} */ (error).message);
    }
  };
}

/** Make the controls show these choices. @param {Choices} choices @param {Table | null} table @param {Design | null} design */
export function showChoices(choices, table, design) {
  const columns = table?.columns ?? [];
  const response = columns.find(({ name }) => name === choices.response);
  const names = columns.map(({ name }) => name);
  offer("response", "Choose…", names);
  offer("trials", "None", names);
  offer("event", null, design?.event && response ? classesOf(response) : []);
  byId("event-field").hidden = !design?.event;
  const { nu, ...others } = { ...choices, event: design?.event ?? "" };
  for (const [key, value] of Object.entries(others)) {
    const control = /** @type {HTMLInputElement | null} */ (form.elements.namedItem(key));
    if (control) control.value = asText(value);
  }
  const fixed = typeof nu === "number";
  byId("data").value = choices.data;
  byId("nu-handling").value = fixed ? "" : nu;
  byId("nu-value").hidden = !fixed;
  if (fixed) [byId("nu").value, byId("nu-slider").value] = [`${nu}`, `${Math.log10(nu)}`];
  byId("alpha-slider").value = `${choices.alpha}`;
  byId("penalty").disabled = choices.prior === "flat";
}

/** @param {string} id of a select element @param {string | null} empty the label of no choice @param {string[]} values */
function offer(id, empty, values) {
  const options = values.map((value) => new Option(value, value));
  byId(id).replaceChildren(...(empty === null ? [] : [new Option(empty, "")]), ...options);
}
