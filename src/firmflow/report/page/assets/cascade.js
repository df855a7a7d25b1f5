// The map of studies/cascade.py: first failures by their harm, and one cascade step by step.

const { firsts, stories } = data;
const { events, steps } = stories;
const elements = firsts.of === "node" ? nodes : links;
const rowOf = new Int32Array(elements.id.length).fill(-1);
firsts.places.forEach((place, row) => (rowOf[place] = row));
const targetOfRow = (row) => ({ [firsts.of]: firsts.places[row] });
const layers = firsts.columns.filter(({ format }) => format !== "text");

// An element keeps the first of these that befalls it, so that the map shows why it was lost.
const FATES = {
  "cut off": { colour: "#566575", size: 2.6 },
  isolated: { colour: SHUT, size: 2.8 },
  "low pressure": { colour: "#ef8526", size: 4.2 },
  "high pressure": { colour: "#1660a3", size: 4.2 },
  fails: { colour: "#c4262e", size: 3.6 },
};
const FATE_NAMES = Object.keys(FATES);
const FATE_CLASSES = [
  { label: "in service", colour: GREY, size: 1.3 },
  ...FATE_NAMES.map((name) => ({ label: name === "fails" ? "failed" : name, ...FATES[name] })),
];
const ENDINGS = { stable: "Nothing new fails, so the cascade stops.", "all valves closed": "No valve is left to close, so the cascade stops." };
const MOST_LISTED = 8;

const view = explorer({
  select, describe, layers, targetOfRow,
  paint: () => select(null),
  columns: firsts.columns,
  noun: firsts.noun,
  isTrouble: (row) => firsts.troubled.includes(row),
});
let fates = null; // of the step on the map, by "node" and "link"

function title(target) {
  return "node" in target ? named(nodes, target.node) : named(links, target.link);
}

function describe(target) {
  const kind = "node" in target ? "node" : "link";
  if (fates) return [title(target), FATE_CLASSES[fates[kind][target[kind]]].label];
  const [column, row] = [view.layer(), rowOf[target[firsts.of]] ?? -1];
  return [title(target), row >= 0 && `${column.label}: ${withUnit(column, column.values[row])}`];
}

function rowsOf(table, row) {
  return range(0, table.row.length).filter((i) => table.row[i] === row);
}

function paintRanking() {
  const column = view.layer();
  fates = null;
  view.map.paint(columnTitle(column), { [`${firsts.of}s`]: classified(severityScale(column), elements, (place) => column.values[rowOf[place]] ?? NaN) });
}

function paintStep(target, happened) {
  fates = { node: new Uint8Array(nodes.id.length), link: new Uint8Array(links.id.length) };
  const pins = [{ ...target, symbol: "first failure" }];
  for (const i of happened) {
    const [name, link] = [stories.names[events.event[i]], events.link[i]];
    if (name === "valve closed") pins.push({ link, beside: events.beside[i], symbol: "valve closed" });
    else if (link >= 0) fates.link[link] ||= 1 + FATE_NAMES.indexOf(name);
    else fates.node[events.node[i]] ||= 1 + FATE_NAMES.indexOf(name);
  }
  const colours = (of) => ({ classes: FATE_CLASSES, of });
  view.map.paint("State", { nodes: colours(fates.node), links: colours(fates.link) }, ["first failure", "valve closed"]);
  view.map.mark({ pins });
}

function narrate(now) {
  const those = (name, kind) => now.filter((i) => stories.names[events.event[i]] === name && events[kind][i] >= 0);
  const say = (found, noun, what) => found.length && `${counted(found.length, noun)} ${what}`;
  return [
    say(those("valve closed", "link"), "valve", "closed"),
    say(those("isolated", "link"), "link", "isolated"),
    say(those("isolated", "node"), "node", "isolated"),
    say(those("cut off", "node"), "junction", "cut off from every source"),
    say(those("low pressure", "node"), "junction", "failed by low pressure"),
    say(those("high pressure", "node"), "junction", "failed by high pressure"),
    say(those("fails", "node"), "junction", "failed"),
    say(those("fails", "link"), "link", "failed"),
  ].filter(Boolean);
}

