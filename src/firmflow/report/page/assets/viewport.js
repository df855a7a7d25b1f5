// What part of the map is in view, and the mouse, touch and keys that change it.

const MARGIN = 30; // pixels around whatever is fitted
const DRAG_THRESHOLD = 4;
const KEY_PANS = new Map([["ArrowLeft", [60, 0]], ["ArrowRight", [-60, 0]], ["ArrowUp", [0, 60]], ["ArrowDown", [0, -60]]]);

class Viewport {
  /** `bounds` is [left, bottom, right, top]. `on` has change(), click(x, y) and hover(x, y) or hover(). */
  constructor(canvas, bounds, on) {
    Object.assign(this, { canvas, bounds, on, x: 0, y: 0, scale: 1, width: 1, height: 1, isHome: true });
    this.pointers = new Map();
    canvas.addEventListener("pointerdown", (event) => this.#press(event));
    canvas.addEventListener("pointermove", (event) => this.#move(event));
    canvas.addEventListener("pointerup", (event) => this.#release(event));
    canvas.addEventListener("pointercancel", (event) => this.pointers.delete(event.pointerId));
    canvas.addEventListener("pointerleave", () => on.hover());
    canvas.addEventListener("keydown", (event) => this.#key(event));
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  screenX(x) { return (x - this.x) * this.scale + this.width / 2; }
  screenY(y) { return (this.y - y) * this.scale + this.height / 2; }

  resize(width, height) {
    Object.assign(this, { width, height });
    if (this.isHome) this.home();
  }

  home() {
    this.fit(this.bounds);
    this.isHome = true;
  }

  scaleFor([left, bottom, right, top]) {
    const room = (pixels) => Math.max(1, pixels - 2 * MARGIN);
    return Math.min(room(this.width) / (right - left), room(this.height) / (top - bottom));
  }

  get homeScale() {
    const scale = this.scaleFor(this.bounds);
    return Number.isFinite(scale) ? scale : 1;
  }

  fit(box, mostScale = Infinity) {
    const scale = Math.min(this.scaleFor(box), mostScale);
    this.#show((box[0] + box[2]) / 2, (box[1] + box[3]) / 2, Number.isFinite(scale) ? scale : 1);
  }

  contains([left, bottom, right, top]) {
    return this.screenX(left) >= 0 && this.screenX(right) <= this.width
      && this.screenY(top) >= 0 && this.screenY(bottom) <= this.height;
  }

  pan(dx, dy) {
    this.#show(this.x - dx / this.scale, this.y + dy / this.scale, this.scale);
  }

  /** The point under the pixel (x, y) stays there. */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const least = Math.min(this.scale, this.homeScale / 4);
    const scale = Math.min(Math.max(this.scale * factor, least), this.homeScale * 2e4);
    const shift = 1 / this.scale - 1 / scale;
    this.#show(this.x + (x - this.width / 2) * shift, this.y - (y - this.height / 2) * shift, scale);
  }

  #show(x, y, scale) {
    Object.assign(this, { x, y, scale, isHome: false });
    this.on.hover();
    this.on.change();
  }

  #press(event) {
    if (event.button !== 0) return;
    this.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    this.isDragging = this.pointers.size > 1;
  }

  #move({ pointerId, offsetX: x, offsetY: y }) {
    if (!this.pointers.has(pointerId)) return this.on.hover(x, y);
    const [lastX, lastY] = this.pointers.get(pointerId);
    this.isDragging ||= Math.hypot(x - lastX, y - lastY) > DRAG_THRESHOLD;
    if (!this.isDragging) return;
    this.pointers.set(pointerId, [x, y]);
    const other = [...this.pointers].find(([id]) => id !== pointerId)?.[1];
    if (!other) return this.pan(x - lastX, y - lastY);
    const spread = (fromX, fromY) => Math.max(1, Math.hypot(fromX - other[0], fromY - other[1]));
    this.zoom(spread(x, y) / spread(lastX, lastY), ...other);
  }

  #release(event) {
    if (this.pointers.delete(event.pointerId) && !this.isDragging) this.on.click(event.offsetX, event.offsetY);
  }

  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 40);
    this.zoom(2 ** (-Math.max(-300, Math.min(300, pixels)) / 250), event.offsetX, event.offsetY);
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (KEY_PANS.has(event.key)) this.pan(...KEY_PANS.get(event.key));
    else if (event.key === "+" || event.key === "=") this.zoom(1.6);
    else if (event.key === "-") this.zoom(1 / 1.6);
    else if (event.key === "0" || event.key === "Home") this.home();
    else return;
    event.preventDefault();
  }
}
