// The course as a page: the menu of lessons, the picture with its controls, and the words beside it.
// The app's Learn page and the standalone files both show it.
import { element } from "../../../replay/js/element.js";
import { LESSONS, lessonNamed } from "../course/index.js";
import { EXERCISES, GLOSSARY } from "../course/reading.js";
import { DATA_KNOBS } from "../knobs.js";
import { INTERCEPT } from "../maths/problem.js";
import { isDark, PALETTES } from "./painter.js";
import { Place, READING } from "./place.js";
import { Player, REDUCED_MOTION } from "./player.js";
import { button, control, marked, question } from "./widgets.js";

/** @import { Screen } from "../course/index.js" */
/** @import { Reply } from "../engine.js" */
/** @import { KnobName, Value } from "../knobs.js" */
/** @import { LessonData } from "../maths/problem.js" */
/** @import { Control } from "./widgets.js" */
/** @typedef {{data: LessonData, seed: number, style: string, worker: string}} Given what lessons/pages.py sends */

const TOUR_SECONDS = 16; // there and back
const READING_INTERVAL = 120; // milliseconds for which a reading stays, so that it can be read

export class Course {
  host = element("div");
  /** Holds whatever the page around the course adds to its menu. */
  extras = element("span", { className: "extras" });

  #root = element("div");
  #header = element("header");
  #notices = element("div", { className: "notices", role: "alert" });
  #body = element("div");
  #live = element("div", { className: "live" });
  #playButton = button("", () => this.#togglePlay(), { className: "play" });
  /** @type {Map<KnobName, Control>} */
  #controls = new Map();
  /** The lessons whose question has been answered. */
  #passed = new Set();
  /** @type {{seconds: number, value: Value} | undefined} */
  #tour;
  #restarts = 0;
  #shownLive = "";
  #liveTimer = 0;
  /** @type {Reply | undefined} */
  #reply;

