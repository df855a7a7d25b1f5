// The style of all charts, and charts against the clock. Plotly draws them.

const GREY = "#b9c3cc";
// Okabe and Ito's palette, less its yellow, which is too pale for a line.
const LINE_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1b2733"];
const TICK_HOURS = [1 / 12, 0.25, 0.5, 1, 2, 3, 4, 6, 12, 24];

/** Plotly reads a little HTML and %{...} in names, so an ID has to be escaped. */
function literal(text) {
  return text.replace(/[&<>%$]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function clockAxis(width) {
  const most = Math.max(3, Math.floor(width / 70));
  const step = TICK_HOURS.find((hours) => data.hours / hours <= most) ?? 24 * Math.ceil(data.hours / 24 / most);
  const first = Math.ceil(data.startHour / step) * step - data.startHour;
  const tickvals = range(0, Math.max(0, Math.floor((data.hours - first) / step + 1e-9) + 1)).map((i) => first + i * step);
  const ticks = tickvals.map((hours) => dayAndTime(hours, hours === data.hours));
  const spansDays = data.startHour + data.hours > 24;
  const ticktext = ticks.map(([day, time], i) => (spansDays && day !== ticks[i - 1]?.[0] ? `${time}<br>day ${day}` : time));
  return { tickvals, ticktext, range: [0, data.hours], showgrid: false, ticks: "outside", tickcolor: GREY, tickangle: 0 };
}

/** A line through `values`, or with `isHeld` one that keeps each value until the next. */
function lineTrace(name, times, values, unit, { isHeld = false, ...line } = {}) {
  return {
    type: "scatter",
    mode: "lines",
    name: literal(name),
    x: Array.from(times),
    y: Array.from(values),
    line: { width: 2, shape: isHeld ? "hv" : "linear", ...line },
    hovertext: Array.from(times, (time, i) => `${literal(name)}: ${number(values[i])} ${unit} at ${clock(time)}`),
    hoverinfo: "text",
  };
}

const CHART_OPTIONS = { displayModeBar: false, responsive: true, showTips: false };

function chartStyle(showlegend) {
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: "#566575" },
    colorway: LINE_COLOURS,
    margin: { l: 54, r: 22, t: 28, b: 30 },
    showlegend,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    dragmode: false,
  };
}

function timeChart(container, label, traces, unit, layout = {}) {
  container.setAttribute("role", "img");
  container.setAttribute("aria-label", label);
  const axis = { fixedrange: true, automargin: true, zeroline: false, gridcolor: "#edf1f5" };
  Plotly.newPlot(container, traces, {
    ...chartStyle(traces.length > 1),
    hovermode: "x",
    ...layout,
    xaxis: { ...axis, ...clockAxis(container.clientWidth), showline: true, linecolor: GREY },
    yaxis: { ...axis, title: { text: unit, standoff: 6 }, rangemode: "tozero", exponentformat: "SI" },
  }, CHART_OPTIONS);
}

addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".chart .main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
});
addEventListener("afterprint", () => {
  for (const svg of document.querySelectorAll(".chart .main-svg")) svg.removeAttribute("viewBox");
});
