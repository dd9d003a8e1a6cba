// A race's measures against κ: effective draws a second, acceptance, and the tries of a slice step.
import { figure, scale } from "../scale.js";
import { path, px, rect, words } from "../svg.js";
import { entrantLegend, entrantMark, levelGrid, logAxis, roomFor, stageLabels, stuckMark } from "./parts.js";

/**
 * @typedef {import("./tape.js").Score} Score
 * @typedef {object} Measure
 * @property {"speed" | "acceptance" | "tries"} key
 * @property {string} title
 * @property {string} about
 * @property {(value: number) => string} written
 * @property {boolean} [isShare] Whether it lies between 0 and 1. The others get a logarithmic axis.
 */

const UNTRUSTED = ["stuck", "disagrees", "too short"];

export const raceSpeed = againstKappa({
  key: "speed",
  title: "ESS a second",
  about: "of CPU time",
  written: (value) => figure(value, 2),
});
export const raceAcceptance = againstKappa({
  key: "acceptance",
  title: "Acceptance",
  about: "of proposals",
  written: (share) => `${figure(100 * share, 2)}%`,
  isShare: true,
});
export const raceTries = againstKappa({
  key: "tries",
  title: "Slice tries",
  about: "mean for each λ",
  written: (value) => figure(value, 2),
});

/** @param {Measure} measure @returns {import("./parts.js").RaceChart} */
function againstKappa(measure) {
  return (canvas, tape, head, step) => {
    const scores = tape.standings(step)?.scores ?? [];
    // The axis allows for the newest standings too, so that it stands still while the race is rewound.
    const every = [scores, tape.readings.at(-1)?.scores ?? []].flat(2).map((score) => score?.[measure.key] ?? 0);
    const draw = head.stages.length > 1 ? rateLines : rateBars;
    const said = scores.flatMap((_, stage) => ratesInWords(measure, head, scores, stage).join(", ") || []);
    const faults = scores.flat().filter((score) => score?.[measure.key] && UNTRUSTED.includes(score.standing));
    const crosses = [...new Set(faults.map((score) => score?.standing))].join(" or ");
    const single = head.stages.length === 1;
    return {
      title: measure.title,
      about: single ? `${measure.about}, at ${head.stages[0].label}` : crosses ? `× is ${crosses}` : measure.about,
      aboutBelow: true,
      alt: `${measure.title} against κ. ${said.join("; ") || "Nothing is measured yet"}.`,
      ...draw(canvas, head, measure, scores, every),
    };
  };
}

/**
 * Name a stage and then each entrant's value in it, or give nothing if it has none.
 * @param {Measure} measure @param {import("./tape.js").RaceHead} head
 * @param {(Score | null)[][]} scores @param {number} stage
 */
function ratesInWords(measure, head, scores, stage) {
  const values = (scores[stage] ?? []).flatMap((score, place) =>
    score?.[measure.key] == null ? [] : `${head.entrants[place].name}: ${rateText(measure, score)}`,
  );
  return values.length ? [head.stages[stage].label, ...values] : [];
}

/** @param {Measure} measure @param {Score} score */
function rateText(measure, score) {
  const text = measure.written(score[measure.key] ?? 0);
  return UNTRUSTED.includes(score.standing) ? `${text}, ${score.standing}` : text;
}

/**
 * @param {import("./parts.js").Canvas} canvas @param {import("./tape.js").RaceHead} head @param {Measure} measure
 * @param {(Score | null)[][]} scores @param {number[]} every All the values that the axis must hold.
 */