  /** @param {Given} given */
  constructor(given) {
    this.given = given;
    this.place = new Place(given.data);
    this.player = new Player(
      (seconds) => this.#request(seconds),
      (reply) => this.#hear(reply),
    );
    this.player.load(given.data, given.worker);
    this.#root.append(this.#header, this.#notices, this.#body);
    this.host.attachShadow({ mode: "open" }).append(element("style", {}, given.style), this.#root);
    // A presenter's remote control sends these keys.
    addEventListener("keydown", (event) => {
      const turn = { PageDown: 1, PageUp: -1 }[event.key];
      const inControl = event.composedPath().some((node) => node instanceof HTMLSelectElement);
      if (!turn || inControl || !this.host.isConnected || !this.place.shown || this.place.bare) return;
      event.preventDefault();
      this.#turn(turn);
    });
  }

  /** Take other data or another seed, and stay on the same screen. @param {Given} given */
  use(given) {
    const same = JSON.stringify([given.data, given.seed]) === JSON.stringify([this.given.data, this.given.seed]);
    this.given = given;
    if (same) return;
    this.place.use(given.data);
    this.player.load(given.data, given.worker);
    this.#show();
  }

  /** @param {URLSearchParams} link */
  follow(link) {
    const complaints = this.place.read(link);
    this.#show();
    if (!complaints.length) return;
    const dismiss = button("Dismiss", () => this.#notices.replaceChildren());
    this.#notices.append(...complaints.map((text) => element("p", {}, text)), dismiss);
  }

  /** Follow the theme of the page around the course. */
  restyle() {
    const dark = isDark(this.host);
    this.#root.style.colorScheme = dark ? "dark" : "light";
    for (const [name, colour] of Object.entries(PALETTES[dark ? "dark" : "light"]))
      this.#root.style.setProperty(`--${name}`, colour);
    this.#root.style.setProperty("--paper", dark ? "#10151c" : "#ffffff");
    this.player.restyle();
  }

  /** @param {() => void} move changes the place @param {string} focus selects what then takes the keyboard's focus */
  #go(move, focus = "h1") {
    move();
    this.#show();
    /** @type {HTMLElement | null} */ (this.#root.querySelector(focus))?.focus({ preventScroll: true });
    if (this.host.getBoundingClientRect().top < 0) this.host.scrollIntoView();
  }

  /** Go to the next screen or the one before, across lessons. @param {number} direction */
  #turn(direction) {
    const { place } = this;
    const all = LESSONS.flatMap(({ key, screens }) => screens.map((_, i) => ({ key, screen: i + 1 })));
    const next = all[all.findIndex(({ key, screen }) => key === place.lesson && screen === place.screen) + direction];
    if (!next && direction < 0) return;
    this.#go(() => place.open(next?.key ?? "exercises", next?.screen), next ? "h2" : "h1");
  }

  #show() {
    const { place, player } = this;
    const screen = place.shown;
    this.#root.className = `course ${screen ? "lesson" : "reading"} ${place.bare ? "bare" : ""}`;
    this.#notices.replaceChildren();
    this.#controls.clear();
    this.#live.replaceChildren();
    this.#shownLive = "";
    this.#reply = player.picture = undefined;
    this.#restarts = 0;
    this.#showHeader();
    this.#body.className = "body";
    if (!screen) {
      this.#body.replaceChildren(place.lesson === "glossary" ? glossary() : this.#exercises());
      return;
    }
    const playing = !REDUCED_MOTION.matches && !EXERCISES[place.exercise - 1]?.paused;
    const { tour } = screen;
    this.#tour = tour && !(tour.knob in place.chosen) ? { seconds: 0, value: tour.from } : undefined;
    // Whatever a link has set is put in sight.
    const visible = [...(screen.controls ?? []), ...(screen.more ?? []).filter((name) => name in place.chosen)];
    const hidden = (screen.more ?? []).filter((name) => !visible.includes(name));
    const knobs = element("div", { className: "knobs" }, ...visible.map((name) => this.#control(name)));
    const words = element("div", { className: "words", tabIndex: 0, role: "region", ariaLabel: "Explanation" });
    words.append(...this.#words(screen), this.#live, this.#moreSettings(hidden));
    this.#body.replaceChildren(player.canvas, knobs, this.#transport(screen), words, this.#pager());
    this.#showValues();
    player.painter.forgetViews();
    player.play(playing);
    this.#showPlayButton();
  }

  #showHeader() {
    const { place } = this;
    const number = LESSONS.findIndex(({ key }) => key === place.lesson) + 1;
    const reading = READING[/** @type {keyof typeof READING} */ (place.lesson)];
    const title = place.exercise
      ? `Exercise ${place.exercise}`
      : (reading ?? `${number} · ${LESSONS[number - 1].title}`);
    const current = place.exercise ? "exercises" : place.lesson;
    const tab = (
      /** @type {string} */ key,
      /** @type {string} */ text,
      /** @type {Record<string, unknown>} */ more = {},
    ) => button(text, () => this.#go(() => place.open(key)), { ariaCurrent: key === current ? "page" : null, ...more });
    const lessons = LESSONS.map(({ key, title }, i) => {
      const passed = this.#passed.has(key);
      const ariaLabel = `${i + 1}. ${title}${passed ? " (done)" : ""}`;
      return tab(key, String(i + 1), { title, ariaLabel, className: `number ${passed ? "passed" : ""}` });
    });
    const others = Object.entries(READING).map(([key, text]) => tab(key, text));
    const menu = element("nav", { ariaLabel: "Lessons" }, ...lessons, ...others, this.extras);
    this.#header.replaceChildren(element("h1", { tabIndex: -1 }, title), menu);
  }

  /** @param {Screen} screen */
  #words({ title, text, formula = [], key, task, answers }) {
    const { lesson, exercise: number } = this.place;
    const exercise = EXERCISES[number - 1];
    const heading = element("h2", { tabIndex: -1 }, exercise?.title ?? title);
    if (exercise) {
      const answer = element("details", {}, element("summary", {}, "Answer"), element("p", {}, exercise.answer));
      return [heading, marked("p", exercise.task, "task"), answer];
    }
    const parts = [heading, ...text.map((paragraph) => marked("p", paragraph))];
    if (formula.length)
      parts.push(
        element(
          "div",
          { className: "formula" },
          ...formula.map((line) => marked("p", line)),
          ...(key ? [marked("p", key, "key")] : []),
        ),
      );
    if (task) parts.push(marked("p", task, "task"));
    const passed = () => {
      this.#passed.add(lesson);
      this.#showHeader();
    };
    return answers ? [...parts, question(answers, passed)] : parts;
  }

  /** @param {KnobName[]} names */
  #moreSettings(names) {
    const knobs = element(
      "div",
      { className: "knobs" },
      ...[...names, ...DATA_KNOBS].map((name) => this.#control(name)),
    );
    const summary = element("summary", {}, names.length ? "Data and more settings" : "Data");
    return element("details", { className: "more" }, summary, element("p", { className: "about" }), knobs);
  }

  /** @param {Screen} screen */
  #transport({ preset, tour }) {
    const { player } = this;
    const step = () => {
      player.play(false);
      player.refresh({ steps: 1 });
      this.#showPlayButton();
    };
    const parts = preset?.speed
      ? [button("Step", step), button("Start again", () => this.#restart()), this.#control("speed")]
      : [];
    this.#playButton.hidden = Boolean(!preset?.speed && !tour && this.place.shown?.controls);
    return element("div", { className: "transport" }, this.#playButton, ...parts);
  }

  #pager() {
    const { place } = this;
    const pager = element("div", { className: "pager" });
    if (place.exercise) {
      const next = button("Next exercise", () => this.#go(() => place.openExercise(place.exercise + 1)), {
        className: "primary",
      });
      pager.append(button("All exercises", () => this.#go(() => place.open("exercises"))));
      if (place.exercise < EXERCISES.length) pager.append(next);
      return pager;
    }
    const screens = lessonNamed(place.lesson)?.screens ?? [];
    const dots = screens.map(({ title }, i) =>
      button("", () => this.#go(() => place.open(place.lesson, i + 1), "h2"), {
        title,
        ariaLabel: `Screen ${i + 1}: ${title}`,
        ariaCurrent: i + 1 === place.screen ? "step" : null,
        className: "dot",
      }),
    );
    const [first, last] = [LESSONS[0], LESSONS[LESSONS.length - 1]].map(({ key }) => key === place.lesson);
    const onward = place.screen < screens.length ? "Next" : last ? "Finish" : "Next lesson";
    pager.append(
      button("Back", () => this.#turn(-1), { disabled: first && place.screen === 1 }),
      element("span", {}, ...dots),
      button(onward, () => this.#turn(1), { className: "primary" }),
    );
    return pager;
  }

  #exercises() {
    const cards = EXERCISES.map(({ title, task }, i) => {
      const open = button("Open", () => this.#go(() => this.place.openExercise(i + 1)), {
        ariaLabel: `Open exercise ${i + 1}`,
      });
      return element("li", {}, element("h2", {}, `${i + 1}. ${title}`), marked("p", task), open);
    });
    const hint = element("p", {}, "To set one for a class, open it and share the address, which carries its settings.");
    return element("div", {}, hint, element("ul", { className: "cards" }, ...cards));
  }

  /** @param {KnobName} name */
  #control(name) {
    const made = control(name, this.place.knob(name), (value) => {
      if (name !== "speed") this.#endTour();
      this.place.set(name, value);
      if (DATA_KNOBS.includes(name)) this.#showValues();
      else made.show(value);
      this.player.refresh();
    });
    // A slider must hold still from the moment that a hand or the keyboard reaches it.
    if (name === this.place.shown?.tour?.knob) {
      for (const type of ["pointerdown", "focusin"]) made.root.addEventListener(type, () => this.#endTour());
    }
    this.#controls.set(name, made);
    return made.root;
  }

  #endTour() {
    const knob = this.place.shown?.tour?.knob;
    if (this.#tour && knob) this.place.set(knob, this.#tour.value);
    this.#tour = undefined;
    this.#showPlayButton();
  }

  get #values() {
    const knob = this.place.shown?.tour?.knob;
    return { ...this.place.values, ...(this.#tour && knob && { [knob]: this.#tour.value }) };
  }

  #showValues() {
    const values = this.#values;
    for (const [name, { show }] of this.#controls) show(values[name]);
    const { source, event, samples } = this.given.data;
    const held = [values.x, values.y].includes(INTERCEPT) ? "c is 0" : "the intercept c is held at its fitted value";
    const about = `${source}: ${samples[values.rows].rows.length} observations, each either ${event} or not. Predictors are standardised, and ${held}.`;
    this.#body.querySelector(".about")?.replaceChildren(about);
  }

  /** Whether the picture has come to rest by itself: its run has ended, or only a tour had moved it. */
  get #resting() {
    const screen = this.place.shown;
    return Boolean(this.player.picture?.finished || (screen?.tour && !screen.preset?.speed && !this.#tour));
  }

  #showPlayButton() {
    const text = this.player.playing && !this.#resting ? "Pause" : "Play";
    if (this.#playButton.textContent !== text) this.#playButton.textContent = text;
  }

  #togglePlay() {
    if (this.#resting) this.#restart();
    this.player.play(this.#playButton.textContent === "Play");
    this.#showPlayButton();
  }

  #restart() {
    const screen = this.place.shown;
    if (screen?.tour && !screen.preset?.speed) {
      delete this.place.chosen[screen.tour.knob];
      this.#tour = { seconds: 0, value: screen.tour.from };
      this.#showValues();
    }
    this.#restarts++;
    this.player.refresh();
  }

  /** @param {number} seconds */
  #request(seconds) {
    const { lesson, screen, shown } = this.place;
    if (!shown) return undefined;
    if (this.#tour && shown.tour && seconds) {
      const { knob, from, to } = shown.tour;
      this.#tour.seconds += seconds;
      const phase = ((2 * this.#tour.seconds) / TOUR_SECONDS) % 2;
      const exact = from * (to / from) ** (1 - Math.abs(1 - phase));
      this.#tour.value = this.place.knob(knob).options.find((stop) => Number(stop) >= exact) ?? to;
      this.#controls.get(knob)?.show(this.#tour.value);
    }
    return { lesson, screen, values: this.#values, seed: (this.given.seed + this.#restarts) % 2 ** 53 };
  }

  /** @param {Reply} reply */
  #hear(reply) {
    const first = !this.#reply;
    this.#reply = reply;
    this.player.canvas.style.visibility = "error" in reply ? "hidden" : "";

    this.#showPlayButton();
    if (first || "error" in reply || reply.picture.step) this.#showLive();
    else {
      this.#liveTimer ||= window.setTimeout(() => {
        this.#liveTimer = 0;
        this.#showLive();
      }, READING_INTERVAL);
    }
  }

  /** Show the words and numbers that change with the picture. */
  #showLive() {
    const reply = this.#reply;
    if (!reply) return;
    const failure =
      "error" in reply ? { verdict: { kind: "bad", text: reply.error }, readings: [], step: undefined } : undefined;
    const { step, readings = [], verdict } = "picture" in reply ? reply.picture : (failure ?? {});
    const key = JSON.stringify([step, readings, verdict]);
    if (key === this.#shownLive) return;
    this.#shownLive = key;
    const parts = [];
    if (step) {
      const chips = step.symbols.map((symbol, i) =>
        element("li", { ariaCurrent: i === step.now ? "step" : null }, symbol),
      );
      const steps = element("ol", { ariaLabel: "The steps of a sweep" }, ...chips);
      parts.push(
        element("div", { className: "step" }, steps, marked("p", step.text), marked("p", step.formula, "formula")),
      );
    }
    const rows = readings.flatMap(([label, value]) => [element("dt", {}, label), element("dd", {}, value)]);
    if (rows.length) parts.push(element("dl", { className: "readings" }, ...rows));
    if (verdict) parts.push(element("p", { className: `verdict ${verdict.kind}` }, verdict.text));
    this.#live.replaceChildren(...parts);
    if (failure) this.#body.querySelector(".more")?.setAttribute("open", "");
  }
}

function glossary() {
  const sections = Object.entries(GLOSSARY).map(([heading, terms]) => {
    const entries = Object.entries(terms).flatMap(([term, meaning]) => [
      element("dt", {}, term),
      marked("dd", meaning),
    ]);
    return element("section", {}, element("h2", {}, heading), element("dl", {}, ...entries));
  });
  return element("div", { className: "glossary" }, ...sections);
}
