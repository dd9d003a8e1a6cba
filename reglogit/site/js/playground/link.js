// The Sample page's link keys, after a #. A key that would change the model is never ignored in silence.
import { DEFAULTS as SAMPLER_DEFAULTS } from "../../../sampler/js/simulation.js";
import { records } from "./csv.js";

/** @import { Settings } from "../../../sampler/js/simulation.js" */
/** @import { Roles } from "./design.js" */

/** @typedef {Settings & Roles & {data: string, pace: string}} Choices */
/**
 * @typedef {object} Catalogue What site/playground.py tells the page.
 * @property {Record<string, {title: string, credit: string, csv: string, keys: Record<string, string>}>} samples
 * @property {Record<string, Record<string, string>>} presets each as the keys of its link
 * @property {string} opening the preset of an empty link
 * @property {Record<string, string>} defaults of every key that the app knows
 * @property {[number, string][]} colours for some values of κ, in order
 */

/** Sweeps a second, given the length of the run. @type {Record<string, (total: number) => number>} */
export const PACES = {
  "slow-motion": (total) => Math.min(4, total / 200),
  slow: (total) => total / 90,
  normal: (total) => total / 20,
  fast: (total) => total / 5,
  full: () => Infinity,
};

/** @type {Choices} */
export const DEFAULTS = {
  ...SAMPLER_DEFAULTS,
  ...{ response: "", event: "", trials: "", predictors: [], exclude: [], unpenalised: [] },
  data: "",
  pace: "normal",
};

/** @param {number} low @param {number} high */
function number(low, high, whole = false) {
  return (/** @type {string} */ text) => {
    const value = text.trim() ? Number(text) : Number.NaN;
    if (value >= low && value <= high && (!whole || Number.isInteger(value))) return value;
    throw new RangeError(`a ${whole ? "whole " : ""}number from ${low} to ${high.toLocaleString("en")}`);
  };
}

/** @param {...string} words */
function oneOf(...words) {
  return (/** @type {string} */ text) => {
    const word = text.trim().toLowerCase();
    if (words.includes(word)) return word;
    throw new RangeError(`one of ${words.join(", ")}`);
  };
}

/** @param {string} text */
function yesOrNo(text) {
  return /^(true|yes|on|1)$/.test(oneOf("true", "false", "yes", "no", "on", "off", "1", "0")(text));
}

/** @param {string} text */
function schedule(text) {
  const [kappa, stages] = [number(1e-12, 1e8), number(1, 100, true)];
  const parts = text.split(":");
  try {
    if (parts.length !== 3) return text.split(",").map((item, i) => stages(`${i + 1}`) && kappa(item));
    const [first, last, length] = [kappa(parts[0]), kappa(parts[1]), stages(parts[2])];
    return Array.from({ length }, (_, i) => +(first * (last / first) ** (i / (length - 1 || 1))).toPrecision(4));
  } catch {
    throw new RangeError("up to 100 positive numbers, such as 1,5,20, or first:last:stages, such as 1:1000:7");
  }
}

export const NU_HANDLINGS = ["sample", "sample-squared", "plug-in"];
const positive = number(1e-12, 1e12);
const names = (/** @type {string} */ text) => records(text, ",")[0] ?? [];

/** Each reads a key's text, or throws what it must be. @type {Record<string, (text: string) => unknown>} */
const READERS = {
  kappa: schedule,
  alpha: number(0.01, 2),
  nu: (text) => (NU_HANDLINGS.includes(text.toLowerCase()) ? text.toLowerCase() : positive(text)),
  nu_shape: positive,
  nu_scale: positive,
  power_prior: yesOrNo,
  representation: oneOf("pdf", "cdf"),
  sampler: oneOf("mh", "slice", "exact"),
  thinning: (text) => (text ? number(1, 10_000, true)(text) : null),
  slice_cap: number(1, 1e6, true),
  scaling: oneOf("standardize", "unit-norm", "none"),
  intercept: yesOrNo,
  prior: oneOf("bridge", "flat"),
  chains: number(1, 64, true),
  burn_in: number(0, 1e7, true),
  draws: number(1, 1e8, true),
  seed: number(0, Number.MAX_SAFE_INTEGER, true),
  pace: oneOf(...Object.keys(PACES)),
  ...{ response: String, event: String, trials: String, predictors: names, exclude: names, unpenalised: names },
};

/** Values that stand for others. `auto` has the same target as the exact step. @type {Record<string, object>} */
const ALIASES = {
  "prior=lasso": { prior: "bridge", alpha: 1 },
  "prior=ridge": { prior: "bridge", alpha: 2 },
  "sampler=auto": { sampler: "exact" },
};

/** Read one key. The RangeError is a sentence for the user. @param {string} key @param {string} text */
export function readValue(key, text) {
  try {
    return READERS[key](text);
  } catch (error) {
    throw new RangeError(`${key} must be ${/** @type {Error} */ (error).message}, not “${text.slice(0, 40)}”.`);
  }
}

/**
 * Read a link. `lacking` lists the keys that only the app can honour.
 * @param {string} link
 * @param {Catalogue} catalogue
 */
export function readLink(link, { samples, presets, opening, defaults }) {
  const given = Object.fromEntries(new URLSearchParams(link.replace(/^#?\??/, "")));
  const complaints = [];
  const known = Object.hasOwn(presets, given.preset ?? opening);
  if (!known) complaints.push(`There is no preset “${given.preset.slice(0, 40)}”.`);
  const { data, ...keys } = { ...(given.data ? {} : presets[known ? (given.preset ?? opening) : opening]), ...given };
  const sample = Object.hasOwn(samples, data) ? samples[data] : undefined;
  /** @type {Record<string, string>} */
  const usual = { ...defaults, ...sample?.keys };
  const choices = { ...DEFAULTS, data };
  const lacking = sample ? [] : [`data=${data}`];
  for (const [key, text] of Object.entries({ ...sample?.keys, ...keys })) {
    const pair = `${key}=${text}`;
    if (["preset", "present", "change"].includes(key)) continue;
    if (Object.hasOwn(ALIASES, pair)) Object.assign(choices, ALIASES[pair]);
    else if (Object.hasOwn(READERS, key)) {
      try {
        Object.assign(choices, { [key]: readValue(key, text) });
      } catch (error) {
        if (key === "prior" || key === "sampler") lacking.push(pair);
        else complaints.push(`The link's ${key} was ignored: ${/** @type {Error} */ (error).message}`);
      }
    } else if (!Object.hasOwn(usual, key)) complaints.push(`The link's ${key.slice(0, 40)} is no setting.`);
    else if (text !== usual[key]) lacking.push(pair);
  }
  return { choices, complaints, lacking };
}

/** Return a value as a link writes it. @param {unknown} value */
export function asText(value) {
  if (!Array.isArray(value)) return String(value ?? "");
  return value.map((item) => (/[",]/.test(item) ? `"${item.replaceAll('"', '""')}"` : item)).join(",");
}

/** Return the link that gives these choices, here and in the app. @param {Choices} choices @param {Catalogue} catalogue */
export function writeLink(choices, { samples, defaults }) {
  /** @type {Record<string, string>} */
  const usual = { ...defaults, ...samples[choices.data]?.keys };
  const pairs = Object.entries(choices).map(([key, value]) => [key, asText(value)]);
  const differing = pairs.filter(([key, text]) => key !== "data" && text !== usual[key]);
  return `${new URLSearchParams([["data", choices.data], ...differing])}`.replaceAll("%2C", ",");
}
