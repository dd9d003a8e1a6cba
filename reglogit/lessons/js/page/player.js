// Plays a screen's scene on a canvas: it asks the engine for one picture at a time, and draws each as it comes.
import { element } from "../../../replay/js/element.js";
import { Engine } from "../engine.js";
import { Painter } from "./painter.js";

/** @import { Reply, Request } from "../engine.js" */
/** @import { LessonData } from "../maths/problem.js" */
/** @import { Picture } from "../picture.js" */

export const REDUCED_MOTION = matchMedia("(prefers-reduced-motion: reduce)");
const STILL_SECONDS = 8; // with reduced motion, a picture opens paused, as it would be after this long
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class Player {
  canvas = element("canvas", { role: "img" });
  painter = new Painter(this.canvas);
  playing = false;
  /** @type {Picture | undefined} */
  picture;
  /** @type {Pick<Request, "steps" | "point"> | undefined} what the next request must carry, if one is needed */
  #wanted;
  /** @type {Request | undefined} the request that the engine is working on */
  #asked;
  /** @type {(request: Request) => void} */
  #send = () => {};
  /** @type {Worker | undefined} */
  #worker;
  #scheduled = false;
  /** Whether a frame has begun while the engine was busy. */
  #overdue = false;

  #visible = true;
  #failed = false;
  #lastTime = 0;
  #pictures = 0;

  /**
   * @param {(seconds: number) => Omit<Request, "seconds"> | undefined} request says what to show now
   * @param {(reply: Reply) => void} heard
   */
  constructor(request, heard) {
    this.request = request;
    this.heard = heard;
    new ResizeObserver(() => this.restyle()).observe(this.canvas);
    new IntersectionObserver((entries) => {
      this.#visible = entries[entries.length - 1].isIntersecting;
      this.#schedule();
    }).observe(this.canvas);
    this.#listen();
  }

  /** Start an engine on these data, in a worker unless the page's host forbids one. @param {LessonData} data @param {string} script */
  load(data, script) {
    const onMainThread = () => {
      const engine = new Engine(data);
      this.#send = (request) => this.#hear(engine.answer(request));
      this.#asked = undefined;
      this.refresh();
    };
    this.#worker?.terminate();
    this.#asked = undefined;
    try {
      const worker = (this.#worker = new Worker(URL.createObjectURL(new Blob([script], { type: "text/javascript" }))));
      worker.onmessage = (event) => this.#hear(event.data);
      worker.onerror = onMainThread;
      worker.postMessage(data);
      this.#send = (request) => worker.postMessage(request);
    } catch {
      onMainThread();
    }
  }

  /** @param {boolean} playing */
  play(playing) {
    this.playing = playing;
    this.#lastTime = performance.now();
    this.refresh();
  }

  /** Ask for a new picture now, or as soon as the engine is free. @param {Pick<Request, "steps" | "point">} [more] */
  refresh(more = {}) {
    const steps = (this.#wanted?.steps ?? 0) + (more.steps ?? 0);
    this.#wanted = { ...this.#wanted, ...more, steps };
    this.#schedule();
  }

  /** Draw again after a change of size or theme. */
  restyle() {
    if (!this.canvas.clientWidth) return;
    this.painter.measure();
    this.#paint();
  }

  #paint() {
    if (!this.picture) return;
    if (REDUCED_MOTION.matches) this.painter.forgetViews();
    this.painter.draw(this.picture);
    if (this.painter.easing) this.refresh();
  }

  /** Whether another picture is needed. */
  get #due() {
    return Boolean(this.#wanted || (this.playing && this.#visible && !this.#failed && !this.picture?.finished));
  }

  #schedule() {
    if (this.#scheduled || !this.#due) return;
    this.#scheduled = true;
    requestAnimationFrame(() => {
      this.#scheduled = false;
      if (this.#asked) this.#overdue = true;
      else if (this.#due) this.#ask();
    });
  }

  #ask() {
    const now = performance.now();
    const seconds = this.playing ? Math.min((now - this.#lastTime) / 1000, 0.1) : 0;
    this.#lastTime = now;
    const request = this.request(seconds);
    const wanted = this.#wanted;
    this.#wanted = undefined;
    if (!request) return;
    const headStart = REDUCED_MOTION.matches && !this.playing ? STILL_SECONDS : 0;
    this.#asked = { ...request, ...wanted, seconds, headStart };
    this.#overdue = false;
    this.#send(this.#asked);
    this.#schedule();
  }

  /** @param {Reply} reply */
  #hear(reply) {
    const asked = this.#asked;
    const wanted = this.request(0);
    this.#asked = undefined;
    if (asked?.lesson === wanted?.lesson && asked?.screen === wanted?.screen) {
      this.#failed = "error" in reply;
      this.picture = "picture" in reply ? reply.picture : undefined;
      if (this.#overdue && this.#due) this.#ask(); // so that the engine works while this picture is drawn
      this.heard(reply);
      this.#paint();
      const { canvas, picture } = this;
      const draggable = Boolean(picture?.point);
      const alt = `${picture?.alt ?? "No picture."}${draggable ? " The arrow keys move the point." : ""}`;
      if (canvas.ariaLabel !== alt) Object.assign(canvas, { ariaLabel: alt, tabIndex: draggable ? 0 : -1 });
      // Tests and benchmarks read these.
      Object.assign(canvas.dataset, { frames: ++this.#pictures, values: JSON.stringify(asked?.values) });
    }
    this.#schedule();
  }

  #listen() {
    const { canvas, painter } = this;
    canvas.onpointerdown = canvas.onpointermove = (event) => {
      const held = canvas.hasPointerCapture(event.pointerId);
      const point = painter.pointAt(event.offsetX, event.offsetY, held);
      canvas.style.cursor = point ? "crosshair" : "";
      const pressed = event.type === "pointerdown" && event.button === 0;
      if (!point || !(held || pressed)) return;
      if (pressed) canvas.setPointerCapture(event.pointerId);
      this.refresh({ point });
    };
    // A finger on the draggable panel drags, and anywhere else it scrolls the page.
    const holdPage = (/** @type {TouchEvent} */ event) => {
      const { left, top } = canvas.getBoundingClientRect();
      if (painter.pointAt(event.touches[0].clientX - left, event.touches[0].clientY - top)) event.preventDefault();
    };
    canvas.addEventListener("touchstart", holdPage, { passive: false });
    canvas.onkeydown = (event) => {
      const from = this.#wanted?.point ?? this.#asked?.point ?? this.picture?.point;
      const frame = painter.frames.find(({ panel }) => panel.draggable);
      const arrow = ARROWS[event.key];
      if (!from || !frame || !arrow) return;
      event.preventDefault();
      const pixels = [frame.x.pixel(from[0]) + 12 * arrow[0], frame.y.pixel(from[1]) - 12 * arrow[1]];
      this.refresh({ point: painter.pointAt(pixels[0], pixels[1], true) });
    };
  }
}
