// @ts-nocheck
// The four charts of a run, under one slider.
import { acceptance, effectiveDraws } from "./bars.js";
import { boxplots } from "./boxplots.js";
import { element } from "./element.js";
import { Panel } from "./panel.js";
import { grouped } from "./scale.js";
import { Tape } from "./tape.js";
import { traces } from "./traces.js";
import { Transport } from "./transport.js";

const CHARTS = { boxplots, traces, ess: effectiveDraws, acceptance };
const TICK = 1200; // ms between the app's updates
const SLACK = 1.3; // an update lasts this many ticks, so that a late one causes no pause
const CATCH_UP = 300; // ms for what remains when the sampler stops

export class Board {
  constructor({ live }) {
    this.tape = new Tape();
    this.transport = new Transport({
      live,
      seconds: 20,
      show: (at) => this.show(at),
      describe: (at) => this.describe(at),
    });
    this.panels = Object.entries(CHARTS).map(([key, draw]) => new Panel(key, draw, () => this.transport.redraw()));
    const hidden = new Set(); // An outline that is switched off goes from every chart.
    const charts = element("div", { className: "charts" }, ...this.panels.map((panel) => panel.root));
    this.root = element("div", {}, this.transport.root, charts);
    this.root.dataset.player = live ? "live" : "recording";
    for (const panel of this.panels) panel.hidden = hidden;
    document.fonts.ready.then(() => this.transport.redraw());
  }

  // False if something was missed. The charts then stay as they are until all has been sent again.
  // `state.next` may give the seconds until the next update, over which the new sweeps are then played.
  hear([state, ...records]) {
    const { transport, tape: old } = this;
    const { head, moving, position, run } = old;
    const tape = state.tape === old.name ? old : new Tape(state.tape);
    if (!tape.hear(state, records)) return false;
    this.tape = tape;
    const another = state.run !== run;
    const subject = (head) => JSON.stringify([head?.names, head?.axis]);
    if (another || subject(head) !== subject(tape.head)) this.panels[0].zoomTo(null);
    if (another) this.panels[1].zoomTo(null);
    if (another || (!moving && (tape.moving || tape.position !== position))) transport.following = true;

    const now = performance.now();
    const measured = moving && !another ? Math.min(Math.max(now - this.heardAt, TICK), 3 * TICK) : TICK;
    const interval = state.next ? 1000 * state.next : measured;
    const away = !(now - this.heardAt < 5 * TICK) && moving && !another; // on another page, or asleep
    this.heardAt = now;
    let within = 0;
    if (tape.moving && !away) within = SLACK * interval;
    else if (!another && !away && (tape.position > position + 1 || moving || transport.playing)) within = CATCH_UP;
    // A new run is played from its first sweep, and one that is joined midway from a moment ago.
    if (another)
      transport.moment = Math.max(Math.min(1, tape.position), tape.position - 0.1 * tape.stages(0).at(-1)?.end || 0);
    transport.extend(tape.position, tape.stages(0).at(-1)?.end ?? 0, within);
    this.root.dataset.steps = tape.head?.steps?.room ?? "";
    this.root.dataset.position = tape.position;
    return true;
  }

  show(sweep) {
    for (const panel of this.panels) panel.show(this.tape, sweep);
    Object.assign(this.root.dataset, { sweep, run: this.tape.run ?? "" });
  }

  describe(sweep) {
    const stage = this.tape.stages(sweep).findLast(({ done }) => done);
    const total = this.tape.stages(0).at(-1)?.end;
    const count = total ? `Sweep ${grouped(sweep)} of ${grouped(total)}` : "";
    return stage ? `${count} · ${stage.label}${stage.kept ? "" : ", burn-in"}` : count;
  }
}
