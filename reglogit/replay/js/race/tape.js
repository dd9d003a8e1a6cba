// What has arrived of a race, and what it amounts to at any step. See replay/race_tape.py.
const BOX_LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975];

/**
 * @typedef {{name: string, colour: string}} Entrant
 * @typedef {{label: string, start: number, end: number}} RaceStage
 * @typedef {object} RaceHead
 * @property {Entrant[]} entrants
 * @property {RaceStage[]} stages
 * @property {string} quantity The name of what the traces and boxplots show.
 * @property {string} axis
 * @property {number | null} mode
 * @property {boolean} timed Whether a step is a millisecond of CPU time, and not a sweep.
 * @property {string} caption
 * @property {Record<string, boolean>} shows Which of the optional charts have something to show.
 * @typedef {{speed: number, acceptance: number | null, tries: number | null, standing: string}} Score
 * @typedef {{at: number, scores: (Score | null)[][], text: string}} Standings By stage, and then by entrant.
 * @typedef {{row: number, stickiest: boolean, sweeps: number, traces: (Float32Array | undefined)[]}} Latent
 */

/** One entrant's draws in one stage. */
export class LaneDraws {
  /** @type {number[]} The step of each recorded sweep. */
  at = [];
  /** @type {Float64Array[]} Its value in each chain. */
  values = [];
  burnIn = 0;
  #box = { count: 0, quantiles: /** @type {number[]} */ ([]) };

  /** Count the recorded sweeps up to a step. @param {number} step */
  countAt(step) {
    return this.at.findLastIndex((at) => at <= step) + 1;
  }

  /** Five quantiles of the kept draws, or of the later half of the burn-in. @param {number} step */
  box(step) {
    const count = this.countAt(step);
    const kept = count > this.burnIn;
    if (count !== this.#box.count) {
      const rows = this.values.slice(kept ? this.burnIn : count >> 1, count);
      const draws = Float64Array.from(rows.flatMap((chains) => [...chains])).sort();
      const quantiles = count ? BOX_LEVELS.map((level) => draws[Math.round(level * (draws.length - 1))]) : [];
      this.#box = { count, quantiles };
    }
    return { quantiles: this.#box.quantiles, kept };
  }
}

export class RaceTape {
  /** @type {RaceHead | null} */
  head = null;
  position = 0;
  moving = false;
  run = "";
  /** The lowest and highest draws so far. */
  range = [Infinity, -Infinity];
  /** @type {Latent[]} By stage. */
  latents = [];
  /** @type {Standings[]} */
  readings = [];
  #pieces = 0;
  /** @type {LaneDraws[][]} */
  #lanes = [];

  /** @param {string | null} name */
  constructor(name = null) {
    this.name = name;
  }

  /**
   * Take in an update, and tell whether all that it promises is here. A record that comes twice does no harm.
   * @param {any} state
   * @param {any[]} records
   */
  hear(state, records) {
    for (const record of records) {
      if (record.kind === "head") this.head = record;
      if (record.kind === "piece" && record.number === this.#pieces) this.#add(record);
      if (record.kind === "reading" && record.number === this.readings.length) this.readings.push(record);
    }
    const whole = this.#pieces >= state.pieces && this.readings.length >= state.readings;
    if (!whole || (this.name && !this.head)) return false;
    Object.assign(this, { position: state.position, moving: state.moving, run: state.run });
    return true;
  }

  /** @param {number} stage @param {number} place */
  lane(stage, place) {
    this.#lanes[stage] ??= [];
    this.#lanes[stage][place] ??= new LaneDraws();
    return this.#lanes[stage][place];
  }

  /** @param {number} step */
  standings(step) {
    return this.readings.findLast(({ at }) => at <= step);
  }

  /** @param {any} piece */
  #add(piece) {
    /** @type {number[]} */
    const burnIns = piece.burnIn;
    burnIns.forEach((burnIn, place) => {
      const [lane, steps, draws] = [this.lane(piece.stage, place), piece[`at${place}`], piece[`draws${place}`]];
      const chains = draws.length / steps.length;
      for (let i = 0; i < steps.length; i++) {
        const values = draws.subarray(i * chains, (i + 1) * chains);
        lane.at.push(steps[i]);
        lane.values.push(values);
        widen(this.range, values);
      }
      lane.burnIn += burnIn;
    });
    if (piece.latent)
      this.latents[piece.stage] = { ...piece.latent, traces: burnIns.map((_, place) => piece[`lambda${place}`]) };
    this.#pieces++;
  }
}

/** @param {number[]} range @param {Iterable<number>} values */
function widen(range, values) {
  for (const value of values) {
    if (value < range[0]) range[0] = value;
    if (value > range[1]) range[1] = value;
  }
}
