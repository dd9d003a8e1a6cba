// Other runs, which are drawn as outlines beside the current one. The head of a tape lists them.

/**
 * @typedef {{label: string, boxes: number[][], ess: number | null, rate: number | null}} OutlineStage
 *   `label` is that of a κ, and `boxes` holds five quantiles for each of the run's names.
 * @typedef {object} Outline
 * @property {string} label Such as "Previous run".
 * @property {string} differs Such as "ν = 6 → 1".
 * @property {number} pin From 1 to 3 for a pinned run, and 0 for the previous one.
 * @property {"shares" | "tries"} shows What each stage's `rate` is.
 * @property {string[]} names
 * @property {OutlineStage[]} stages
 */

const OUTLINE_COLOURS = ["currentColor", "#8f6fdc", "#1fa3a3", "#a67c45"];

/**
 * The outlines that the head of a tape lists, each with its colour and its name in the legend.
 * @param {{outlines?: Outline[]} | null} head
 * @param {Set<string>} hidden Names to leave out.
 */
export function outlinesOf(head, hidden = new Set()) {
  return (head?.outlines ?? [])
    .map((run) => ({
      ...run,
      name: `${run.label}: ${run.differs}`,
      colour: OUTLINE_COLOURS[run.pin % OUTLINE_COLOURS.length],
      /** @param {{label: string}} stage */
      at: (stage) => run.stages.findLast(({ label }) => label === stage.label),
    }))
    .filter(({ name }) => !hidden.has(name));
}
