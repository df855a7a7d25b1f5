// The shut-off plan of a row of the ranking, on the map and in the panel.

const SHUTOFF_SYMBOLS = ["shut off", "valve to close", "redundant valve", "cut off too"];
const ROOM_FOR_VALVES = 50; // pixels to a typical link, so that the valves around one node stand apart

function shutoffPlan(row) {
  const { segments, ofLink, ofNode, valves, cutOff } = data.shutoffs;
  const shut = segments.map((numbers) => numbers[row]).filter(Boolean);
  const within = (numbers) => range(0, numbers.length).filter((place) => shut.includes(numbers[place]));
  const boundary = range(valves.offsets[row], valves.offsets[row + 1]).map((i) => ({
    link: valves.link[i],
    beside: valves.node[i],
    name: valves.names[valves.name[i]],
    symbol: valves.redundant[i] ? "redundant valve" : "valve to close",
  }));
  const stranded = [...cutOff.node.subarray(cutOff.offsets[row], cutOff.offsets[row + 1])];
  const plan = { shut, boundary, stranded, links: within(ofLink), nodes: within(ofNode) };
  return {
    ...plan,
    pins: [...stranded.map((node) => ({ node, symbol: "cut off too" })), ...boundary],
    extent: [...plan.nodes, ...plan.links.flatMap((link) => [links.from[link], links.to[link]])],
  };
}

function showShutoff(panel, plan, pointOut) {
  const list = (symbol, words) => {
    const chosen = plan.boundary.filter((valve) => valve.symbol === symbol);
    const buttons = chosen.flatMap(({ link, beside, name }, place) => [
      place ? ", " : "",
      element("button", {
        type: "button",
        class: "text",
        title: `On ${links.id[link]}, beside ${nodes.id[beside]}`,
        click: () => pointOut({ link, beside, label: name }),
      }, name),
    ]);
    if (chosen.length) panel.root.append(element("p", { "data-valves": symbol }, words(chosen.length), ...buttons));
    return chosen.length;
  };
  panel.root.append(element("h4", {}, "Shut-off plan"));
  const closed = list("valve to close", (amount) => `Close ${counted(amount, "valve")}: `);
  const sources = plan.nodes.filter((node) => nodes.kind[node] !== "junction").map((node) => named(nodes, node));
  if (sources.length) panel.say(`Shut at the outlet, as no valve lies between: ${sources.join(", ")}.`);
  else if (!closed) panel.say("No water can reach it, so no valve need be closed.");
  list("redundant valve", () => "No need to close: ");
  const others = plan.stranded.length ? ` It also cuts off ${counted(plan.stranded.length, "node")} beyond.` : "";
  panel.say(`This shuts segment${plan.shut.length > 1 ? "s" : ""} ${plan.shut.join(" and ")}, `
    + `with ${counted(plan.links.length, "link")} and ${counted(plan.nodes.length, "node")}.${others}`);
}
