// The simulation page. A series has a row for each node or link, and a column for each of `times`.

const { columns, series, system, times, units, outages } = data;
const OVERVIEW_ROWS = 10;
const FULL_SUPPLY = 0.999;
const slider = document.getElementById("time");
const seriesOf = (name, place) => series[name].subarray(place * times.length, (place + 1) * times.length);
const now = (name, place) => series[name][place * times.length + slider.valueAsNumber];
const isJunction = (node) => nodes.kind[node] === "junction";
const shareDelivered = (node) => (now("demand", node) > 0 ? now("delivered", node) / now("demand", node) : NaN);
const DRY = { colour: SEVERITY[3].colour, size: 3.8 }; // the darkest would pass for high pressure
const isMoment = data.hours === 0;
let selected = null;

function pressureScale() {
  const { minPressure: least, requiredPressure: required } = data;
  const ample = series.pressure.filter((value, i) => value >= required && isJunction(Math.floor(i / times.length))).sort();
  const breaks = ample.length ? [1 / 3, 2 / 3].map((share) => Number(quantile(ample, share).toPrecision(2))) : [];
  const starts = [...new Set([required, ...breaks.filter((value) => value > required)])].reverse();
  const span = (from, to) => (to === undefined ? `≥ ${number(from)}` : `${number(from)}${DASH}${number(to)}`);
  return {
    classes: [
      ...starts.map((start, i) => ({ label: span(start, starts[i - 1]), colour: BLUES[2 - i], size: 2.3 })),
      { label: `${span(least, required)} (below required)`, colour: SEVERITY[1].colour, size: 3 },
      { label: `< ${number(least)}`, colour: SEVERITY[2].colour, size: 3.3 },
      { label: "cut off", ...DRY },
    ],
    classify(value) {
      if (value >= required) return starts.findIndex((start) => value >= start);
      return starts.length + (Number.isNaN(value) ? 2 : value < least ? 1 : 0);
    },
  };
}

const deliveryScale = () => ({
  classes: [
    { label: "no demand", colour: GREY, size: 1.4 },
    { label: "all", colour: BLUES[0], size: 2.3 },
    { label: "90% or more", colour: SEVERITY[0].colour, size: 2.7 },
    { label: "50–90%", colour: SEVERITY[1].colour, size: 3 },
    { label: "under 50%", colour: SEVERITY[2].colour, size: 3.3 },
    { label: "none", ...DRY },
  ],
  classify: (share) => (Number.isNaN(share) ? 0 : 5 - [1 - FULL_SUPPLY, 0.5, 0.9, FULL_SUPPLY].filter((from) => share >= from).length),
});

const magnitudeLayer = (label, name) => ({
  label,
  unit: units[name],
  elements: links,
  valueAt: (link) => Math.abs(now(name, link)),
  makeScale: () => severityScale({ values: series[name].map(Math.abs), format: "number", harmless: 0 }, times.length),
});

const { map, panel, table, layer } = explorer({
  select,
  describe,
  paint,
  layers: [
    {
      label: "Pressure",
      unit: units.pressure,
      elements: nodes,
      valueAt: (node) => (isJunction(node) ? now("pressure", node) : Infinity), // hidden under its symbol
      makeScale: pressureScale,
    },
    { label: "Demand delivered", elements: nodes, valueAt: shareDelivered, makeScale: deliveryScale },
    magnitudeLayer("Flow", "flow"),
    magnitudeLayer("Velocity", "velocity"),
  ],
  columns: Object.values(columns),
  noun: "node",
  sortBy: columns.unserved.values.some((value) => value > 0) ? columns.unserved : columns.lowest,
  targetOfRow: (node) => ({ node }),
});

function paint() {
  const chosen = layer();
  const time = clock(times[slider.value]);
  chosen.scale ??= chosen.makeScale(); // one scale for all times, so that they can be compared
  const colours = { [chosen.elements === nodes ? "nodes" : "links"]: classified(chosen.scale, chosen.elements, chosen.valueAt) };
  map.paint(`${columnTitle(chosen)} at ${time}`, colours, outages.length ? ["failed link"] : []);
  document.getElementById("clock").textContent = time;
  slider.setAttribute("aria-valuetext", time);
  mark();
}

function mark() {
  const time = times[slider.value] + 1e-4; // single precision may fall just short of an outage's start
  const down = outages.filter(({ start, end }) => start <= time && time < (end ?? Infinity));
  map.mark({ selected, pins: down.map(({ link }) => ({ link, symbol: "failed link", label: down.length <= 8 ? links.id[link] : "" })) });
}

function describe({ link, node }) {
  if (link !== undefined) return [named(links, link), `Flow: ${withUnit({ format: "number", unit: units.flow }, now("flow", link))}`];
  const pressure = now("pressure", node);
  if (nodes.kind[node] === "tank") return [named(nodes, node), `Level: ${number(pressure)} ${units.length}`];
  return [
    named(nodes, node),
    isJunction(node) && (Number.isNaN(pressure) ? "Cut off" : `Pressure: ${number(pressure)} ${units.pressure}`),
    now("demand", node) > 0 && `Gets ${percent(shareDelivered(node))} of ${number(now("demand", node))} ${units.flow}`,
  ];
}

