// @ts-nocheck
// A few coefficients, ν and τ where they are drawn, and the log posterior, sweep by sweep.
import { legend } from "./legend.js";
import { extent, figure, grouped, scale, ticks } from "./scale.js";
import { GRID, ZERO, across, path, px, rect, shorten, upright, within, words, wrap } from "./svg.js";
import { stride } from "./tape.js";

// Colour tells the chains apart here. None of these is among the colours of the usual values of κ.
const CHAIN_COLOURS = ["currentColor", "#e0559c", "#2fb5c9", "#9a9a2e"];

// The whole run, but less at first, so that single sweeps can be seen.
function axisEnd(sweep, total) {
  let end = 30;
  while (end < sweep) end *= 10;
  return sweep && 20 * end <= total ? end : Math.max(total, 1);
}

export function traces(panel, tape, sweep) {
  const title = "Traces";
  if (!tape.head) return { title, alt: "Traces of the chains, which appear with the first draws.", layers: [] };
  const { unit, zoom } = panel;
  const { series, tracePoints } = tape.head;
  const stages = tape.stages(sweep);
  const begun = stages.filter((stage) => stage.done);
  const span = zoom ?? [0, axisEnd(sweep, stages.at(-1).end)];
  const step = stride(Math.min(sweep, span[1] - span[0]), tracePoints);
  const rows = begun.map((stage) => tape.traced(stage, span, step));
  const known = tape.stages(tape.position).flatMap((stage) => tape.traced(stage, span, 1));
  const ranges = series.map((_, s) => extent(valuesOf(known, s, series.length)));

  const count = known.length ? known[0].values.length / series.length : 0;
  const chains = Array.from({ length: count }, (_, i) => ({
    name: `Chain ${tape.head.chains?.[i] ?? i + 1}`,
    colour: CHAIN_COLOURS[i % CHAIN_COLOURS.length],
    kind: "line",
  }));
  const key = legend(panel, [], [], 60 * unit, count > 1 ? chains : []);
  const colours = chains.map(({ name, colour }) => (count > 1 && panel.hidden.has(name) ? null : colour));

  const [top, bottom] = [key.bottom + 19 * unit, panel.height - 20 * unit];
  const pitch = (bottom - top + 8) / series.length;
  const ys = ranges.map((range, s) => scale(range, top + (s + 1) * pitch - 8, top + s * pitch));
  const marks = ys.map((y) => (known.length ? rowTicks(y, unit) : []));
  const left = Math.max(40, 10 + 6.4 * Math.max(0, ...marks.flat().map(([, text]) => text.length))) * unit;
  const [names, size] = [
    series.map((name) => wrap(name, panel.width > 450 * unit ? 12 : 10)),
    Math.min(13 * unit, pitch / 2.1),
  ];
  const area = {
    left,
    right: panel.width - 10 - Math.max(...names.flat().map((line) => panel.measure(line, size))),
    top,
    bottom,
    zoomsAcross: true,
  };
  const x = scale(span, left, area.right);

  let frame = "";
  ys.forEach((y, s) => {
    for (const [value, text] of marks[s])
      frame += path(across(left, area.right, y(value)), GRID, 1) + words(text, left - 4, y(value), 11.5 * unit, "end");
    const lines = names[s];
    const middle = (y(y.low) + y(y.high)) / 2 - ((lines.length - 1) * size) / 2;
    frame += path(upright(left - 1, y(y.high), y(y.low)) + upright(area.right + 2, y(y.high), y(y.low)), ZERO, 1);
    frame += lines.map((line, i) => words(line, area.right + 7, middle + i * size, size)).join("");
  });
  for (const [value, text] of ticks(x, (area.right - left) / (60 * unit), 1))
    frame += words(text, x(value), bottom + 11 * unit, 12.5 * unit, "middle");

  const shades = begun.map(({ start, burnIn, done }) =>
    rect(x(start), top, x(Math.min(burnIn, done)) - x(0), bottom - top, { fill: GRID, opacity: 0.8 }),
  );
  const now = sweep && sweep < stages.at(-1).end ? path(upright(x(sweep), top, bottom), ZERO, 1) : "";
  const lines = begun.map((stage, i) => within(area, stageLines(stage, rows[i], x, ys, colours, unit)));

  function tip(at) {
    const near = rows.flatMap((own, i) =>
      own.map((row) => ({ ...row, stage: begun[i], at: begun[i].start + row.sweep + 1 })),
    );
    const off = (row) => Math.abs(x(row.at) - at);
    const row = near.reduce((best, next) => (off(next) < off(best) ? next : best), near[0]);
    if (!row || off(row) > 30) return null;
    const values = (s) => [...valuesOf([row], s, series.length)].map((value) => figure(value)).join(", ");
    return [
      `Sweep ${grouped(row.at)}, ${row.stage.label}`,
      ...series.map((name, s) => `${shorten(name, 30)}: ${values(s)}`),
    ];
  }

  return {
    title,
    about: tape.head.aboutTraces,
    alt: `Traces by sweep of ${series.map((name) => shorten(name, 30)).join(", ")}, with each κ named where it begins.`,
    headingWidth: key.headingWidth,
    switches: key.switches,
    layers: [key.drawing + frame, stageNames(panel, begun, x, area), within(area, shades.join("") + now), ...lines],
    area,
    tip,
    zoom: (box) => [x.invert(box.left), Math.max(x.invert(box.right), x.invert(box.left) + 4)],
  };
}

