// The featured quantity under each entrant: its traces one above another, and its boxplots side by side.
import { extent, figure, scale, ticks } from "../scale.js";
import { across, GRID, path, px, rect, shorten, upright, within, words, ZERO } from "../svg.js";
import { entrantLegend, entrantMark, levelGrid, roomFor, stageLabels } from "./parts.js";

const BOX_PARTS = ["2.5%", "25%", "median", "75%", "97.5%"];
const POINTS_PER_PIXEL = 2;

/** @type {import("./parts.js").RaceChart} */
export function raceTraces(canvas, tape, head, step) {
  const { unit } = canvas;
  const { entrants, stages } = head;
  const range = /** @type {[number, number]} */ (extent(tape.range));
  const [top, bottom] = [26 * unit, canvas.height - 20 * unit];
  const pitch = (bottom - top) / entrants.length;
  const marks = tape.position ? innerTicks(range, pitch / (26 * unit)) : [];
  const area = { left: roomFor(canvas, marks), right: canvas.width - 2, top, bottom };
  const width = (area.right - area.left) / stages.length;
  const size = Math.min(13 * unit, pitch / 2.6);

  let frame = stageLabels(canvas, head, area);
  const lines = entrants.map(({ name, colour }, place) => {
    const row = { ...area, top: top + place * pitch + 1.15 * size, bottom: top + (place + 1) * pitch - 1 };
    const y = scale(range, row.bottom, row.top);
    const middle = row.top - 0.6 * size;
    frame +=
      levelGrid(canvas, marks, y, row) +
      entrantMark(place, row.left + 0.4 * size, middle, 0.33 * size, { fill: colour });
    frame += words(name, row.left + 1.1 * size, middle, size, "start", { "font-weight": 600 });
    const drawn = stages.map(({ start, end }, stage) => {
      const x = scale([start, Math.max(end, start + 1)], row.left + stage * width, row.left + (stage + 1) * width);
      frame += path(upright(x(start), row.top, row.bottom), ZERO, 1, {});
      return laneTrace(tape.lane(stage, place), step, x, y, colour);
    });
    return within(row, drawn.join(""));
  });
  const name = shorten(head.quantity, 28);
  return {
    title: `Traces of ${name}`,
    about: `by ${head.timed ? "CPU time" : "sweep"}, with burn-in shaded`,
    headingWidth: canvas.width - 42 * unit,
    alt: `Traces of ${name} under ${entrants.map((entrant) => entrant.name).join(" and ")}, at each κ.`,
    layers: [frame, ...lines],
  };
}

/**
 * Round values that keep clear of the ends of a low row, where they would meet its neighbours'.
 * @param {number[]} range @param {number} room How many labels fit.
 * @returns {[number, string][]}
 */
function innerTicks([low, high], room) {
  const margin = 0.06 * (high - low);
  const inner = { low: low + margin, high: high - margin };
  const tries = [room, 3, 5].map((count) => /** @type {[number, string][]} */ (ticks(inner, count)));
  const found = tries.find((own) => own.length > 1) ?? tries[2];
  if (found.length <= room) return found;
  return room < 1.5 ? found.slice(-1) : [found[0], found[found.length - 1]];
}

/**
 * @param {import("./tape.js").LaneDraws} lane @param {number} step
 * @param {import("./parts.js").Scale} x @param {import("./parts.js").Scale} y @param {string} colour
 */
function laneTrace(lane, step, x, y, colour) {
  const count = lane.countAt(step);
  if (!count) return "";
  // The stride depends on the stage's planned length, so that points stay where they are as it grows.
  const pixelsPerPoint = (x(lane.at[lane.at.length - 1]) - x(x.low)) / lane.at.length;
  const every = 2 ** Math.max(Math.round(Math.log2(1 / (POINTS_PER_PIXEL * pixelsPerPoint))), 0);
  const burnInEnd = lane.burnIn ? x(lane.at[Math.min(lane.burnIn, count) - 1]) : x(x.low);
  let drawing = rect(x(x.low), y(y.high), burnInEnd - x(x.low), y(y.low) - y(y.high), { fill: GRID });
  for (let chain = lane.values[0].length - 1; chain >= 0; chain--) {
    let points = "";
    for (let i = 0; i < count; i += every) points += ` ${px(x(lane.at[i]))} ${px(y(lane.values[i][chain]))}`;
    const look = { "stroke-opacity": chain ? "0.4" : "1", "stroke-linejoin": "bevel", "stroke-linecap": "round" };
    drawing += path(`M${points}h0`, colour, count > 1 ? 1 : 4, look);
  }
  return drawing;
}