function rateLines(canvas, head, measure, scores, every) {
  const { unit } = canvas;
  const key = canvas.alone ? entrantLegend(canvas, head, 42 * unit) : { drawing: "", bottom: 40 * unit };
  const [top, bottom] = [key.bottom + 8 * unit, canvas.height - 20 * unit];
  /** @type {ReturnType<typeof logAxis>} */
  const axis = measure.isShare
    ? { range: [-0.02, 1.12], marks: [0, 0.5, 1].map((share) => [share, `${100 * share}%`]) }
    : logAxis(every, Math.floor((bottom - top) / (22 * unit)));
  const marks = measure.isShare || every.some(Boolean) ? axis.marks : [];
  const area = { left: roomFor(canvas, marks), right: canvas.width - 2, top, bottom };
  const [y, room] = [scale(axis.range, bottom, top), (area.right - area.left) / head.stages.length];

  const series = head.entrants.map((_, place) =>
    scores.flatMap((own, stage) => {
      const [score, value] = [own[place], own[place]?.[measure.key]];
      if (!score || value == null) return [];
      const level = measure.isShare ? value : Math.max(Math.log10(value), axis.range[0]);
      return {
        stage,
        value,
        x: area.left + (stage + 0.5) * room,
        y: y(level),
        trusted: !UNTRUSTED.includes(score.standing),
      };
    }),
  );
  const drawn = series.map((points, place) => {
    const { colour } = head.entrants[place];
    const line =
      points.length > 1 ? path(`M${points.map((at) => `${px(at.x)} ${px(at.y)}`).join(" ")}`, colour, 2, {}) : "";
    const mark = (/** @type {typeof points[0]} */ at) =>
      at.trusted
        ? entrantMark(place, at.x, at.y, 4 * unit, { fill: colour })
        : stuckMark(at.x, at.y, 4.5 * unit, colour);
    return line + points.map(mark).join("");
  });
  // At each κ the highest value is written above its mark, and the lowest below. The tip has the rest.
  const size = 11.5 * unit;
  const labels = scores.map((_, stage) => {
    const points = series
      .flat()
      .filter((at) => at.stage === stage)
      .sort((a, b) => a.y - b.y);
    const ends = points.length > 1 ? [points[0], points[points.length - 1]] : points;
    const label = (/** @type {typeof points[0]} */ at, /** @type {number} */ below) => {
      const [text, level] = [measure.written(at.value), at.y + (below ? 1 : -1) * 1.05 * size];
      return canvas.measure(text, size) > room - 2 || level > bottom - 2
        ? ""
        : words(text, at.x, level, size, "middle");
    };
    return ends.map(label).join("");
  });
  return {
    layers: [
      key.drawing + levelGrid(canvas, marks, y, area) + stageLabels(canvas, head, area),
      drawn.join("") + labels.join(""),
    ],
    area,
    tip: (/** @type {number} */ at) => {
      const lines = ratesInWords(measure, head, scores, Math.floor((at - area.left) / room));
      return lines.length ? lines : null;
    },
  };
}

/**
 * With a single κ there is no curve, so each entrant gets a bar.
 * @param {import("./parts.js").Canvas} canvas @param {import("./tape.js").RaceHead} head @param {Measure} measure
 * @param {(Score | null)[][]} scores @param {number[]} every
 */
function rateBars(canvas, head, measure, scores, every) {
  const { unit } = canvas;
  const rows = (scores[0] ?? []).flatMap((score, place) => (score?.[measure.key] == null ? [] : { score, place }));
  const top = 44 * unit;
  const pitch = Math.min((canvas.height - top) / Math.max(rows.length, 1), 46 * unit);
  const [size, largest] = [Math.min(13 * unit, 0.5 * pitch), measure.isShare ? 1 : Math.max(...every, 1e-9)];
  const drawn = rows.map(({ score, place }, i) => {
    const [{ name, colour }, y, text] = [head.entrants[place], top + i * pitch + 0.6 * size, rateText(measure, score)];
    const length = ((canvas.width - 2) * (score[measure.key] ?? 0)) / largest;
    const look = { fill: colour, rx: 2, opacity: UNTRUSTED.includes(score.standing) ? 0.4 : 1 };
    const fitting = Math.min(size, (size * (canvas.width - 10)) / canvas.measure(name + text, size));
    const bar = rect(1, y + 0.65 * size, Math.max(length, 1.5), 0.3 * pitch, look);
    return bar + words(name, 1, y, fitting) + words(text, canvas.width - 2, y, fitting, "end");
  });
  return { layers: [drawn.join("")] };
}