// Two if there is room, since one gives no scale, and clear of the next row's.
function rowTicks(y, unit) {
  const [top, bottom, line] = [y(y.high), y(y.low), 11 * unit];
  const clear = ([value]) => y(value) > top + line / 2 - 4 && y(value) < bottom - line / 2 + 4;
  const tries = [(bottom - top) / (2 * line), 3, 5, 10].map((count) => ticks(y, count).filter(clear));
  const apart = (own, [first, second]) => own.length > 1 && y(first[0]) - y(second[0]) >= line;
  const found = tries.find((own) => apart(own, [own[0], own.at(-1)])) ?? tries.at(-1).slice(0, 1);
  return found.length < 2 || apart(found, found) ? found : [found[0], found.at(-1)];
}

function valuesOf(rows, series, width) {
  const found = [];
  for (const { values } of rows) for (let i = series; i < values.length; i += width) found.push(values[i]);
  return found;
}

// A chain whose colour is null is hidden.
function stageLines(stage, rows, x, ys, colours, unit) {
  const xs = rows.map(({ sweep }) => px(x(stage.start + sweep + 1)));
  let lines = "";
  for (let i = 0; i < rows[0]?.values.length; i++) {
    const colour = colours[Math.floor(i / ys.length)];
    if (!colour) continue;
    const points = rows.map(({ values }, k) => `${xs[k]} ${px(ys[i % ys.length](values[i]))}`);
    lines += path(`M${points.join(" ")}`, colour, unit, { "stroke-opacity": 0.75, "stroke-linejoin": "bevel" });
    if (rows.length <= 8) lines += path(`M${points.join("h0M")}h0`, colour, 5, { "stroke-linecap": "round" });
  }
  return lines;
}

// As many as there is room for.
function stageNames(panel, stages, x, area) {
  const size = 12.5 * panel.unit;
  let [free, text] = [0, ""];
  for (const stage of stages) {
    const at = Math.max(x(stage.start), area.left);
    if (at < free || at > area.right || x(stage.end) <= area.left) continue;
    text += path(upright(at, area.top - 1.3 * size, area.top), stage.colour, 2.5);
    text += words(stage.label, at + 4, area.top - 0.75 * size, size, "start", { "font-weight": 600 });
    free = at + panel.measure(stage.label, size, 600) + 8;
  }
  return text;
}
