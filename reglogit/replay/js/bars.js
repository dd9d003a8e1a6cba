// @ts-nocheck
// The two small charts: effective draws at each κ, and how the sampler's steps fare.
import { outlinesOf } from "./outlines.js";
import { grouped } from "./scale.js";
import { rect, shorten, words } from "./svg.js";

const percent = (share) => `${share >= 0.095 ? Math.round(100 * share) : Number((100 * share).toPrecision(2))}%`;

const tries = (mean) => grouped(Number(mean.toFixed(1)));
const RATES = { shares: (share) => `${percent(share)} accepted`, tries: (mean) => `${tries(mean)} tries` };

export function effectiveDraws(panel, tape, sweep) {
  const written = (value) => (value ? grouped(Math.round(value)) : "stuck");
  const rows = byStage(panel, tape, sweep, "ess", written);
  return bars(panel, "Effective draws", "least ESS of those shown", rows, largest(tape, rows, "ess"));
}

export function acceptance(panel, tape, sweep) {
  const { shows, title, about } = tape.head?.steps ?? { title: "Acceptance", about: "" };
  if (shows !== "moves") {
    const rows = byStage(panel, tape, sweep, "rate", shows === "tries" ? tries : percent, shows);
    return bars(panel, title, about, rows, shows === "tries" ? largest(tape, rows, "rate") : 1);
  }
  const stage = tape.stages(sweep).findLast((stage) => tape.reading(stage));
  if (!stage) return bars(panel, title, about, [], 1);
  const { moves, divergences } = tape.reading(stage);
  const rows = moves.map(([label, share]) => ({
    label,
    value: share ?? 1,
    text: share === null ? "exact" : percent(share),
    colour: stage.colour,
  }));
  for (const other of outlinesOf(tape.head, panel.hidden)) {
    const [rate, { label, colour }] = [other.at(stage)?.rate ?? null, other];
    const value = other.shows === "shares" ? rate : 0;
    if (rate !== null) rows.push({ label, value, text: RATES[other.shows](rate), colour, outline: true });
  }
  return bars(panel, title, `${stage.label}, ${grouped(divergences)} divergent`, rows, 1, true);
}

// Each row lists the `others` that have its κ. One whose rate is not of the kind `shows` gets words but no bar.
function byStage(panel, tape, sweep, measure, written, shows) {
  const outlines = outlinesOf(tape.head, panel.hidden);
  return tape.stages(sweep).map((stage) => {
    const value = tape.reading(stage)?.[measure] ?? null;
    const others = outlines.map((other) => {
      const [theirs, { label, colour }] = [other.at(stage)?.[measure] ?? null, other];
      if (theirs === null) return { label, value: null, text: "" };
      if (shows && other.shows !== shows) return { label, colour, value: null, text: RATES[other.shows](theirs) };
      return { label, colour, value: theirs, text: written(theirs), outline: true };
    });
    return { label: stage.label, colour: stage.colour, value, text: value === null ? "" : written(value), others };
  });
}

function largest(tape, rows, measure) {
  const newest = tape.stages(tape.position).map((stage) => tape.reading(stage)?.[measure] ?? 0);
  return Math.max(1e-9, ...newest, ...rows.flatMap((row) => [row, ...row.others]).map(({ value }) => value ?? 0));
}

const barLook = ({ colour, outline }) => (outline ? { fill: "none", stroke: colour, rx: 2 } : { fill: colour, rx: 2 });

// Long labels go `above` their bars.
function bars(panel, title, about, rows, top, above = false) {
  const { unit, width } = panel;
  const start = 44 * unit;
  const pitch = Math.min((panel.height - start) / rows.length, (rows[0]?.others?.length ? 64 : 44) * unit);
  const size = Math.min(13.5 * unit, Math.max(above ? 0.56 * pitch : pitch, 10));
  const every = above ? 1 : Math.ceil(size / pitch - 0.01);
  const left = above ? 1 : Math.max(0, ...rows.map(({ label }) => panel.measure(label, size))) + 8;
  const room =
    width - left - (above ? 2 : 6 + Math.max(2.5 * size, ...rows.map(({ text }) => panel.measure(text, size))));
  const drawn = rows.map((row, i) => {
    const { label, value, text, others = [] } = row;
    const [middle, length] = [start + (i + 0.5) * pitch, (room * (value ?? 0)) / top];
    if (above) {
      const [space, y] = [width - panel.measure(text, size) - 8, middle - 0.2 * pitch];
      const fitting = Math.max(
        Math.min(size, (size * space) / panel.measure(label, size)),
        Math.min(size, 10.5 * unit),
      );
      const name = shorten(label, (label.length * (space + 1)) / panel.measure(label, fitting));
      const bar = rect(left, y + 0.65 * size, length, 0.22 * pitch, barLook(row));
      return bar + words(name, left, y, fitting) + words(text, width - 2, y, size, "end");
    }
    const labelled = (rows.length - 1 - i) % every === 0;
    const lane = ((others.length ? 0.86 : 0.7) * pitch) / (others.length + 1);
    const lanes = [...others, row].map((each, at) => {
      const [y, length] = [middle + (at - others.length / 2) * lane, (room * (each.value ?? 0)) / top];
      const bar = length ? rect(left, y - 0.42 * lane, length, 0.84 * lane, barLook(each)) : "";
      const own = each === row;
      if (!labelled || (!own && lane < 8 * unit)) return bar;
      const textSize = others.length ? Math.min(size, Math.max(1.1 * lane, 10)) : size;
      const look = own ? { class: "bartext", "font-weight": others.length ? 600 : undefined } : {};
      return bar + words(each.text, left + length + 4, y, textSize, "start", look);
    });
    return lanes.join("") + (labelled ? words(label, left - 6, middle, size, "end") : "");
  });
  const before = ({ others = [] }) => others.filter(({ text }) => text).map(({ label, text }) => `${label}: ${text}`);
  const said = rows
    .filter(({ text }) => text)
    .map((row) => [`${row.text} for ${row.label}`, ...before(row).map((text) => `(${text})`)].join(" "));
  return {
    title,
    about,
    aboutBelow: true,
    savedLegend: outlinesOf(panel.head, panel.hidden).map(({ name, colour }) => ({ name, colour, kind: "outline" })),
    alt: `${title}${about && `, ${about}`}: ${said.join(", ") || "nothing is measured yet"}.`,
    layers: [drawn.join("")],
    area: { left: 0, right: width, top: start, bottom: start + pitch * rows.length },
    tip: (_, y) => {
      const row = rows[Math.floor((y - start) / pitch)];
      return row && (row.text || before(row).length) ? [row.label, ...before(row), row.text] : null;
    },
  };
}
