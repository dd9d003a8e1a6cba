// @ts-nocheck
// Quartiles and 95% of the draws, for each coefficient and κ. A box is hollow during burn-in.
import { legend, mark } from "./legend.js";
import { outlinesOf } from "./outlines.js";
import { extent, figure, scale, ticks } from "./scale.js";
import { GRID, ZERO, across, path, px, rect, shorten, upright, within, words, wrap } from "./svg.js";

const GROUP = 0.76; // the width of one coefficient's boxes together
const WIDE_GROUP = 0.9; // the same, with outlines among them
const PARTS = ["2.5%", "25%", "median", "75%", "97.5%"];

export function boxplots(panel, tape, sweep) {
  const title = "Coefficients by κ";
  if (!tape.head) return { title, alt: "Boxplots of the coefficients, which appear with the first draws.", layers: [] };
  const { unit, hidden, zoom } = panel;
  const { names, aboutBoxes, axis } = tape.head;
  const stages = tape.stages(sweep);
  const visible = (stage) => stage.done && !hidden.has(stage.label);
  const shown = stages.filter(visible);
  const marks = Object.entries(tape.head.marks).filter(([name]) => !hidden.has(name));
  const others = outlinesOf(tape.head, hidden);
  const theirBoxes = (other, stage) => names.map((name) => other.at(stage)?.boxes[other.names.indexOf(name)]);
  const outlined = others.flatMap((other, slot) =>
    stages
      .filter((stage) => other.at(stage) && !hidden.has(stage.label))
      .map((stage) => ({ stage, other, slot, boxes: theirBoxes(other, stage) })),
  );
  const own = shown.map((stage) => ({ stage, slot: others.length, boxes: tape.boxes(stage) }));
  panel.root.boxes = stages.map((stage) => (stage.done ? tape.boxes(stage) : []));

  // The axis allows for the newest draws too, so that it stands still while the run is rewound.
  const boxes = [...shown, ...tape.stages(tape.position).filter(visible)].map((stage) => tape.boxes(stage));
  const range =
    zoom?.y ?? extent([boxes, outlined.map((each) => each.boxes), marks.map(([, values]) => values)].flat(3));
  const key = legend(
    panel,
    stages,
    Object.keys(tape.head.marks),
    130 * unit + 0.86 * panel.measure(aboutBoxes, 13 * unit),
    outlinesOf(tape.head).map(({ name, colour }) => ({ name, colour, kind: "outline" })),
  );
  const rough = ticks(scale(range, 0, 1), (panel.height - key.bottom) / (55 * unit));
  const left = Math.max(60, 32 + 7 * Math.max(...rough.map(([, text]) => text.length))) * unit;
  const x = scale(zoom?.x ?? [-0.5, names.length - 0.5], left, panel.width - 4);
  const labels = nameLabels(panel, names, x);
  const area = { left, right: panel.width - 4, top: key.bottom + 3, bottom: panel.height - labels.height };
  const y = scale(range, area.bottom, area.top);
  const slots = others.length + 1; // At each κ the other runs stand to the left of the current one.
  const widest = ((60 * unit * Math.sqrt(slots)) / (x(1) - x(0))) * (zoom ? 3 : 1);
  const pitch = Math.min((others.length ? WIDE_GROUP : GROUP) / Math.max(stages.length, 2), widest);
  const centre = (column, stage) => x(column + (stage.index - (stages.length - 1) / 2) * pitch);
  const width = x(pitch) - x(0);
  const slotWidth = others.length ? (0.92 * width) / slots : width;
  const place = (column, { stage, slot }) => centre(column, stage) + (slot - (slots - 1) / 2) * slotWidth;

  const stripes = names.map((_, j) =>
    j % 2 ? rect(x(j - 0.5), area.top, x(1) - x(0), panel.height, { fill: GRID, opacity: 0.4 }) : "",
  );
  const grid = rough.map(([value, text]) => {
    return (
      path(across(left, area.right, y(value)), value ? GRID : ZERO, 1) +
      words(text, left - 5, y(value), 13 * unit, "end")
    );
  });
  const middle = (area.top + area.bottom) / 2;
  const titleSize = Math.min(14 * unit, (14 * panel.height * 0.85) / panel.measure(axis, 14));
  const axisTitle = words(axis, 9 * unit, middle, titleSize, "middle", {
    transform: `rotate(-90 ${px(9 * unit)} ${px(middle)})`,
  });
  const drawn = (rows) => rows.map((row) => stageBoxes(row, place, y, slotWidth)).join("");
  const marked = marks.flatMap(([name, values]) =>
    values.map((value, j) => (value === null ? "" : mark(name, x(j - 0.45), x(j + 0.45), y(value), unit))),
  );

  function tip(at) {
    const column = Math.min(Math.max(Math.round(x.invert(at)), 0), names.length - 1);
    const nearest = (a, b) => Math.abs(place(column, a) - at) - Math.abs(place(column, b) - at);
    const { stage, other, boxes } = [...own, ...outlined].sort(nearest)[0] ?? {};
    const box = boxes?.[column] ?? [];
    return [
      shorten(names[column], 60) + (stage ? `, ${stage.label}${other || stage.kept ? "" : ", burn-in"}` : ""),
      ...(other ? [other.label] : []),
      ...box.map((value, i) => `${PARTS[i]}\t${figure(value)}`).reverse(),
      ...marks
        .filter(([, values]) => values[column] !== null)
        .map(([name, values]) => `${name}\t${figure(values[column])}`),
    ];
  }

  const order =
    stages.length > 1
      ? `from ${stages[0].label} on the left to ${stages.at(-1).label} on the right`
      : `at ${stages[0].label}`;
  return {
    title,
    about: aboutBoxes,
    alt: `Boxplots of the draws of ${names.map((name) => shorten(name, 30)).join(", ")}, ${order}.${others.map(({ name }) => ` In outline, ${name}.`).join("")}`,
    headingWidth: key.headingWidth,
    layers: [
      key.drawing + within(area, stripes.join("")) + grid.join("") + axisTitle + labels.draw(area.bottom),
      within(area, drawn(own) + (others.length ? "" : kappaTags(shown, tape, centre, y, width, unit, area))),
      within(area, drawn(outlined)),
      within(area, marked.join("")),
    ],
    area,
    tip,
    switches: tape.position || others.length ? key.switches : [],
    zoom: (box) => ({ x: [x.invert(box.left), x.invert(box.right)], y: [y.invert(box.bottom), y.invert(box.top)] }),
  };
}

