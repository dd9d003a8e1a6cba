// @ts-nocheck
// One chart's place on the page: its picture, the tip under the pointer, zooming, and saving as SVG.
import { element } from "./element.js";
import { legendSymbol } from "./legend.js";
import { rect, shorten, words } from "./svg.js";

const SAVED_MARGIN = 12;
const SAVED_FONT = "Arial, Helvetica, sans-serif";

// `draw(panel, tape, sweep)` gives {title, about, alt, layers}, and may add {area, tip, zoom, switches}.
// A saved figure gains, at its foot, the picture's `savedLegend` and the `caption` of the tape's head.
export class Panel {
  constructor(key, draw, changed) {
    Object.assign(this, { key, draw, changed, width: 0, height: 0, unit: 1, layers: [], hidden: new Set() });
    this.svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
    this.svg.ariaHidden = true;
    this.tip = element("div", { className: "tip", hidden: true });
    this.band = element("div", { className: "band", hidden: true });
    this.switches = element("div");
    this.unzoom = element("button", { hidden: true, onclick: () => this.zoomTo(null) }, "Zoom out");
    this.saver = element("button", { onclick: () => this.save() }, "SVG");
    const tools = element("div", { className: "tools" }, this.unzoom, this.saver);
    this.root = element(
      "div",
      { className: "panel", role: "figure" },
      this.svg,
      this.switches,
      this.band,
      this.tip,
      tools,
    );
    Object.assign(this.root.dataset, { chart: key });
    this.followPointer();
    new ResizeObserver(([{ contentRect }]) => {
      if (!contentRect.width) return;
      this.unit = parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
      [this.width, this.height] = [contentRect.width, contentRect.height];
      changed();
    }).observe(this.root);
  }

  // Only the layers that differ are replaced, in place, so nothing flickers.
  show(tape, sweep) {
    if (!this.width) return;
    this.head = tape?.head;
    this.showAgain = () => this.show(tape, sweep);
    this.saver.hidden = tape?.position === 0;
    const picture = (this.picture = this.draw(this, tape, sweep));
    const layers = [this.heading(picture), ...picture.layers];
    let differs = false;
    while (this.svg.children.length < layers.length) this.svg.insertAdjacentHTML("beforeend", "<g></g>");
    [...this.svg.children].forEach((group, i) => {
      if ((layers[i] ?? "") === (this.layers[i] ?? "")) return;
      group.innerHTML = layers[i] ?? "";
      differs = true;
    });
    this.layers = layers;
    if (differs) this.root.dataset.frames = Number(this.root.dataset.frames ?? 0) + 1;
    if (this.root.ariaLabel !== picture.alt) this.root.ariaLabel = picture.alt;
    if (differs) this.saver.ariaLabel = this.saver.title = `Save “${picture.title}” as SVG`;
    this.placeSwitches(picture.switches ?? []);
    this.showTip();
  }

  // What it is about goes beside the title, or under it where the picture leaves a line for that.
  heading({ title, about = "", aboutBelow, headingWidth = this.width }) {
    const { unit } = this;
    const size = Math.min(16 * unit, this.width / (0.52 * title.length));
    const name = words(title, 1, 13 * unit, size, "start", { "font-weight": 600 });
    const indent = aboutBelow ? 1 : this.measure(title, size, 600) + 9;
    const room = (headingWidth - indent) / this.measure(about, 13 * unit);
    this.aboutFits = room >= 0.85;
    // A few letters from each end would only puzzle, so where there is little room it is left out.
    const letters = (about.length * room) / 0.9;
    const aside = this.aboutFits ? about : letters > 50 ? shorten(about, letters) : "";
    return name + words(aside, indent, (aboutBelow ? 32 : 14) * unit, 13 * unit * Math.min(Math.max(room, 0.85), 1));
  }

  measure(text, size, weight = 400) {
    this.pen ??= document.createElement("canvas").getContext("2d");
    this.family ||= getComputedStyle(this.root).fontFamily;
    this.pen.font = `${weight} ${size}px ${this.family}`;
    return this.pen.measureText(text).width;
  }

  // The legend is drawn in the picture, so that it is saved. Real buttons lie over it, for the keyboard.
  placeSwitches(switches) {
    const places = JSON.stringify(switches);
    if (places === this.places) return;
    this.places = places;
    const buttons = switches.map(({ name, x, y, width, height }) => {
      const button = element("button", { className: "switch", ariaLabel: `Show ${name}` });
      button.ariaPressed = !this.hidden.has(name);
      button.style.cssText = `left:${x}px;top:${y}px;width:${width}px;height:${height}px`;
      button.onclick = () => {
        if (!this.hidden.delete(name)) this.hidden.add(name);
        button.ariaPressed = !this.hidden.has(name);
        this.changed();
      };
      return button;
    });
    this.switches.replaceChildren(...buttons);
  }

