// The network on a canvas. A target is {link: place} or {node: place}, by its place in the network.

const PICK_RADIUS = 9;
const NODE_RADIUS = 6;
const ROOMY_LINK = 22; // pixels; on shorter links, nodes would take every click
const VALVE_OFFSET = 16; // pixels from its node
const RINGED = ["generator", "store"]; // their symbols would hide the colour of their node
const SLOW_FRAME_MS = 20;
const PLAIN_LINKS = { classes: [{ colour: GREY, size: 1.1 }], of: new Uint8Array(links.id.length) };

class NetworkMap {
  /** `pick(target)` gets null for empty space. `describe(target)` gives the lines of a tooltip. */
  constructor(root, { pick, describe }) {
    this.canvas = root.querySelector("canvas");
    this.tooltip = root.querySelector(".tooltip");
    this.picture = element("canvas");
    Object.assign(this, { describe, colours: {}, marks: {}, frameMs: 0 });
    const lengths = Float32Array.from(links.from, (from, link) =>
      Math.hypot(nodes.x[from] - nodes.x[links.to[link]], nodes.y[from] - nodes.y[links.to[link]]));
    this.typicalLength = quantile(lengths.filter(Boolean).sort(), 0.5) ?? 1;
    this.landmarks = [
      ...links.kind.flatMap((symbol, link) => (symbol === "pump" ? { symbol, link } : [])),
      ...nodes.kind.flatMap((symbol, node) => (Object.hasOwn(SYMBOLS, symbol) ? { symbol, node } : [])),
    ];
    this.view = new Viewport(this.canvas, data.network.bounds, {
      change: () => this.#schedule(),
      click: (x, y) => pick(this.targetAt(x, y)),
      hover: (x, y) => this.#hover(x, y),
    });
    const zooms = { in: () => this.view.zoom(2), out: () => this.view.zoom(0.5), all: () => this.view.home() };
    for (const button of root.querySelectorAll("[data-zoom]")) button.onclick = zooms[button.dataset.zoom];
    this.#resize();
    new ResizeObserver(() => this.#resize()).observe(root);
  }

  /** Colour `links` or `nodes`, as `classified` gives them. `symbols` names further entries of the legend. */
  paint(title, colours, symbols = []) {
    this.colours = colours;
    const names = new Set([...this.landmarks.map(({ symbol }) => symbol), ...symbols]);
    showLegend(title, colours.nodes ?? colours.links, Boolean(colours.nodes), [...names]);
    this.#schedule(true);
  }

  /** `selected` is a target, `halo` lists nodes, `band` links, and `pins` are targets with a `symbol` or `label`. */
  mark(marks) {
    this.marks = marks;
    this.#schedule(true);
  }

  /** Bring a target and some nodes into view, unless they already show clearly. */
  reveal(target, others = [], roomy = ROOMY_LINK) {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    const include = (x, y) => box.splice(0, 4, Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y));
    for (const node of others) include(nodes.x[node], nodes.y[node]);
    if ("node" in target) include(nodes.x[target.node], nodes.y[target.node]);
    else for (const i of range(links.offsets[target.link], links.offsets[target.link + 1])) include(links.x[i], links.y[i]);
    const { view } = this;
    const clear = Math.min(roomy / this.typicalLength, view.scaleFor(box) / 3);
    if (view.contains(box) && view.scale >= clear) return;
    if (view.scaleFor(box) <= 1.5 * view.homeScale && view.scaleFor(box) >= view.homeScale) view.home();
    else view.fit(box, Math.max(view.scale, (1.5 * roomy) / this.typicalLength));
  }

  /** Where a node or the middle of a link is, in pixels. With `beside`, a point on the link near that node. */
  locate(target) {
    const { view } = this;
    if ("beside" in target) return this.#nearEnd(target);
    if ("node" in target) return [view.screenX(nodes.x[target.node]), view.screenY(nodes.y[target.node])];
    const i = (links.offsets[target.link] + links.offsets[target.link + 1] - 2) >> 1;
    return [view.screenX((links.x[i] + links.x[i + 1]) / 2), view.screenY((links.y[i] + links.y[i + 1]) / 2)];
  }

