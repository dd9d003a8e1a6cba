// Streamlit calls this whenever a chart's data or the theme changes.
const shared = (window.reglogitCharts ??= { charts: new Map(), held: false });

export default function ({ data, parentElement }) {
  const chart = shared.charts.get(data.key) ?? create(data.key);
  if (chart.plot.parentNode !== parentElement) parentElement.replaceChildren(chart.plot);
  chart.next = data;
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

function draw(chart) {
  const { plot, next } = chart;
  const css = (name) => getComputedStyle(plot).getPropertyValue(`--st-${name}`).trim();
  const swaps = { [next.ink]: css("text-color"), [next.paper]: css("background-color") };
  const text = JSON.stringify([next.data, next.layout, plot.clientWidth, css("text-color")]);
  if (text === chart.drawn) return;
  chart.drawn = text;
  const [data, layout, width] = JSON.parse(text.replace(/#[0-9a-f]{6}(?=")/g, (c) => swaps[c] ?? c));
  if (width < 600 && layout.legend?.orientation === "h" && layout.legend.y > 1) {
    // There is no room beside the title.
    Object.assign(layout.legend, { x: 0, xanchor: "left", y: 0, yref: "container", yanchor: "bottom" });
    layout.margin = { ...layout.margin, b: 110 };
  }
  const config = {
    displaylogo: false,
    showTips: false,
    modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
    toImageButtonOptions: { filename: next.key, scale: 2 },
  };
  shared.Plotly.react(plot, data, { ...layout, width, template: template(css, next.palette) }, config);
  plot.dataset.frames = Number(plot.dataset.frames ?? 0) + 1;
}

function template(css, colorway) {
  const [color, page, line] = [css("text-color"), css("background-color"), css("border-color")];
  const axis = { gridcolor: "rgba(135,145,158,0.18)", zerolinecolor: "rgba(135,145,158,0.6)", linecolor: line };
  Object.assign(axis, { automargin: true, title: { standoff: 8 } });
  const layout = {
    colorway,
    font: { family: css("font"), size: 14, color },
    title: { x: 0, xref: "container", y: 1, yanchor: "top", pad: { t: 8, l: 2 }, font: { size: 16, weight: 600 } },
    paper_bgcolor: page,
    plot_bgcolor: page,
    margin: { l: 50, r: 12, t: 40, b: 40 },
    legend: { bgcolor: "rgba(0,0,0,0)" },
    hoverlabel: { bgcolor: page, font: { color, size: 14 }, namelength: -1 },
    modebar: { bgcolor: page, color: "#87919e", activecolor: color },
    xaxis: axis,
    yaxis: axis,
  };
  return { layout };
}
