// Draws a picture on a canvas.

/** @import { Axis, Colour, Mark, Panel, Picture } from "../picture.js" */
/** @typedef {{left: number, top: number, width: number, height: number}} Area */
/** @typedef {{area: Area, x: Scale, y: Scale, panel: Panel}} Frame a panel as it was drawn */

/** @type {Record<"light" | "dark", Record<Colour, string>>} */
export const PALETTES = {
  light: {
    data: "#1b2430",
    prior: "#8246c9",
    target: "#0f6fb8",
    draw: "#e07f00",
    given: "#00875f",
    wrong: "#d41f55",
    faint: "#87919e",
  },
  dark: {
    data: "#e8edf3",
    prior: "#c19bff",
    target: "#58b0f5",
    draw: "#ffab2e",
    given: "#35d0a0",
    wrong: "#ff6b8e",
    faint: "#87919e",
  },
};
const EASING = 0.22; // the share of the way to its new range that a view moves in each frame

/** Maps an axis's values to pixels. */
class Scale {
  /** @param {number[]} range after any logarithm @param {number[]} pixels @param {boolean} log */
  constructor(range, pixels, log) {
    this.range = range;
    this.pixels = pixels;
    this.log = log;
    this.slope = (pixels[1] - pixels[0]) / (range[1] - range[0]);
  }

  /** @param {number} value */
  pixel(value) {
    if (Math.abs(value) === Infinity) return this.pixels[Number(value > 0)];
    return this.pixels[0] + ((this.log ? Math.log10(value) : value) - this.range[0]) * this.slope;
  }

  /** Return the value of a linear axis at the nearest pixel within it. @param {number} pixel */
  value(pixel) {
    return Math.min(Math.max(this.range[0] + (pixel - this.pixels[0]) / this.slope, this.range[0]), this.range[1]);
  }

  /** Return round values that lie at least about `room` pixels apart. @param {number} room */
  ticks(room) {
    const [low, high] = this.range;
    const least = room / Math.abs(this.slope);
    if (!(least > 0 && high - low < 200 * least)) return [];
    const ticks = [];
    if (this.log) {
      const leading = least < 0.3 ? [1, 2, 5] : least < 0.5 ? [1, 3] : [1];
      const stride = Math.ceil(least);
      for (let power = Math.floor(low / stride) * stride; power <= high; power += stride) {
        ticks.push(...leading.map((digit) => digit * 10 ** power));
      }
      return ticks.filter((tick) => Math.log10(tick) >= low - 1e-9 && Math.log10(tick) <= high + 1e-9);
    }
    const decade = 10 ** Math.floor(Math.log10(least));
    const step = decade * ([1, 2, 5].find((digit) => digit * decade >= least) ?? 10);
    const first = Math.ceil(low / step);
    for (let i = 0; (first + i) * step <= high && i < 200; i++) ticks.push((first + i) * step);
    return ticks;
  }
}

export class Painter {
  /** @type {Frame[]} */
  frames = [];
  /** Whether a view is still on its way to its range, so that the picture should be drawn again. */
  easing = false;
  /** @type {Map<number, number[]>} */
  #views = new Map();
  palette = PALETTES.light;
  size = [0, 0];
  em = 14;
  font = "sans-serif";

  /** @param {HTMLCanvasElement} canvas @param {boolean} [plain] whether to leave out all words and ticks */
  constructor(canvas, plain = false) {
    this.canvas = canvas;
    this.plain = plain;
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  }

  /** Let the next picture's views jump to their ranges. */
  forgetViews() {
    this.#views.clear();
  }

  /** Read the canvas's size, font and theme. That makes the browser lay out the page, so `draw` does not. */
  measure() {
    const { canvas, pen } = this;
    const style = getComputedStyle(canvas);
    const [width, height] = [canvas.clientWidth || canvas.width, canvas.clientHeight || canvas.height];
    const ratio = canvas.clientWidth ? Math.min(devicePixelRatio, 2) : 1;
    if (canvas.width !== Math.round(width * ratio)) canvas.width = Math.round(width * ratio);
    if (canvas.height !== Math.round(height * ratio)) canvas.height = Math.round(height * ratio);
    this.palette = isDark(canvas) ? PALETTES.dark : PALETTES.light;
    this.em = this.plain ? 11 : Number.parseFloat(style.fontSize) || 14;
    this.font = style.fontFamily;
    this.size = [width, height];
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    return this;
  }