  followPointer() {
    const place = (event) => {
      const { left, top } = this.svg.getBoundingClientRect();
      return [event.clientX - left, event.clientY - top];
    };
    this.svg.onpointerdown = (event) => {
      if (!this.picture?.zoom || event.button || !this.inside(place(event))) return;
      this.anchor = place(event);
      this.svg.setPointerCapture(event.pointerId);
    };
    this.svg.onpointermove = (event) => {
      this.pointer = place(event);
      const box = this.anchor && this.dragged();
      this.band.hidden = !box;
      if (box)
        this.band.style.cssText = `left:${box.left}px;top:${box.top}px;width:${box.right - box.left}px;height:${box.bottom - box.top}px`;
      this.showTip();
    };
    this.svg.onpointerup = () => {
      const box = this.anchor && !this.band.hidden && this.dragged();
      this.svg.onpointercancel();
      if (box) this.zoomTo(this.picture.zoom(box));
    };
    this.svg.onpointercancel = this.svg.onpointerleave = () => {
      this.anchor = this.pointer = null;
      this.band.hidden = this.tip.hidden = true;
    };
    this.svg.ondblclick = () => this.zoomTo(null);
  }

  inside([x, y]) {
    const area = this.picture?.area;
    return area && x >= area.left && x <= area.right && y >= area.top && y <= area.bottom;
  }

  // A drag along one axis leaves the other whole.
  dragged() {
    const { area } = this.picture;
    const span = (axis, low, high) => {
      const ends = [this.anchor[axis], Math.min(Math.max(this.pointer[axis], low), high)].sort((a, b) => a - b);
      return ends[1] - ends[0] > 12 ? ends : null;
    };
    const [x, y] = [span(0, area.left, area.right), !area.zoomsAcross && span(1, area.top, area.bottom)];
    const [[left, right], [top, bottom]] = [x || [area.left, area.right], y || [area.top, area.bottom]];
    return x || y ? { left, right, top, bottom } : null;
  }

  zoomTo(zoom) {
    this.root.zoom = this.zoom = zoom;
    this.unzoom.hidden = !zoom;
    this.changed();
  }

  showTip() {
    const lines = this.pointer && !this.anchor && this.inside(this.pointer) && this.picture.tip?.(...this.pointer);
    this.tip.hidden = !lines;
    if (!lines) return;
    this.tip.textContent = lines.join("\n");
    const [x, y] = this.pointer;
    const side = x < this.width / 2 ? `left:${x + 14}px` : `right:${this.width - x + 14}px`;
    this.tip.style.cssText = `${side};${y < this.height / 2 ? `top:${y}px` : `bottom:${this.height - y}px`}`;
  }

  // Returns what a saved figure needs below it in order to stand alone, and the height with that.
  foot() {
    const [size, pitch] = [12 * this.unit, 17 * this.unit];
    let [drawing, y] = ["", this.height + pitch];
    const write = (text, left) => {
      const lines = [""];
      for (const word of text.split(" ")) {
        if (lines.at(-1) && this.measure(lines.at(-1) + word, size) > 0.9 * (this.width - left)) lines.push("");
        lines[lines.length - 1] += `${word} `;
      }
      drawing += lines.map((line, i) => words(line, left, y + i * pitch, size)).join("");
      y += lines.length * pitch;
    };
    for (const entry of this.picture.savedLegend ?? []) {
      drawing += legendSymbol(entry, -8 * this.unit, y, this.unit);
      write(entry.name, 19 * this.unit);
    }
    if (!this.aboutFits && this.picture.about) write(`${this.picture.title}: ${this.picture.about}`, 1);
    if (this.head?.caption) write(this.head.caption, 1);
    return { drawing, height: drawing ? y - pitch / 2 : this.height };
  }

  save() {
    // The page's font is not in the file, so the text is laid out again for one that every computer has.
    const pageFamily = this.family;
    this.family = SAVED_FONT;
    this.showAgain();
    const [copy, foot, style] = [this.svg.cloneNode(true), this.foot(), getComputedStyle(this.root)];
    this.family = pageFamily;
    this.showAgain();
    const [width, height] = [this.width + 2 * SAVED_MARGIN, foot.height + 2 * SAVED_MARGIN];
    const looks = {
      width,
      height,
      viewBox: `${-SAVED_MARGIN} ${-SAVED_MARGIN} ${width} ${height}`,
      color: style.color,
      "font-family": SAVED_FONT,
    };
    for (const [name, value] of Object.entries(looks)) copy.setAttribute(name, value);
    copy.insertAdjacentHTML(
      "afterbegin",
      rect(-SAVED_MARGIN, -SAVED_MARGIN, width, height, { fill: style.backgroundColor }),
    );
    copy.insertAdjacentHTML("beforeend", foot.drawing);
    copy.removeAttribute("aria-hidden");
    copy.appendChild(document.createElementNS(copy.namespaceURI, "desc")).textContent = this.picture.alt;
    const href = URL.createObjectURL(
      new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" }),
    );
    element("a", { href, download: `${this.key}.svg` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 10_000);
  }
}
