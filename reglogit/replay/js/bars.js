// @ts-nocheck
// The two small charts: effective draws at each κ, and how the sampler's steps fare.
import { grouped } from "./scale.js";
import { rect, shorten, words } from "./svg.js";

const percent = (share) => `${share >= 0.095 ? Math.round(100 * share) : Number((100 * share).toPrecision(2))}%`;

export function effectiveDraws(panel, tape, sweep) {
  const ess = (stage) => tape.reading(stage)?.ess;
  const rows = byStage(tape, sweep, ess, (value) => (value ? grouped(Math.round(value)) : "stuck"));
  return bars(panel, "Effective draws", "least ESS of those shown", rows, largest(tape, sweep, ess));
}

export function acceptance(panel, tape, sweep) {
  const { shows, title, about } = tape.head?.steps ?? { title: "Acceptance", about: "" };
  const rate = (stage) => tape.reading(stage)?.rate;
  if (shows === "tries") {
    const rows = byStage(tape, sweep, rate, (tries) => grouped(Number(tries.toFixed(1))));
    return bars(panel, title, about, rows, largest(tape, sweep, rate));
  }
  if (shows !== "moves") return bars(panel, title, about, byStage(tape, sweep, rate, percent), 1);
  const stage = tape.stages(sweep).findLast((stage) => tape.reading(stage));
  if (!stage) return bars(panel, title, about, [], 1);
  const { moves, divergences } = tape.reading(stage);
  const rows = moves.map(([label, share]) => ({
    label,
    value: share ?? 1,
    text: share === null ? "exact" : percent(share),
    colour: stage.colour,
  }));
  return bars(panel, title, `${stage.label}, ${grouped(divergences)} divergent`, rows, 1, true);
}

function byStage(tape, sweep, measure, written) {
  return tape.stages(sweep).map((stage) => {
    const value = measure(stage) ?? null;
    return { label: stage.label, colour: stage.colour, value, text: value === null ? "" : written(value) };
  });
}

function largest(tape, sweep, measure) {
  return Math.max(1e-9, ...[sweep, tape.position].flatMap((at) => tape.stages(at).map((stage) => measure(stage) ?? 0)));
}

// Long labels go `above` their bars.
function bars(panel, title, about, rows, top, above = false) {
  const { unit, width } = panel;
  const start = 44 * unit;
  const pitch = Math.min((panel.height - start) / rows.length, 44 * unit);
  const size = Math.min(13.5 * unit, Math.max(above ? 0.56 * pitch : pitch, 10));
  const every = above ? 1 : Math.ceil(size / pitch - 0.01);
  const left = above ? 1 : Math.max(0, ...rows.map(({ label }) => panel.measure(label, size))) + 8;
  const room =
    width - left - (above ? 2 : 6 + Math.max(2.5 * size, ...rows.map(({ text }) => panel.measure(text, size))));
  const drawn = rows.map(({ label, value, text, colour }, i) => {
    const [middle, length] = [start + (i + 0.5) * pitch, (room * (value ?? 0)) / top];
    if (above) {
      const [space, y] = [width - panel.measure(text, size) - 8, middle - 0.2 * pitch];
      const fitting = Math.max(
        Math.min(size, (size * space) / panel.measure(label, size)),
        Math.min(size, 10.5 * unit),
      );
      const name = shorten(label, (label.length * (space + 1)) / panel.measure(label, fitting));
      const bar = rect(left, y + 0.65 * size, length, 0.22 * pitch, { fill: colour, rx: 2 });
      return bar + words(name, left, y, fitting) + words(text, width - 2, y, size, "end");
    }
    const bar = rect(left, middle - 0.3 * pitch, length, 0.6 * pitch, { fill: colour, rx: 3 });
    if ((rows.length - 1 - i) % every) return bar;
    return (
      bar +
      words(label, left - 6, middle, size, "end") +
      words(text, left + length + 4, middle, size, "start", { class: "bartext" })
    );
  });
  const said = rows.filter(({ text }) => text).map(({ label, text }) => `${text} for ${label}`);
  return {
    title,
    about,
    aboutBelow: true,
    alt: `${title}${about && `, ${about}`}: ${said.join(", ") || "nothing is measured yet"}.`,
    layers: [drawn.join("")],
    area: { left: 0, right: width, top: start, bottom: start + pitch * rows.length },
    tip: (_, y) => {
      const row = rows[Math.floor((y - start) / pitch)];
      return row?.text ? [row.label, row.text] : null;
    },
  };
}