  /** @param {Picture} picture */
  draw(picture) {
    const { pen } = this;
    const [width, height] = this.size;
    pen.clearRect(0, 0, width, height);
    pen.lineJoin = "bevel";
    this.easing = false;
    this.frames = [];
    const placed = layOut(picture, width, height, this.em);
    const headings = placed.map(([panel, area]) => this.#heading(panel, this.#inner(panel, area)));
    for (const [panel, area] of placed) {
      // Panels that stand side by side begin at the same height.
      const heading = Math.max(...headings.filter((_, i) => Math.abs(placed[i][1].top - area.top) < 1));
      this.#panel(panel, area, heading);
    }
  }

  /** Return the draggable panel's coordinates at this pixel. @param {number} x @param {number} y @param {boolean} [anywhere] */
  pointAt(x, y, anywhere) {
    const frame = this.frames.find(({ panel }) => panel.draggable);
    if (!frame) return undefined;
    const { left, top, width, height } = frame.area;
    const inside = x >= left && x <= left + width && y >= top && y <= top + height;
    return inside || anywhere ? [frame.x.value(x), frame.y.value(y)] : undefined;
  }

  /** Return what is left of a panel's area beside its axes. @param {Panel} panel @param {Area} outer */
  #inner(panel, outer) {
    const { em, plain } = this;
    const side = (/** @type {Axis} */ axis, /** @type {number} */ ticks) =>
      plain ? 0 : (axis.bare ? 0.2 : ticks) * em + (axis.label ? 1.35 * em : 0);
    const left = outer.left + side(panel.y, 2.5);
    const width = outer.left + outer.width - left - (plain ? 0 : 0.9 * em);
    return { left, top: outer.top, width, height: outer.height - side(panel.x, 1.4) };
  }

