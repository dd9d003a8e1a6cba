// @ts-nocheck
// Draws a Plotly figure from figures.py in the page's look: its ink, paper, line and font.
export function drawFigure(Plotly, plot, figure, look) {
  const unit = parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
  const text = JSON.stringify([figure.data, figure.layout, plot.clientWidth, look, unit]);
  Object.assign(plot, { role: "figure", ariaLabel: figure.alt }).dataset.chart = figure.key;
  if (text === plot.drawn || !plot.clientWidth) return;
  plot.drawn = text;
  const swaps = { [figure.colours.ink]: look.ink, [figure.colours.paper]: look.paper };
  const [data, layout, width] = JSON.parse(
    text.replace(/#[0-9a-f]{6}(?=")/g, (c) => swaps[c] ?? c),
    // A figure's own sizes of text grow with the page's, as for a presenter.
    (key, value) => (/font$/.test(key) && value?.size ? { ...value, size: value.size * Math.sqrt(unit) } : value),
  );
  if (width < 600 && layout.legend?.orientation === "h" && layout.legend.y > 1) {
    // There is no room beside the title.
    Object.assign(layout.legend, { x: 0, xanchor: "left", y: 0, yref: "container", yanchor: "bottom" });
    layout.margin = { ...layout.margin, b: 110 };
  }
  const save = (format, scale) => () => {
    const alone = standingAlone(plot);
    Plotly.downloadImage(alone, {
      format,
      scale,
      filename: figure.key,
      width: alone.layout.width,
      height: alone.layout.height,
    });
  };
  const savers = [
    { name: "Save as PNG", icon: Plotly.Icons.camera, click: save("png", 2) },
    { name: "Save as SVG", icon: Plotly.Icons.disk, click: save("svg", 1) },
  ];
  const narrow = width < 600;
  const tools = narrow ? [] : ["zoom2d", "pan2d", "autoScale2d"];
  const config = { displaylogo: false, showTips: false, modeBarButtons: [[...tools, ...savers]] };
  // The toolbar stands down the right side, under the title's line, so that it never covers a title.
  const modebar = { orientation: "v" };
  Plotly.react(plot, data, { ...layout, modebar, width, template: template(look, figure, width, unit) }, config);
  plot.querySelector(".modebar")?.style.setProperty("top", `${36 * unit}px`);
  clearTitle(Plotly, plot);
  plot.dataset.frames = Number(plot.dataset.frames ?? 0) + 1;
}

// A page may give several charts one legend. A saved chart needs its own, and enough width for its title.
function standingAlone(plot) {
  const layout = structuredClone(plot.layout);
  Object.assign(layout, { width: Math.max(layout.width, 720), height: Math.max(layout.height, 400) });
  const [y, x] = [layout.yaxis, layout.xaxis].map((axis) => axis?.title?.text?.replace("<br>", " "));
  if (!layout.title?.text && y && x) {
    layout.title = { text: `${y}, against ${x}` };
    layout.margin = { ...layout.margin, t: (layout.margin?.t ?? 40) + 30 };
  }
  layout.template.layout.title.font.size = Math.min(16, layout.width / (0.58 * (layout.title?.text?.length || 1)));
  const names = new Set();
  const unlabelled = plot.data.map((trace) => {
    const first = trace.name && !names.has(trace.name) && /lines|markers/.test(trace.mode ?? "");
    if (first) names.add(trace.name);
    return Boolean(first);
  });
  if (plot.querySelector(".legend") || names.size < 2) return { data: plot.data, layout };
  layout.showlegend = true;
  layout.legend = { orientation: "v", x: 1.02, xanchor: "left", y: 1, yanchor: "top" };
  layout.width += 160;
  return { data: plot.data.map((trace, i) => ({ ...trace, showlegend: unlabelled[i] })), layout };
}

// Beside long names on a narrow page, a legend wraps and grows into the title. It gets the names' width too.
function clearTitle(Plotly, plot) {
  if (plot.layout.legend?.y !== 1 || plot.layout.legend.yanchor !== "bottom") return;
  const box = (part) => plot.querySelector(part)?.getBoundingClientRect();
  const overlap = () => box(".gtitle")?.bottom - box(".legend")?.top;
  const size = () => plot._fullLayout?._size; // This is private to Plotly. Without it the legend stays where it is.
  if (!(overlap() > 0) || !size()) return;
  Plotly.relayout(plot, { "legend.x": Math.max((2 - size().l) / size().w, -2) });
  if (overlap() > 0) Plotly.relayout(plot, { "margin.t": size().t + overlap() + 2 });
}

function template({ ink: color, paper, line, font }, figure, width, unit) {
  const axis = { gridcolor: "rgba(135,145,158,0.18)", zerolinecolor: "rgba(135,145,158,0.6)", linecolor: line };
  Object.assign(axis, { automargin: true, title: { standoff: 8 } });
  const letters = (figure.layout.title?.text ?? "").replace(/<[^>]*>/g, "").length;
  const titleSize = Math.max(Math.min(16 * unit, width / (0.58 * letters)), 12);
  const layout = {
    colorway: figure.colours.palette,
    font: { family: font, size: 14 * Math.sqrt(unit), color }, // margins are in pixels, so it grows less
    title: {
      x: 0,
      xref: "container",
      y: 1,
      yanchor: "top",
      pad: { t: 8, l: 2 },
      font: { size: titleSize, weight: 600 },
    },
    paper_bgcolor: paper,
    plot_bgcolor: paper,
    margin: { l: 50, r: 12, t: 40, b: 40 },
    legend: { bgcolor: "rgba(0,0,0,0)" },
    hoverlabel: { bgcolor: paper, font: { color, size: 14 * unit }, namelength: -1 },
    modebar: { bgcolor: paper, color: "#87919e", activecolor: color },
    xaxis: axis,
    yaxis: axis,
  };
  return { layout };
}