/** @type {import("./parts.js").RaceChart} */
export function raceBoxplots(canvas, tape, head, step) {
  const { unit } = canvas;
  const { entrants, stages, mode } = head;
  const boxes = stages.map((_, stage) => entrants.map((_, place) => tape.lane(stage, place).box(step)));
  const known = boxes.flat().flatMap(({ quantiles }) => quantiles);
  const range = /** @type {[number, number]} */ (extent(mode === null ? known : [...known, mode]));
  const key = entrantLegend(canvas, head, 22 * unit);
  const bottom = canvas.height - 20 * unit;
  const rough = ticks(scale(range, 0, 1), (bottom - key.bottom) / (24 * unit));
  const marks = known.length ? /** @type {[number, string][]} */ (rough) : [];
  const area = { left: roomFor(canvas, marks), right: canvas.width - 2, top: key.bottom + 4, bottom };
  const y = scale(range, area.bottom - 10 * unit, area.top); // The entrants' marks stand under their boxes.
  const room = (area.right - area.left) / stages.length;
  const width = Math.min((0.8 * room) / entrants.length, 64 * unit);
  /** @param {number} stage @param {number} place */
  const centre = (stage, place) => area.left + (stage + 0.5) * room + (place - (entrants.length - 1) / 2) * width;

  const drawn = boxes.flatMap((own, stage) =>
    own.map(({ quantiles, kept }, place) => {
      if (!quantiles.length) return "";
      const [[low, first, median, third, high], x, half] = [quantiles.map(y), centre(stage, place), 0.4 * width];
      const { colour } = entrants[place];
      const look = {
        class: "box",
        stroke: colour,
        "stroke-width": 1.6,
        fill: kept ? colour : "none",
        "fill-opacity": "0.4",
      };
      const whiskers = upright(x, high, third) + upright(x, first, low) + across(x - half, x + half, median);
      const mark = entrantMark(place, x, area.bottom - 4 * unit, Math.min(3.2 * unit, half), { fill: colour });
      return rect(x - half, third, 2 * half, first - third, look) + path(whiskers, colour, 1.6, {}) + mark;
    }),
  );
  let modeLine = "";
  if (mode !== null && known.length) {
    modeLine = path(across(area.left, area.right, y(mode)), "currentColor", 1, { "stroke-dasharray": "4 3" });
  }

  /** @param {number} at */
  function tip(at) {
    const stage = Math.min(Math.floor((at - area.left) / room), stages.length - 1);
    const nearest = Math.round((at - centre(stage, 0)) / width);
    const place = Math.min(Math.max(nearest, 0), entrants.length - 1);
    const { quantiles, kept } = boxes[stage][place];
    if (!quantiles.length) return null;
    const parts = quantiles.map((value, i) => `${BOX_PARTS[i]}\t${figure(value)}`).reverse();
    return [`${entrants[place].name}, ${stages[stage].label}${kept ? "" : ", burn-in"}`, ...parts];
  }

  const name = shorten(head.quantity, 22);
  const dashed = mode === null ? "" : "dashed: the MAP";
  return {
    title: `Boxplots of ${name}`,
    about: canvas.alone ? [head.axis, dashed].filter(Boolean).join("; ") : dashed,
    headingWidth: canvas.width - 42 * unit,
    alt: `Boxplots of ${name} at each κ, with ${entrants.map((entrant) => entrant.name).join(" beside ")}.`,
    layers: [
      key.drawing + levelGrid(canvas, marks, y, area) + stageLabels(canvas, head, area),
      within(area, modeLine + drawn.join("")),
    ],
    area,
    tip,
  };
}
