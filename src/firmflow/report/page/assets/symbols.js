// The map's symbols, and the legend that explains them and the colours.

const INK = "#1b2733";
const HALO = "#a9d8f5";
const SELECTED = "#0087c7";
const SHUT = "#a58fe0";
const BOW_TIE = [[-7, -5.5], [7, 5.5], [7, -5.5], [-7, 5.5]];

function polygon(context, x, y, corners, fill) {
  context.beginPath();
  for (const [dx, dy] of corners) context.lineTo(x + dx, y + dy);
  context.closePath();
  outline(context, fill);
}

function outline(context, fill) {
  Object.assign(context, { fillStyle: fill, strokeStyle: INK, lineWidth: 1.2, lineJoin: "round" });
  context.fill();
  context.stroke();
}

function disc(context, x, y, radius, colour) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fillStyle = colour;
  context.fill();
}

function strokes(context, segments, colour, width) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width, lineCap: "round" });
  context.beginPath();
  for (const [x0, y0, x1, y1] of segments) {
    context.moveTo(x0, y0);
    context.lineTo(x1, y1);
  }
  context.stroke();
}

const STAR = range(0, 10).map((i) => {
  const radius = i % 2 ? 3.6 : 8.4;
  return [radius * Math.sin((i * Math.PI) / 5), -radius * Math.cos((i * Math.PI) / 5)];
});

function battery(context, x, y, fill) {
  polygon(context, x, y, [[-6, -4], [5, -4], [5, -1.6], [7, -1.6], [7, 1.6], [5, 1.6], [5, 4], [-6, 4]], fill);
  strokes(context, [[x - 3.2, y - 1.4, x - 3.2, y + 1.4], [x - 0.4, y - 1.4, x - 0.4, y + 1.4]], INK, 1.6);
}

// By the name that the legend gives them.
const SYMBOLS = {
  reservoir: (context, x, y) => polygon(context, x, y, [[-7, -5], [7, -5], [0, 7]], "#3d5870"),
  tank: (context, x, y) => polygon(context, x, y, [[-4.5, -4.5], [4.5, -4.5], [4.5, 4.5], [-4.5, 4.5]], "#fff"),
  pump(context, x, y) {
    disc(context, x, y, 5, "#fff");
    outline(context, "#fff");
    polygon(context, x, y, [[-1.2, -2], [2.2, 0], [-1.2, 2]], INK);
  },
  generator(context, x, y) {
    disc(context, x, y, 6, "#fff");
    outline(context, "#fff");
    const wave = (i) => [x - 3.6 + 0.9 * i, y - 2 * Math.sin((i * Math.PI) / 4)];
    strokes(context, range(0, 8).map((i) => [...wave(i), ...wave(i + 1)]), INK, 1.2);
  },
  store: (context, x, y) => battery(context, x, y, "#fff"),
  "new store": (context, x, y) => battery(context, x, y, "#00c48c"),
  "valuable user": (context, x, y) => polygon(context, x, y, STAR, "#fff"),
  "valuable user hit": (context, x, y) => polygon(context, x, y, STAR, SELECTED),
  "loses water": (context, x, y) => disc(context, x, y, 7, HALO),
  "chosen node"(context, x, y) {
    disc(context, x, y, 4.5, SELECTED);
    outline(context, SELECTED);
  },
  "valve to close": (context, x, y) => polygon(context, x, y, BOW_TIE, "#ffd23f"),
  "redundant valve": (context, x, y) => polygon(context, x, y, BOW_TIE, "#fff"),
  "new valve": (context, x, y) => polygon(context, x, y, BOW_TIE, "#00c48c"),
  "shut off": (context, x, y) => strokes(context, [[x - 4, y, x + 4, y]], SHUT, 9),
  "cut off too"(context, x, y) {
    disc(context, x, y, 3, INK);
  },
  "failed link"(context, x, y) {
    const cross = [[x - 5, y - 5, x + 5, y + 5], [x - 5, y + 5, x + 5, y - 5]];
    strokes(context, cross, "#fff", 6);
    strokes(context, cross, INK, 2.6);
  },
};

function drawLabel(context, text, x, y, isLeftwards) {
  Object.assign(context, { font: `600 12px ${getComputedStyle(document.body).fontFamily}`, textBaseline: "middle" });
  Object.assign(context, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 4, lineJoin: "round" });
  context.textAlign = isLeftwards ? "right" : "left";
  context.strokeText(text, x + (isLeftwards ? -12 : 12), y);
  context.fillText(text, x + (isLeftwards ? -12 : 12), y);
}

function legendEntry(label, draw) {
  const swatch = element("canvas", { width: 36, height: 36, "aria-hidden": true });
  const context = swatch.getContext("2d");
  context.scale(2, 2);
  draw(context, 9, 9);
  return element("span", {}, swatch, label);
}

function showLegend(title, painted, isOfNodes, symbolNames) {
  const colours = painted.classes
    .filter(({ optional }, place) => !optional || painted.of.includes(place))
    .map(({ label, colour, size }) => legendEntry(label, (context, x, y) => {
      if (isOfNodes) disc(context, x, y, size + 2, colour);
      else strokes(context, [[x - 7, y, x + 7, y]], colour, size + 0.5);
    }));
  document.getElementById("legend").replaceChildren(
    element("div", {}, element("strong", {}, title), ...colours),
    element("div", {}, ...symbolNames.map((name) => legendEntry(name, SYMBOLS[name]))),
  );
}