  targetAt(x, y) {
    const distanceTo = (target) => Math.hypot(...this.locate(target).map((pixel, axis) => pixel - [x, y][axis]));
    const [symbol] = [...this.landmarks, ...(this.marks.pins ?? [])]
      .filter((target) => distanceTo(target) <= NODE_RADIUS)
      .sort((a, b) => distanceTo(a) - distanceTo(b));
    if (symbol) return "node" in symbol ? { node: symbol.node } : { link: symbol.link };
    const [node, nodeDistance] = this.#nearestNode(x, y);
    const [link, linkDistance] = this.#nearestLink(x, y);
    const nodeRadius = this.colours.nodes ? NODE_RADIUS : this.#isRoomy() ? 4 : -1;
    if (nodeDistance <= nodeRadius) return { node };
    return linkDistance <= PICK_RADIUS ? { link } : null;
  }

  #nearEnd({ link, beside }) {
    const [end, inward] = links.from[link] === beside ? [links.offsets[link], 1] : [links.offsets[link + 1] - 1, -1];
    const [[x, y], [x1, y1]] = [end, end + inward].map((i) => [this.view.screenX(links.x[i]), this.view.screenY(links.y[i])]);
    const along = Math.min(0.35, VALVE_OFFSET / Math.hypot(x1 - x, y1 - y));
    return [x + along * (x1 - x), y + along * (y1 - y)];
  }

  #isRoomy() {
    return this.typicalLength * this.view.scale >= ROOMY_LINK;
  }

  #nearestNode(x, y) {
    let [best, least] = [-1, Infinity];
    for (let node = 0; node < nodes.x.length; node++) {
      const square = (this.view.screenX(nodes.x[node]) - x) ** 2 + (this.view.screenY(nodes.y[node]) - y) ** 2;
      if (square < least) [best, least] = [node, square];
    }
    return [best, Math.sqrt(least)];
  }

  #nearestLink(x, y) {
    const { view } = this;
    let [best, least] = [-1, Infinity];
    for (let link = 0; link < links.id.length; link++) {
      for (let i = links.offsets[link]; i < links.offsets[link + 1] - 1; i++) {
        const x0 = view.screenX(links.x[i]) - x, y0 = view.screenY(links.y[i]) - y;
        const dx = view.screenX(links.x[i + 1]) - x - x0, dy = view.screenY(links.y[i + 1]) - y - y0;
        const along = Math.max(0, Math.min(1, -(x0 * dx + y0 * dy) / (dx * dx + dy * dy) || 0));
        const square = (x0 + along * dx) ** 2 + (y0 + along * dy) ** 2;
        if (square < least) [best, least] = [link, square];
      }
    }
    return [best, Math.sqrt(least)];
  }

  #hover(x, y) {
    const target = x === undefined ? null : this.targetAt(x, y);
    this.tooltip.hidden = !target;
    this.canvas.style.cursor = target ? "pointer" : "";
    if (!target) return;
    this.tooltip.textContent = this.describe(target).filter(Boolean).join("\n");
    const beside = (at, size, room) => `${Math.max(0, at + 14 + size > room ? at - 10 - size : at + 14)}px`;
    this.tooltip.style.left = beside(x, this.tooltip.offsetWidth, this.view.width);
    this.tooltip.style.top = beside(y, this.tooltip.offsetHeight, this.view.height);
  }

  #resize() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width || !height || matchMedia("print").matches) return;
    this.density = Math.max(1.5, devicePixelRatio); // enough for paper too
    for (const canvas of [this.canvas, this.picture]) {
      Object.assign(canvas, { width: Math.round(width * this.density), height: Math.round(height * this.density) });
    }
    this.view.resize(width, height);
    this.#schedule(true);
  }

  /** While a large network is being moved, its last picture is moved instead, and redrawn at rest. */
  #schedule(isStale = false) {
    this.isStale ||= isStale;
    clearTimeout(this.settling);
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (this.isStale || this.frameMs < SLOW_FRAME_MS) this.#draw();
      else this.settling = setTimeout(() => this.#schedule(true), 120);
      this.#showPicture();
    });
  }

  #showPicture() {
    const { view, drawn, picture } = this;
    const context = this.canvas.getContext("2d");
    const [width, height] = [picture.width, picture.height].map((size) => (size * view.scale) / drawn.scale);
    const shift = view.scale * this.density;
    context.clearRect(0, 0, picture.width, picture.height);
    const left = (picture.width - width) / 2 + (drawn.x - view.x) * shift;
    context.drawImage(picture, left, (picture.height - height) / 2 - (drawn.y - view.y) * shift, width, height);
  }

  #draw() {
    const began = performance.now();
    const context = this.picture.getContext("2d", { willReadFrequently: true });
    const { view } = this;
    const { selected, halo = [], band = [], pins = [] } = this.marks;
    const spacing = this.typicalLength * view.scale;
    const weight = Math.max(0.6, Math.min(1.35, Math.sqrt(spacing / 12)));
    context.setTransform(this.density, 0, 0, this.density, 0, 0);
    context.clearRect(0, 0, view.width + 1, view.height + 1);

    this.#drawNodes(context, halo, HALO, Math.max(halo.length < 30 ? 8 : 3.5, Math.min(10, spacing * 0.55)));
    this.#drawLinks(context, band, SHUT, 11);
    if (selected && "link" in selected) this.#drawLinks(context, [selected.link], SELECTED, 12);
    if (selected && "link" in selected) this.#drawLinks(context, [selected.link], "#fff", 7.5);
    for (const [members, { colour, size }] of byClass(this.colours.links ?? PLAIN_LINKS)) {
      this.#drawLinks(context, members, colour, size * weight);
    }
    if (this.colours.nodes) {
      for (const [members, { colour, size }] of byClass(this.colours.nodes)) {
        this.#drawNodes(context, members, colour, size * weight * (this.#isRoomy() ? 1.3 : 1));
        this.#drawNodes(context, members.filter((node) => RINGED.includes(nodes.kind[node])), colour, size + 6);
      }
    } else if (this.#isRoomy()) this.#drawNodes(context, nodes.id.keys(), "#6d7b89", 2);
    for (const { symbol, ...target } of [...this.landmarks, ...pins]) SYMBOLS[symbol]?.(context, ...this.locate(target));
    if (selected && "node" in selected) {
      disc(context, ...this.locate(selected), 11, "transparent");
      Object.assign(context, { strokeStyle: SELECTED, lineWidth: 3 }).stroke();
    }
    for (const pin of pins.filter(({ label }) => label)) {
      const [x, y] = this.locate(pin);
      if (x >= 0 && x <= view.width) drawLabel(context, pin.label, x, y, x > view.width - 140);
    }
    context.getImageData(0, 0, 1, 1); // drawing is deferred, and would escape the timing
    this.drawn = { x: view.x, y: view.y, scale: view.scale };
    this.isStale = false;
    this.frameMs = performance.now() - began;
  }

  #drawLinks(context, members, colour, width) {
    const { view } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width, lineCap: "round", lineJoin: "round" });
    for (const link of members) {
      const [first, end] = [links.offsets[link], links.offsets[link + 1]];
      let outside = 15; // a bit for each edge of the view that all points lie beyond
      context.beginPath();
      for (let i = first; i < end; i++) {
        const x = view.screenX(links.x[i]), y = view.screenY(links.y[i]);
        outside &= (x < -9) | ((x > view.width + 9) << 1) | ((y < -9) << 2) | ((y > view.height + 9) << 3);
        context.lineTo(i === first ? x + 0.01 : x, y); // a line of no length would not show
      }
      if (!outside) context.stroke();
    }
  }

  #drawNodes(context, members, colour, radius) {
    const { view } = this;
    for (const node of members) {
      const x = view.screenX(nodes.x[node]), y = view.screenY(nodes.y[node]);
      if (x > -12 && x < view.width + 12 && y > -12 && y < view.height + 12) disc(context, x, y, radius, colour);
    }
  }
}

function byClass({ classes, of }) {
  const groups = classes.map((style) => [[], style]);
  of.forEach((group, place) => groups[group][0].push(place));
  return groups;
}
