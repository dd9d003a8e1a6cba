// @ts-nocheck
// Streamlit calls this whenever a chart's data or the theme changes.
import { drawFigure } from "../../replay/js/figure.js";

const shared = (window.reglogitCharts ??= { charts: new Map(), held: false });

export default function ({ data, parentElement, setTriggerValue }) {
  const chart = shared.charts.get(data.key) ?? create(data.key);
  if (chart.plot.parentNode !== parentElement) parentElement.replaceChildren(chart.plot);
  chart.next = data;
  if (data.share) chart.plot.style.height = `${heightOf(data)}px`; // Its place is kept until it is drawn.
  chart.pick = (x) => setTriggerValue("pick", x);
  load(data.library).then(() => schedule(chart));
}

// The element outlives Streamlit's remounts, and with it the zoom.
function create(key) {
  const chart = { plot: document.createElement("div") };
  chart.plot.dataset.chart = key;
  chart.plot.addEventListener("pointerdown", () => (shared.held = true), true);
  new ResizeObserver(() => window.Plotly && schedule(chart)).observe(chart.plot);
  shared.charts.set(key, chart);
  return chart;
}

function load(url) {
  return (shared.library ??= new Promise((onload) => {
    for (const type of ["pointerup", "pointercancel", "blur"]) window.addEventListener(type, release);
    document.head.append(Object.assign(document.createElement("script"), { src: url, onload }));
  }).then(() => (shared.Plotly = window.Plotly)));
}

// A redraw would cancel a drag or a click on the legend, so frames wait until it is over.
function release() {
  if (!shared.held) return;
  setTimeout(() => {
    shared.held = false;
    shared.charts.forEach(schedule);
  }, 350);
}

// A slow browser skips to the newest frame instead of falling behind.
function schedule(chart) {
  chart.timer ??= requestAnimationFrame(() => {
    chart.timer = null;
    if (!shared.held && shared.Plotly && chart.plot.clientWidth) draw(chart);
  });
}

// On a phone the charts stack, so there they keep their own height.
function heightOf({ layout, share }) {
  return Math.max(layout.height, innerWidth > innerHeight ? Math.floor(share * innerHeight) : 0);
}

function draw(chart) {
  const { plot, next } = chart;
  const css = (name) => getComputedStyle(plot).getPropertyValue(`--st-${name}`).trim();
  const look = { ink: css("text-color"), paper: css("background-color"), line: css("border-color"), font: css("font") };
  if (next.share) plot.style.height = `${heightOf(next)}px`;
  drawFigure(shared.Plotly, plot, { ...next, layout: { ...next.layout, height: heightOf(next) } }, look);
  if (next.pickable && !chart.listening) {
    chart.listening = true;
    plot.classList.add("pickable");
    plot.on("plotly_click", ({ points }) => chart.pick(points[0].x));
  }
}