function select(target, reveal) {
  selected = target;
  mark();
  table.select(target?.node ?? -1);
  if (reveal) map.reveal(target);
  if (!target) showOverview();
  else if ("node" in target) showNode(target.node);
  else showLink(target.link);
}

function showOverview() {
  const served = range(0, nodes.id.length).filter((node) => columns.demand.values[node] > 0);
  const short = served.filter((node) => columns.unserved.values[node] > 0);
  const [column, sign] = short.length ? [columns.unserved, -1] : [columns.lowest, 1];
  const worst = (short.length ? short : served.filter((node) => !Number.isNaN(column.values[node]))).sort((a, b) => sign * (column.values[a] - column.values[b]));
  const hint = `Choose a node here, on the map or in the table${isMoment ? "" : " to follow it through time"}.`;
  panel.open(short.length ? "The largest shortfalls" : "The lowest pressures at users", hint, { isOverview: true });
  panel.bars(worst.slice(0, OVERVIEW_ROWS).map((node) => ({
    label: named(nodes, node),
    text: withUnit(column, column.values[node]),
    size: column.values[node],
    click: () => select({ node }, true),
  })));
}

function supplyTraces(at, demand, delivered) {
  return [
    { ...lineTrace("Delivered", at, delivered, units.flow, { isHeld: true }), fill: "tozeroy", fillcolor: "#0072b21f" },
    lineTrace("Demand", at, demand, units.flow, { isHeld: true, color: LINE_COLOURS[1], dash: "dot" }),
  ];
}

function showNode(node) {
  const total = (name) => withUnit(columns[name], columns[name].values[node]);
  const pressure = seriesOf("pressure", node);
  panel.open(named(nodes, node));
  if (nodes.kind[node] === "reservoir") return panel.say("A source of water. nodes.csv gives its head.");
  if (isMoment) return describe({ node }).slice(1).forEach((line) => panel.say(line));
  if (nodes.kind[node] === "tank") return panel.chart("Level", [lineTrace("Level", times, pressure, units.length)], units.length);

  if (columns.demand.values[node] > 0) panel.say(`It gets ${total("delivered")} of the ${total("demand")} demanded.`);
  if (columns.cutOff.values[node] > 0) panel.say(`It is cut off for ${total("cutOff")}, and then has no pressure.`);
  if (!pressure.every(Number.isNaN)) {
    const required = lineTrace("General requirement", times, times.map(() => data.requiredPressure), units.pressure, {
      color: LINE_COLOURS[1],
      dash: "dot",
    });
    panel.chart("Pressure", [lineTrace("Pressure", times, pressure, units.pressure), required], units.pressure);
  }
  if (seriesOf("demand", node).some(Boolean)) {
    panel.chart("Demand and delivery", supplyTraces(times, seriesOf("demand", node), seriesOf("delivered", node)), units.flow);
  }
}

function showLink(link) {
  panel.open(named(links, link), `${describeLink(link)}.`);
  for (const { start, end } of outages.filter((outage) => outage.link === link)) {
    panel.say(`Out of service from ${clock(start)}${end === null ? "" : ` to ${clock(end, true)}`}.`);
  }
  if (isMoment) return panel.say(describe({ link })[1]);
  panel.chart("Flow", [lineTrace("Flow", times, seriesOf("flow", link), units.flow, { isHeld: true })], units.flow);
}

/** With more tanks than colours, those that fall furthest show, and the legend offers the rest. */
function showTanks(container) {
  const fall = (tank) => seriesOf("pressure", tank)[0] - seriesOf("pressure", tank).reduce((a, b) => Math.min(a, b));
  const tanks = range(0, nodes.id.length).filter((node) => nodes.kind[node] === "tank").sort((a, b) => fall(b) - fall(a));
  const traces = tanks.map((tank, place) => ({
    ...lineTrace(named(nodes, tank), times, seriesOf("pressure", tank), units.length),
    visible: place < LINE_COLOURS.length || "legendonly",
  }));
  const beside = tanks.length > LINE_COLOURS.length ? { legend: { title: { text: "Click to show" } } } : {};
  timeChart(container, "Tank levels", traces, units.length, { showlegend: true, hovermode: "closest", ...beside });
}

/** The time at which delivery is furthest behind demand, or the start if it never is. */
function worstTime() {
  const gaps = times.map(() => 0);
  series.demand.forEach((demand, i) => (gaps[i % times.length] += Math.max(0, FULL_SUPPLY * demand - series.delivered[i])));
  return gaps.reduce((worst, gap, i) => (gap > gaps[worst] ? i : worst), 0);
}

slider.max = times.length - 1;
slider.value = worstTime();
slider.addEventListener("input", paint);
paint();
select(null);
if (!isMoment) {
  const traces = supplyTraces(system.time, system.demand, system.delivered);
  timeChart(document.getElementById("delivery-chart"), "Demand and delivery", traces, units.flow);
  if (nodes.kind.includes("tank")) showTanks(document.getElementById("tank-chart"));
}
document.body.dataset.ready = "true";