function stageBoxes(row, place, y, width) {
  const { stage, other, boxes } = row;
  let [bodies, lines] = ["", ""];
  boxes.forEach((box, column) => {
    if (!box) return;
    const [[low, first, median, third, high], x, half] = [box.map(y), place(column, row), 0.4 * width];
    bodies += `${across(x - half, x + half, third)}V${px(first)}H${px(x - half)}Z`;
    lines += upright(x, high, third) + upright(x, first, low) + across(x - half, x + half, median);
    lines += across(x - half / 2, x + half / 2, low) + across(x - half / 2, x + half / 2, high);
  });
  if (other)
    return path(bodies + lines, other.colour, Math.min(1.5, Math.max(width / 7, 0.8)), {
      class: "outline",
      "stroke-opacity": "0.7",
    });
  const [thickness, opacity] = [Math.min(2, Math.max(width / 5, 0.8)), stage.kept ? 1 : 0.6];
  const fill = {
    class: "box",
    fill: stage.kept ? stage.colour : "none",
    "fill-opacity": width < 9 ? "0.8" : "0.45",
    opacity,
  };
  return path(bodies, stage.colour, thickness, fill) + path(lines, stage.colour, thickness, { opacity });
}

// Each κ is written at the first coefficient's boxes, for those who cannot tell the colours apart.
function kappaTags(stages, tape, centre, y, width, unit, area) {
  const texts = stages.map(({ label }) => label.replace("κ = ", ""));
  const size = Math.min(11 * unit, width / (0.56 * Math.max(...texts.map((text) => text.length))));
  const first = stages.length && tape.boxes(stages[0])[0];
  if (size < 8 || tape.head.stages.length < 2 || !first) return "";
  const ends = stages.flatMap((stage) => tape.boxes(stage)[0] ?? []).map(y);
  const [above, below] = [
    Math.floor(Math.min(...ends) / 12) * 12 - size,
    Math.ceil(Math.max(...ends) / 12) * 12 + size,
  ];
  const level = above - 2 * size > area.top ? above : below;
  const tags = stages.map((stage, i) => words(texts[i], centre(0, stage), level, size, "middle"));
  return words("κ", centre(0, stages[0]), level + (level === above ? -size : size), size, "middle") + tags.join("");
}

// Level on one or two lines where there is room, and otherwise slanted.
function nameLabels(panel, names, x) {
  const [room, { unit }] = [x(1) - x(0) - 4, panel];
  const seen = names.map((name, j) => [name, x(j), j]).filter(([, , j]) => j > x.low && j < x.high);
  const widest = Math.max(...names.map((name) => panel.measure(name, 1000))) / 1000;
  const size = Math.min(Math.max(room / widest, 12 * unit), 15 * unit);
  const letters = widest * size <= room + 1 ? Infinity : Math.floor(room / (0.5 * size));
  if (letters < 8) {
    const slanted = (name, at, top) =>
      words(shorten(name, 18), at + 4, top + 9, Math.min(size, room + 4), "end", {
        transform: `rotate(-40 ${px(at)} ${px(top + 9)})`,
      });
    const height = 18 * unit + 0.62 * size * Math.min(widest, 9);
    return { height, draw: (top) => seen.map(([name, at]) => slanted(name, at, top)).join("") };
  }
  const level = (name, at, top) =>
    wrap(name, letters).map((line, i) => words(line, at, top + (0.85 + 1.1 * i) * size, size, "middle"));
  const lines = Math.max(...names.map((name) => wrap(name, letters).length));
  return {
    height: (0.6 + 1.1 * lines) * size,
    draw: (top) => seen.flatMap(([name, at]) => level(name, at, top)).join(""),
  };
}
