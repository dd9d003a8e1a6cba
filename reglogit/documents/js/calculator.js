// The calculator's page. Python has written its fields, and every text from the data is set as text.
import { predict } from "./prediction.js";

/** @typedef {{title: string, low: number, high: number, missing: (number | string)[][]}} NumberField */
/** @type {{model: import("./prediction.js").Model, fields: (NumberField | null)[], shown: number[], interval: number}} */
const { model, fields, shown, interval } = JSON.parse(document.getElementById("model")?.textContent ?? "");

/** @param {string} selector */
const all = (selector) => /** @type {HTMLInputElement[]} */ ([...document.querySelectorAll(selector)]);

/** @param {number} probability */
function percent(probability) {
  if (probability < 0.001) return "< 0.1%";
  return probability > 0.999 ? "> 99.9%" : `${(100 * probability).toFixed(1)}%`;
}

/** Reads a number with a decimal point or comma. "1,250" could mean either, and so is not read. @param {string} text */
function typed(text) {
  const plain = text.trim().replace("−", "-");
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(plain)) return Number.NaN;
  return /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i.test(plain) ? Number(plain.replace(",", ".")) : Number.NaN;
}

/** @param {NumberField} field @param {number} value */
function problemWith(field, value) {
  if (!Number.isFinite(value)) return `Type a number for ${field.title}, such as 1250 or 1.25.`;
  const isMissing = field.missing.some(([low, high]) => Number(low) <= value && value <= Number(high));
  return isMissing ? `In the training data, ${value} for ${field.title} meant “missing”.` : "";
}

function update() {
  const inputs = all("[data-column]");
  const row = inputs.map((input) => typed(input.value));
  const notes = [];
  const problems = [];
  for (const [at, field] of fields.entries()) {
    if (!field) continue;
    const problem = problemWith(field, row[at]);
    inputs[at].setAttribute("aria-invalid", String(!!problem));
    if (problem) problems.push(problem);
    else if (row[at] < field.low || row[at] > field.high) {
      notes.push(`${field.title} is outside the training data. Check its unit: this is an extrapolation.`);
    }
  }
  const levels = all("[data-group]").map((input) => Number(input.value));
  const answer = problems.length ? null : predict(model, row, levels, interval);
  if (answer?.problem) problems.push(answer.problem);
  if (answer?.unseen) notes.push("The training data have no case like this, and cannot identify its probability.");
  if (answer?.newGroup) notes.push("For a new group, the interval includes how much groups differ.");
  for (const [at, card] of all(".answer").entries()) show(card, answer?.estimates[shown[at]]);
  const lines = (problems.length ? problems : notes).map((text) =>
    Object.assign(document.createElement("p"), { className: "warning", textContent: text }),
  );
  all("#notes")[0].replaceChildren(...lines);
}

/** @param {HTMLElement} card @param {import("./prediction.js").Estimate | undefined} estimate */
function show(card, estimate) {
  const [mean, ends, bar] = /** @type {HTMLElement[]} */ ([...card.querySelectorAll("output, .bar")]);
  mean.textContent = estimate ? percent(estimate.mean) : "–";
  ends.textContent = estimate ? `${percent(estimate.lower)} to ${percent(estimate.upper)}` : "–";
  bar.classList.toggle("empty", !estimate);
  for (const name of /** @type {const} */ (["mean", "lower", "upper"])) {
    bar.style.setProperty(`--${name}`, String(estimate?.[name] ?? 0));
  }
}

const form = all("form")[0];
form.addEventListener("input", update);
form.addEventListener("submit", (event) => event.preventDefault());
window.addEventListener("pageshow", update); // by then a browser has put back what was typed before a reload
update();
