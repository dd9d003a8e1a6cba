// @ts-nocheck
// Play, Pause and the slider. It moves a moment between 0 and `end`, and calls `show` as that changes.
import { element } from "./element.js";

const FRAME = 45; // ms between pictures, at least

export class Transport {
  // A live one follows its end as that grows, until it is rewound. `describe(moment)` gives the label.
  constructor({ live, seconds, show, describe }) {
    Object.assign(this, { live, seconds, show, describe });
    Object.assign(this, { moment: 0, end: 0, total: 0, speed: 0, following: true, shownAt: 0 });
    const button = (label, onclick) => element("button", { onclick }, label);
    // The app has a Pause of its own, which stops the sampler.
    this.playButton = button(live ? "Watch again" : "Play", () => this.play());
    this.pauseButton = button(live ? "Hold" : "Pause", () => this.seek(this.moment));
    this.latestButton = button("Latest", () => this.seek(this.end));
    this.playButton.className = live ? "" : "primary";
    this.slider = element("input", { type: "range", min: 0, max: 0, value: 0, ariaLabel: "Moment of the run" });
    this.slider.oninput = () => this.seek(this.slider.valueAsNumber);
    if (live) this.slider.onpointerup = () => this.slider.blur(); // the app's keys are dead within an input
    this.label = element("span", { className: "moment" });
    const parts = live
      ? [
          this.slider,
          this.label,
          element("span", { className: "again" }, this.latestButton, this.playButton, this.pauseButton),
        ]
      : [this.playButton, this.pauseButton, this.slider, this.label];
    this.root = element("div", { className: "transport" }, ...parts);
  }

  // For a page that holds nothing else: the same keys as the app's.
  takeKeys() {
    const actions = { s: () => this.play(), p: () => this.seek(this.moment), n: () => this.seek(this.moment + 1) };
    addEventListener(
      "keydown",
      (event) => event.ctrlKey || event.metaKey || event.altKey || actions[event.key.toLowerCase()]?.(),
    );
  }

  get playing() {
    return this.speed > 0 && this.moment < this.end;
  }

  // What is new takes about `within` ms to play.
  extend(end, total, within) {
    const grew = end !== this.end;
    Object.assign(this, { end, total, moment: Math.min(this.moment, end) });
    if (this.following && !within) this.moment = end;
    const speed = (end - this.moment) / (within || 1);
    if (this.following) this.run(grew ? speed : Math.max(speed, this.speed));
    this.redraw();
  }

  play() {
    this.following = false;
    if (this.moment >= this.end) this.moment = 0;
    this.run(this.total / (1000 * this.seconds));
    this.redraw();
  }

  seek(moment) {
    Object.assign(this, { moment: Math.min(Math.floor(moment), this.end), speed: 0, following: moment >= this.end });
    this.redraw();
  }

  run(speed) {
    Object.assign(this, { speed, clock: performance.now() });
  }

  redraw() {
    this.stale = true;
    this.request ??= requestAnimationFrame(() => this.tick());
  }

  // A slow browser skips pictures instead of falling behind.
  tick() {
    const now = performance.now();
    if (this.playing) this.moment = Math.min(this.moment + this.speed * (now - this.clock), this.end);
    this.clock = now;
    this.following ||= this.moment >= this.end;
    this.request = this.playing ? requestAnimationFrame(() => this.tick()) : null;
    const moment = Math.floor(this.moment);
    if (this.playing && (now - this.shownAt < FRAME || (moment === this.shown && !this.stale))) return;
    Object.assign(this, { shown: moment, shownAt: now, stale: false });
    this.showControls(moment);
    this.show(moment);
  }

  showControls(moment) {
    const [replaying, total] = [this.playing && !this.following, Math.max(this.total, this.end)];
    const [focused, text] = [document.activeElement, this.describe(moment)];
    Object.assign(this.slider, { max: total, value: moment, disabled: !this.end, ariaValueText: text });
    this.slider.style.cssText = `--shown:${moment / (total || 1)};--known:${this.end / (total || 1)}`;
    if (this.label.textContent !== text) this.label.textContent = text;
    if (!this.live) return;
    [this.playButton.hidden, this.pauseButton.hidden, this.latestButton.hidden] = [
      replaying || !this.end || (this.following && this.playing),
      !replaying,
      this.following,
    ];
    if (focused?.hidden && this.root.contains(focused)) (replaying ? this.pauseButton : this.playButton).focus();
  }
}
