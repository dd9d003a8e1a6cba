// What the player shows beside the draws: the schedule, titles, and earlier runs as outlines (see replay/feed.py).
import { asText } from "./link.js";

/** @import { Tape } from "../../../replay/js/tape.js" */
/** @import { OutlineStage } from "../../../replay/js/outlines.js" */
/** @import { Catalogue, Choices } from "./link.js" */
/** @import { Report } from "./worker.js" */

/** @typedef {{choices: Choices, names: string[], stages: OutlineStage[]}} EarlierRun */

/** @type {Record<string, string>} */
const SYMBOLS = { kappa: "κ", alpha: "α", nu: "ν" };
const SAMPLERS = { mh: "MH", slice: "slice", exact: "exact" };
const STEPS = {
  mh: { shows: "shares", title: "Acceptance", about: "of MH proposals for λ" },
  slice: { shows: "tries", title: "Slice tries", about: "mean for each λ" },
  exact: { shows: "shares", title: "Acceptance", about: "exact steps reject nothing" },
};
const AXES = {
  standardize: "β, for standardised columns",
  "unit-norm": "β, for unit-norm columns",
  none: "β, in the data's units",
};

/**
 * @param {NonNullable<Report["subject"]>} subject
 * @param {Choices} choices
 * @param {string} title of the data
 * @param {(EarlierRun | null)[]} earlier the previous run, and then the pinned ones
 * @param {Catalogue["colours"]} colours
 */
export function makeHead(subject, choices, title, earlier, colours) {
  const { burn_in, draws, sampler, representation, alpha, nu, prior } = choices;
  const penalty = prior === "flat" ? "a flat prior" : `α = ${alpha}, ν = ${nu}`;
  return {
    kind: "head",
    ...subject,
    stages: choices.kappa.map((kappa) => ({
      label: `κ = ${kappa.toLocaleString("en", { maximumSignificantDigits: 6 })}`,
      colour: kappaColour(kappa, colours),
      burnIn: burn_in,
      total: burn_in + draws,
    })),
    aboutTraces: "by sweep, with burn-in shaded",
    caption: `${title}. The ${representation} representation with the ${SAMPLERS[sampler]} step, and ${penalty}.`,
    axis: AXES[choices.scaling],
    steps: STEPS[sampler],
    outlines: earlier.flatMap((run, pin) => {
      const differs = run && differences(run.choices, choices);
      if (!run || !differs || run.choices.scaling !== choices.scaling) return [];
      const label = pin ? `Pinned ${pin}` : "Previous run";
      return [{ ...run, label, differs, pin, shows: STEPS[run.choices.sampler].shows }];
    }),
  };
}

/** Summarise the run on a tape, or return null if it has kept no draw.
 * @param {Tape & Record<string, any>} tape
 * @param {Choices} choices
 * @returns {EarlierRun | null}
 */
export function summarise(tape, choices) {
  const stages = tape
    .stages(tape.position)
    .filter((/** @type {{kept: number}} */ stage) => stage.kept)
    .map((/** @type {{label: string}} */ stage) => {
      const { ess = null, rate = null } = tape.reading(stage) ?? {};
      return { label: stage.label, boxes: tape.boxes(stage), ess, rate };
    });
  return stages.length ? { choices, names: tape.head.names, stages } : null;
}

/** Say what differs, such as "ν = 6 → 1". @param {Choices} before @param {Choices} after */
export function differences(before, after) {
  const texts = Object.fromEntries(Object.entries(after).map(([key, value]) => [key, asText(value)]));
  return Object.entries(before)
    .filter(([key, value]) => key !== "pace" && asText(value) !== texts[key])
    .map(([key, value]) => `${SYMBOLS[key] ?? key} = ${asText(value) || "none"} → ${texts[key] || "none"}`)
    .join(", ");
}

/** Blend the two nearest colours on the log scale, as plots/theme.py does.
 * @param {number} kappa
 * @param {Catalogue["colours"]} colours
 */
function kappaColour(kappa, colours) {
  const above = colours.findIndex(([known]) => known >= kappa);
  if (above < 1) return colours[above ? colours.length - 1 : 0][1];
  const [[low, from], [high, to]] = colours.slice(above - 1, above + 1);
  const share = Math.log(kappa / low) / Math.log(high / low);
  const channels = [1, 3, 5].map((at) => {
    const [a, b] = [from, to].map((colour) => Number.parseInt(colour.slice(at, at + 2), 16));
    return Math.round(a + share * (b - a));
  });
  return `#${channels.map((channel) => channel.toString(16).padStart(2, "0")).join("")}`;
}