  /** @param {Panel} panel @param {Area} outer @param {number} heading its height */
  #panel(panel, outer, heading) {
    const { pen, plain } = this;
    const inner = this.#inner(panel, outer);
    const area = { ...inner, top: inner.top + heading, height: inner.height - heading };
    const { left, top, width } = area;
    if (area.width < 10 || area.height < 10) return;
    const ranges = this.#ranges(panel, area);
    const x = new Scale(ranges[0], [left, left + width], Boolean(panel.x.log));
    const y = new Scale(ranges[1], [top + area.height, top], Boolean(panel.y.log));
    this.frames.push({ area, x, y, panel });
    if (!plain) this.#axes(panel, area, x, y, outer);
    pen.save();
    pen.beginPath();
    pen.rect(left, top, width, area.height);
    pen.clip();
    for (const mark of panel.marks) {
      const pixels = mark.points.map((value, i) => (i % 2 ? y : x).pixel(value));
      if (mark.shape === "text") this.#note(mark, pixels, area);
      else this.#mark(mark, pixels);
    }
    pen.restore();
  }

  /** The coefficients' plane has nearly equal scales, and glides to a new range. @param {Panel} panel @param {Area} area */
  #ranges(panel, area) {
    const ranges = [panel.x, panel.y].map(({ range, log }) => (log ? range.map(Math.log10) : range));
    if (!panel.plane) return ranges;
    const goal = ranges.flat();
    const view = (this.#views.get(this.frames.length) ?? goal).map((end, i) => end + EASING * (goal[i] - end));
    this.#views.set(this.frames.length, view);
    const needed = [(view[1] - view[0]) / area.width, (view[3] - view[2]) / area.height]; // for each pixel
    const unit = Math.max(...needed);
    const units = needed.map((own) => Math.max(own, unit / (panel.stretch ?? 1.6)));
    this.easing ||= view.some((end, i) => Math.abs(end - goal[i]) > unit / 2);
    return [area.width, area.height].map((pixels, j) =>
      [-1, 1].map((sign) => (view[2 * j] + view[2 * j + 1] + sign * units[j] * pixels) / 2),
    );
  }

  /** Draw the title and the legend, and return their height. @param {Panel} panel @param {Area} area */
  #heading({ title, marks }, { left, top, width }) {
    const { pen, em } = this;
    if (this.plain) return 0;
    const labelled = marks.filter(({ label, shape }) => label && shape !== "text");
    if (!title && !labelled.length) return 0.3 * em;
    let [x, y] = [left, top + 0.75 * em];
    if (title) x += this.#write(title, x, y, { bold: true, most: width }) + em;
    for (const mark of labelled) {
      pen.font = `${em}px ${this.font}`;
      const key = mark.shape ? 0.8 * em : 1.3 * em;
      const label = shortened(mark.label ?? "");
      if (x > left && x + key + 0.3 * em + pen.measureText(label).width > left + width) [x, y] = [left, y + 1.25 * em];
      const patch = [
        x,
        y - 0.35 * em,
        x + key,
        y - 0.35 * em,
        x + key,
        y + 0.35 * em,
        x,
        y + 0.35 * em,
        x,
        y - 0.35 * em,
      ];
      const sample = mark.shape ? [x + key / 2, y] : mark.fill ? patch : [x, y, x + key, y];
      const size = mark.shape ? (mark.shape === "plus" ? 5.5 : 4) : mark.size === 0 ? 1 : mark.size;
      this.#mark({ ...mark, size, sizes: undefined, opacity: mark.shape ? 1 : mark.opacity }, sample);
      x += key + 0.3 * em;
      x += this.#write(label, x, y) + 0.8 * em;
    }
    return y - top + 0.85 * em;
  }

  /** @param {Panel} panel @param {Area} area @param {Scale} x @param {Scale} y @param {Area} outer */
  #axes(panel, { left, top, width, height }, x, y, outer) {
    const { pen, em } = this;
    const bottom = top + height;
    pen.strokeStyle = this.palette.faint;
    pen.globalAlpha = 0.55;
    pen.lineWidth = 1;
    pen.setLineDash([]);
    pen.strokeRect(Math.round(left) - 0.5, Math.round(top) - 0.5, Math.round(width) + 1, Math.round(height) + 1);
    const text = (/** @type {number} */ tick) => String(Number(tick.toPrecision(12))).replaceAll("-", "−");
    const longest = Math.max(...x.ticks(3 * em).map((tick) => text(tick).length), 0);
    for (const tick of panel.x.bare ? [] : x.ticks(Math.max(3, 0.7 * longest) * em)) {
      this.#write(text(tick), x.pixel(tick), bottom + 0.8 * em, { align: "center", quiet: true });
    }
    for (const tick of panel.y.bare ? [] : y.ticks(2.4 * em)) {
      this.#write(text(tick), left - 0.3 * em, y.pixel(tick), { align: "right", quiet: true, most: 2.3 * em });
    }
    if (panel.x.label) {
      this.#write(shortened(panel.x.label), left + width / 2, outer.top + outer.height - 0.65 * em, {
        align: "center",
        most: width,
      });
    }
    if (panel.y.label) {
      pen.save();
      pen.translate(outer.left + 0.65 * em, top + height / 2);
      pen.rotate(-Math.PI / 2);
      this.#write(shortened(panel.y.label), 0, 0, { align: "center", most: outer.height });
      pen.restore();
    }
  }

  /** @param {Mark} mark @param {number[]} pixels */
  #mark(mark, pixels) {
    const { pen } = this;
    const { shape, size = 2, opacity = 1, shade = 0 } = mark;
    const zoom = this.em / 13;
    const base = this.palette[mark.colour];
    const blend = shade > 0 ? "#ffe98a" : "#5c1f00";
    pen.fillStyle = pen.strokeStyle = shade ? `color-mix(in srgb, ${blend} ${Math.abs(65 * shade)}%, ${base})` : base;
    pen.setLineDash(mark.dashed ? [6 * zoom, 4 * zoom] : []);
    pen.globalAlpha = opacity;
    if (!shape) {
      this.#line(pixels, size * zoom, mark.fill, Boolean(mark.dashed));
      return;
    }
    pen.lineWidth = (shape === "plus" ? 2.6 : 1.7) * zoom;
    for (let i = 0; i < pixels.length; i += 2) {
      const [x, y, radius] = [pixels[i], pixels[i + 1], zoom * (mark.sizes?.[i / 2] ?? size)];
      pen.beginPath();
      if (shape === "dot" || shape === "ring") pen.arc(x, y, radius, 0, 2 * Math.PI);
      else {
        const slant = shape === "cross" ? radius : 0;
        pen.moveTo(x - radius, y - slant);
        pen.lineTo(x + radius, y + slant);
        pen.moveTo(x + slant, y - radius);
        pen.lineTo(x - slant, y + radius);
      }
      if (shape === "dot") pen.fill();
      else pen.stroke();
    }
  }

  /** @param {number[]} pixels @param {number} width @param {number | undefined} fill @param {boolean} dashed */
  #line(pixels, width, fill, dashed) {
    const { pen } = this;
    const opacity = pen.globalAlpha;
    // Without a GPU, one long jagged path takes far longer to stroke than the same path in short pieces.
    const piece = fill || dashed || opacity < 0.6 ? Infinity : 16;
    pen.lineWidth = width;
    pen.beginPath();
    let [lastX, lastY] = [0, 0];
    for (let i = 0, drawn = 0; i < pixels.length; i += 2) {
      const [x, y] = [clamp(pixels[i]), clamp(pixels[i + 1])];
      // A point that is very near the last adds only time, unless it ends the line.
      if (drawn && Math.abs(x - lastX) + Math.abs(y - lastY) < 3 && !Number.isNaN(Number(pixels[i + 2]))) continue;
      [lastX, lastY] = [x, y];
      if (Number.isNaN(x + y)) drawn = 0;
      else if (drawn++) pen.lineTo(x, y);
      else pen.moveTo(x, y);
      if (drawn > piece) {
        pen.stroke();
        pen.beginPath();
        pen.moveTo(x, y);
        drawn = 1;
      }
    }
    if (width) pen.stroke();
    if (!fill) return;
    pen.globalAlpha = fill;
    pen.fill("evenodd");
  }

  /** @param {Mark} mark @param {number[]} pixels @param {Area} area */
  #note({ label = "" }, [x, y], { left, width }) {
    const margin = 0.3 * this.em * label.length;
    const centre = Math.min(Math.max(x, left + margin), left + width - margin);
    if (!this.plain) this.#write(label, centre, y - 0.7 * this.em, { align: "center", bold: true });
  }

  /**
   * Write one line, and return its width.
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {{align?: CanvasTextAlign, bold?: boolean, quiet?: boolean, most?: number}} [look]
   */
  #write(text, x, y, { align = "left", bold, quiet, most } = {}) {
    const { pen } = this;
    pen.font = `${bold ? "600 " : ""}${quiet ? 0.9 * this.em : this.em}px ${this.font}`;
    pen.fillStyle = this.palette.data;
    pen.globalAlpha = quiet ? 0.75 : 1;
    pen.textAlign = align;
    pen.textBaseline = "middle";
    pen.fillText(text, x, y, most);
    return pen.measureText(text).width;
  }
}

