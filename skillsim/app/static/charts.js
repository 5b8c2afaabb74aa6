// Draws the charts that worker/charts/ describes, each when it is about to come into view.
"use strict";

const charts = JSON.parse(document.getElementById("charts").textContent);

function add(parent, tag, className, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

// Axes' labels are set in HTML, where they wrap on a phone. So are the titles and the legend.
function draw(place, { data, layout, side }) {
  const isNarrow = place.clientWidth < 480;
  for (const axis of [layout.xaxis, layout.yaxis, layout.yaxis2].filter(Boolean)) {
    Object.assign(axis, { automargin: true, fixedrange: true, zeroline: false, gridcolor: "#e9edf1", ticklabelstandoff: 4 });
  }
  const x = layout.xaxis;
  for (const axis of [x, layout.yaxis]) {
    axis.exponentformat = "none";
    axis.separatethousands = true;
    if (axis.type === "log") axis.dtick = Math.abs(axis.range[1] - axis.range[0]) > 1.5 ? 1 : "D2";
  }
  const step = Math.ceil((x.tickvals?.length ?? 0) / (place.clientWidth / (isNarrow ? 100 : 75)));
  if (step > 1 && x.tickvals.length > 4) {
    for (const key of ["tickvals", "ticktext"]) x[key] = x[key].filter((_, index) => index % step === 0);
  }
  Plotly.newPlot(place, data, {
    ...layout,
    margin: { l: side, r: side, t: 6, b: 8 },
    font: { family: getComputedStyle(place).fontFamily, size: isNarrow ? 10 : 12, color: "#44525f" },
    plot_bgcolor: data[0]?.type === "heatmap" ? "#d5d9dd" : "#fff",
    hoverlabel: { bgcolor: "#14232f", bordercolor: "#14232f", font: { color: "#fff" }, align: "left" },
    hoverdistance: 40,
    showlegend: false,
    barmode: "overlay",
    dragmode: false,
  }, { displayModeBar: false, responsive: true });
}

const waiting = new Map();
const observer = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    observer.unobserve(target);
    draw(target, waiting.get(target));
  }
}, { rootMargin: "600px" });

for (const figure of document.querySelectorAll("[data-chart]")) {
  const chart = charts[figure.dataset.chart];
  if (chart.title) add(figure, "figcaption", "title", chart.title);
  const panels = add(figure, "div", chart.columns > 1 ? "panels several" : "panels");
  for (const panel of chart.panels) {
    const [box, { xaxis, yaxis, yaxis2 }] = [add(panels, "div", ""), panel.layout];
    if (panel.title) add(box, "p", "title", panel.title);
    const above = add(box, "p", "axis above");
    for (const axis of [yaxis, yaxis2]) if (axis?.label) add(above, "span", "", axis.label);
    const place = add(box, "div", "");
    place.style.height = `${panel.height}px`;
    if (xaxis.label) add(box, "p", "axis", xaxis.label);
    // Panels above each other get the same margins, so that their times line up.
    waiting.set(place, { ...panel, side: chart.columns === 1 && chart.panels.length > 1 ? 44 : 8 });
    observer.observe(place);
  }
  const legend = add(figure, "p", "legend");
  for (const key of chart.keys) {
    const entry = add(legend, "span", "");
    add(entry, "i", key.mark).style.color = key.colour;
    add(entry, "bdi", "", key.name);
  }
}
