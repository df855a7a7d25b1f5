// The charts of page/charts.py.

function withLiteralText(trace) {
  const safe = (value) => (typeof value === "string" ? literal(value) : Array.isArray(value) ? value.map(safe) : value);
  const keys = ["name", "x", "y", "text", "hovertext"].filter((key) => key in trace);
  return { ...trace, ...Object.fromEntries(keys.map((key) => [key, safe(trace[key])])) };
}

function drawChart(container, { traces, x, y, layout }) {
  const axis = (title) => ({
    title: { text: literal(title), standoff: 8 },
    automargin: true, fixedrange: true, gridcolor: "#edf1f5", zerolinecolor: GREY, exponentformat: "SI",
  });
  const labelled = traces.some(({ orientation }) => orientation === "h") && { type: "category", autorange: "reversed", dtick: 1 };
  Plotly.newPlot(container, traces.map(withLiteralText), {
    ...chartStyle(traces.filter(({ name, showlegend }) => name && showlegend !== false).length > 1),
    ...layout,
    xaxis: { ...axis(x), ...layout.xaxis },
    yaxis: { ...axis(y), ...labelled, ...layout.yaxis },
  }, CHART_OPTIONS);
}

document.querySelectorAll(".plot").forEach((container, place) => drawChart(container, data.charts[place]));
