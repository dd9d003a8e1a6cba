// @ts-nocheck
// Plays the slides that a page holds. See slides.py.
import "./theme.js";
import { element } from "./element.js";
import { drawFigure } from "./figure.js";
import { Transport } from "./transport.js";

const { slides, parts, across } = JSON.parse(document.getElementById("recording").textContent);
const keys = new Set([slides.at(-1), ...slides].flatMap(({ figures }) => Object.keys(figures)));
const plots = new Map([...keys].map((key) => [key, element("div")]));
const grid = element("div", { className: "figures" }, ...plots.values());
// Every text lies in the same place, so the longest sets its height and the charts never jump.
const texts = new Map(slides.map(({ text }) => [text, element("p", {}, text)]));
const transport = new Transport({
  live: false,
  seconds: Math.min(slides.length / 2, 20),
  describe: (at) => slides[at].label,
  show,
});

function show(at) {
  const css = getComputedStyle(document.body);
  const look = { ink: css.color, paper: css.backgroundColor, line: "rgba(135,145,158,0.45)", font: css.fontFamily };
  for (const [text, paragraph] of texts) paragraph.style.visibility = text === slides[at].text ? "" : "hidden";
  const rows = Math.ceil(plots.size / getComputedStyle(grid).gridTemplateColumns.split(" ").length);
  const room = (innerHeight - grid.offsetTop) / Math.min(rows, 2) - 10;
  const height = Math.floor(Math.min(Math.max(room, rows > 1 ? 240 : 400), rows > 1 ? 380 : 640));
  for (const [key, plot] of plots) {
    const figure = slides[at].figures[key];
    plot.style.visibility = figure ? "" : "hidden";
    if (!figure) continue;
    const [rest, data] = [parts[figure.rest], figure.data.map((part) => parts[part])];
    drawFigure(Plotly, plot, { ...rest, data, layout: { ...rest.layout, height } }, look);
  }
  root.dataset.slide = at;
}

const root = element("div", {}, transport.root, element("div", { className: "finding" }, ...texts.values()), grid);
root.dataset.player = "recording";
grid.dataset.across = across;
document.getElementById("player").replaceWith(root);
transport.takeKeys();
transport.extend(slides.length - 1, slides.length - 1, 0);
for (const type of ["resize", "theme"]) addEventListener(type, () => transport.redraw());
