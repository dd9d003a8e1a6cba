// One λ under each entrant that has one, sweep by sweep. A level stretch is a run of rejections.
import { grouped, scale, ticks } from "../scale.js";
import { path, px, within, words } from "../svg.js";
import { entrantMark, levelGrid, logAxis, roomFor } from "./parts.js";

/** @type {import("./parts.js").RaceChart} */
export function raceLambda(canvas, tape, head, step) {
  const { unit } = canvas;
  const stage = head.stages.findLastIndex(({ start }, at) => start < step && tape.latents[at]);
  if (stage < 0) return { title: "One λ", alt: "The trace of one λ, which appears after the burn-in.", layers: [] };
  const [{ row, stickiest, sweeps, traces }, { start, end, label }] = [tape.latents[stage], head.stages[stage]];
  // The trace is shorter than its stage, so it is revealed at the pace of the stage.
  const shown = Math.ceil(sweeps * Math.min((step - start) / (end - start), 1));
  const lanes = traces.flatMap((trace, place) => (trace ? { trace, place } : []));
  const [top, bottom] = [43 * unit, canvas.height - 20 * unit];
  const pitch = (bottom - top) / lanes.length;
  const size = Math.min(12.5 * unit, pitch / 2.2);
  const axis = logAxis(
    lanes.flatMap(({ trace }) => [...trace]),
    Math.floor((pitch - size) / (16 * unit)),
  );
  const marks = pitch - size > 30 * unit ? axis.marks : [];
  const area = { left: marks.length ? roomFor(canvas, marks) : 4, right: canvas.width - 12 * unit, top, bottom };
  const x = scale([0, sweeps], area.left, area.right);

  const sweepLabels = ticks(x, (area.right - area.left) / (55 * unit), 1).map(([value, text]) =>
    words(text, x(value), bottom + 11 * unit, 12.5 * unit, "middle"),
  );
  const said = [];
  const layers = [sweepLabels.join("")];
  for (const [i, { trace, place }] of lanes.entries()) {
    const { name, colour } = head.entrants[place];
    const own = { ...area, top: top + i * pitch + 1.2 * size, bottom: top + (i + 1) * pitch - 1 };
    const [y, draws, middle] = [
      scale(axis.range, own.bottom, own.top),
      [...trace.subarray(0, shown)],
      own.top - 0.6 * size,
    ];
    const moves = draws.filter((value, at) => at && value !== draws[at - 1]).length;
    const text =
      draws.length > 1 ? `${name} moves in ${Math.round((100 * moves) / (draws.length - 1))}% of sweeps` : name;
    const steps = draws.map((value, at) => `${at ? "V" : `M${px(x(0))} `}${px(y(Math.log10(value)))}H${px(x(at + 1))}`);
    const fitting = Math.min(size, (size * (canvas.width - own.left - 1.2 * size)) / canvas.measure(text, size));
    said.push(text);
    layers.push(
      levelGrid(canvas, marks, y, own) +
        entrantMark(place, own.left + 0.4 * size, middle, 0.33 * size, { fill: colour }) +
        words(text, own.left + 1.1 * size, middle, fitting) +
        within(own, path(steps.join(""), colour, 1.2, {})),
    );
  }
  const title = `One λ at ${label}`;
  const about = `${stickiest ? "the stickiest, in row" : "in row"} ${grouped(row)}, by sweep`;
  return { title, about, aboutBelow: true, alt: `${title}, ${about}: ${said.join("; ")}.`, layers };
}