/** Tell the theme from the colour of the text that an element inherits. @param {Element} element */
export function isDark(element) {
  const [, green = "0"] = getComputedStyle(element).color.match(/[\d.]+/g) ?? [];
  return Number(green) > 128;
}

/** @param {number} pixel */
function clamp(pixel) {
  return Math.min(Math.max(pixel, -2e4), 2e4);
}

/** Cut a user's long name from the middle, since names often differ at their ends. @param {string} text */
function shortened(text) {
  return text.length > 34 ? `${text.slice(0, 20)}…${text.slice(-13)}` : text;
}

/**
 * Give each panel its area. On a narrow canvas, a few panels stand one above another.
 * @param {Picture} picture
 * @param {number} width
 * @param {number} height
 * @param {number} gap
 * @returns {[Panel, Area][]}
 */
function layOut(picture, width, height, gap) {
  const stacked = width < 1.05 * height && picture.columns.flat().length <= 3;
  const columns = stacked ? [picture.columns.flat().filter((panel) => !panel.spare)] : picture.columns;
  const tallness = (/** @type {Panel} */ panel) => (panel.height ?? 1) * (stacked && panel.plane ? 1.5 : 1);
  const across = divide(
    width,
    columns.map((_, i) => picture.widths?.[i] ?? 1),
    gap / 2,
  );
  return columns.flatMap((panels, i) => {
    const down = divide(height, panels.map(tallness), gap / 4);
    return panels.map((panel, j) => {
      const area = { left: across[i].start, width: across[i].size, top: down[j].start, height: down[j].size };
      return /** @type {[Panel, Area]} */ ([panel, area]);
    });
  });
}

/** @param {number} length @param {number[]} shares @param {number} gap */
function divide(length, shares, gap) {
  const unit = (length - gap * (shares.length - 1)) / shares.reduce((sum, share) => sum + share);
  let start = 0;
  return shares.map((share) => {
    const part = { start, size: share * unit };
    start += part.size + gap;
    return part;
  });
}
