// The charts of a race, under one slider.
import { element } from "../element.js";
import { Panel } from "../panel.js";
import { grouped } from "../scale.js";
import { Transport } from "../transport.js";
import { raceBoxplots, raceTraces } from "./draws.js";
import { raceLambda } from "./latent.js";
import { raceAcceptance, raceSpeed, raceTries } from "./rates.js";
import { RaceTape } from "./tape.js";

const RACE_ROWS = [
  { traces: raceTraces, boxplots: raceBoxplots },
  { speed: raceSpeed, acceptance: raceAcceptance, tries: raceTries, lambda: raceLambda },
];
const USUAL_INTERVAL = 600; // ms between the app's updates
const LONGEST_INTERVAL = 6000;
const STRETCH = 1.3; // An update plays for this many intervals, so that a late one causes no pause.
const LAST_STRETCH = 300; // ms for what remains when the race stops
const SAVED_SIZE = { width: 800, height: 450, unit: 1.15 };

/** A panel whose saved picture stands alone, at a slide's size and with its own legend. */
class RacePanel extends Panel {
  /** @param {string} name @param {import("./parts.js").RaceChart} chart @param {() => void} changed */
  constructor(name, chart, changed) {
    /** @param {import("./parts.js").Canvas} canvas @param {RaceTape} tape @param {number} step */
    function draw(canvas, tape, step) {
      if (tape.head) return chart(canvas, tape, tape.head, step);
      return { title: "", alt: "A chart of the race, which appears once that is ready.", layers: [] };
    }
    super(`race-${name}`, draw, changed);
    this.name = name;
    /** @type {[RaceTape, number]} */
    this.moment = [new RaceTape(), 0];
    this.alone = false;
  }

  /** @param {RaceTape} tape @param {number} step */
  show(tape, step) {
    this.moment = [tape, step];
    super.show(tape, step);
  }

  save() {
    const { width, height, unit } = /** @type {import("./parts.js").Canvas} */ (/** @type {unknown} */ (this));
    Object.assign(this, SAVED_SIZE, { alone: true }).show(...this.moment);
    super.save();
    Object.assign(this, { width, height, unit, alone: false }).show(...this.moment);
  }
}

export class RaceBoard {
  tape = new RaceTape();
  #heardAt = -Infinity;

  /** @param {{live: boolean}} options A recording, which is not live, also shows the standings in words. */
  constructor({ live }) {
    this.transport = new Transport({
      live,
      seconds: 20,
      show: (/** @type {number} */ step) => this.#show(step),
      describe: (/** @type {number} */ step) => this.#describe(step),
    });
    const rows = RACE_ROWS.map((charts) =>
      Object.entries(charts).map(([name, chart]) => new RacePanel(name, chart, () => this.transport.redraw())),
    );
    this.panels = rows.flat();
    this.finding = element("p", { className: "standings", hidden: live });
    const charts = rows.map((panels) => element("div", {}, ...panels.map((panel) => panel.root)));
    this.root = element("div", {}, this.transport.root, this.finding, element("div", { className: "race" }, ...charts));
    this.root.dataset.player = live ? "live" : "recording";
    document.fonts.ready.then(() => this.transport.redraw());
  }

  /**
   * Take in an update. If something was missed, return false and keep the charts until all has come again.
   * @param {any[]} update
   */
  hear([state, ...records]) {
    const { moving, position, run } = this.tape;
    const tape = state.tape === this.tape.name ? this.tape : new RaceTape(state.tape);
    if (!tape.hear(state, records)) return false;
    this.tape = tape;
    const another = tape.run !== run;
    if (another || (!moving && (tape.moving || tape.position !== position))) this.transport.following = true;

    const now = performance.now();
    const waited = now - this.#heardAt;
    this.#heardAt = now;
    let playTime = tape.position > position + 1 || moving ? LAST_STRETCH : 0;
    if (tape.moving) playTime = STRETCH * (moving ? Math.max(waited, USUAL_INTERVAL) : USUAL_INTERVAL);
    if (another || (moving && waited > LONGEST_INTERVAL)) playTime = 0; // The tab was elsewhere, or asleep.
    this.transport.extend(tape.position, tape.head?.stages.at(-1)?.end ?? 0, playTime);
    for (const panel of this.panels) panel.root.hidden = tape.head?.shows[panel.name] === false;
    this.root.dataset.position = String(tape.position);
    return true;
  }

  /** @param {number} step */
  #show(step) {
    for (const panel of this.panels) if (!panel.root.hidden) panel.show(this.tape, step);
    this.finding.textContent = this.tape.standings(step)?.text || "Measuring begins after the burn-in.";
    this.root.dataset.sweep = String(step);
  }

  /** @param {number} step */
  #describe(step) {
    const { head } = this.tape;
    const stage = head?.stages.findLast(({ start }) => start < step);
    if (!stage) return "Before the first sweep";
    return `${head?.timed ? `${(step / 1000).toFixed(2)} CPU s` : `Sweep ${grouped(step)}`}, ${stage.label}`;
  }
}