function failedJunctions(now) {
  const excess = (i) => Math.abs(events.pressure[i] - events.capacity[i]);
  const found = now.filter((i) => Number.isFinite(events.pressure[i])).sort((a, b) => excess(b) - excess(a));
  const cells = (tag, name, ...figures) => element("tr", {}, element(tag, {}, name), ...figures.map((text) => element(tag, { class: "number" }, text)));
  return found.length && element(
    "table", { class: "plain" },
    cells("th", "Furthest past", `Pressure (${stories.unit})`, "Capacity"),
    ...found.slice(0, MOST_LISTED).map((i) => cells("td", nodes.id[events.node[i]], number(events.pressure[i]), number(events.capacity[i]))),
  );
}

function tellStory(target, row, solved) {
  const [told, last] = [rowsOf(events, row), solved.length + 1];
  const slider = element("input", { type: "range", id: "step", min: 1, max: last, step: 1, value: 1, "aria-label": "Step", input: () => show() });
  const button = (label, by) => element("button", { type: "button", class: "text", click: () => (slider.stepUp(by), show()) }, label);
  const [account, back, next] = [element("div", { id: "account", "aria-live": "polite" }), button("Back", -1), button("Next", 1)];

  function show() {
    const step = Number(slider.value);
    const [now, solve] = [told.filter((i) => events.step[i] === step), solved[step - 2]];
    paintStep(target, told.filter((i) => events.step[i] <= step));
    account.replaceChildren(...[
      element("h4", {}, `Step ${step} of ${last}${step > 1 ? `: ${percent(steps.reliability[solve])} of demand delivered` : ""}`),
      element("ul", { class: "notes" }, ...narrate(now).map((text) => element("li", {}, text))),
      step === last && element("p", {}, ENDINGS[steps.stop[solve]]),
      failedJunctions(now),
    ].filter(Boolean));
  }

  view.panel.root.append(element("h4", {}, "One cascade, step by step"));
  view.panel.say(stories.setting, "note");
  view.panel.root.append(element("div", { class: "slider", style: "flex: none" }, back, slider, next), account);
  show();
}

function showWorst() {
  const column = view.layer();
  const rows = range(0, column.values.length).filter((row) => column.values[row] !== column.harmless);
  rows.sort((a, b) => column.values[b] - column.values[a]);
  view.panel.open(column.label, rows.length ? "Choose one to step through its cascade." : "Nothing to show.", { isOverview: true });
  view.panel.bars(rows.slice(0, 10).map((row) => ({
    label: title(targetOfRow(row)),
    text: withUnit(column, column.values[row]),
    size: column.values[row],
    click: () => select(targetOfRow(row), true),
  })));
}

function select(target, reveal) {
  const row = rowOf[target?.[firsts.of]] ?? -1;
  paintRanking();
  view.map.mark({ selected: target });
  view.table.select(row);
  if (!target) return showWorst();
  view.panel.open(title(target), "link" in target ? describeLink(target.link) : "");
  const solved = rowsOf(steps, row);
  const reached = rowsOf(events, row).map((i) => (events.link[i] >= 0 ? links.from[events.link[i]] : events.node[i]));
  if (reveal) view.map.reveal(target, reached);
  if (row < 0) return view.panel.say("It is not among the first failures.");
  const [lost, length, spreads] = layers.map((column) => withUnit(column, column.values[row]).replace(" %", "%"));
  view.panel.say(`On average, its failure costs ${lost} of demand and takes ${length} steps. It spreads in ${spreads} of cases.`);
  if (solved.length) tellStory(target, row, solved);
  else view.panel.say(`The page holds the steps of the ${new Set(steps.row).size} most critical only. For others, name them with --only.`, "note");
}

Object.assign(SYMBOLS, { "first failure": SYMBOLS["failed link"], "valve closed": SYMBOLS["valve to close"] });
select(null);
document.body.dataset.ready = "true";
