// A sortable table that holds only the rows in view. A row is a place in the columns' `values`.

const ROW_HEIGHT = 28;
const SPARE_ROWS = 6;
const NATURAL_ORDER = new Intl.Collator("en", { numeric: true });

class Table {
  static made = 0;

  /** `columns` are those of page/parts.py. `pick(row)` hears of a click or a key. */
  constructor(grid, columns, { pick, sortBy, isTrouble = () => false }) {
    Object.assign(this, { grid, columns, pick, isTrouble, name: `table-${Table.made++}`, query: "", selected: -1 });
    this.order = this.shown = range(0, columns[0].values.length);
    this.headers = columns.map((column) => element(
      "div", { role: "columnheader", class: alignment(column) },
      element("button", { type: "button", click: () => this.sort(column) }, columnTitle(column)),
    ));
    this.head = element("div", { role: "row", class: "head", "aria-rowindex": 1 }, ...this.headers);
    this.body = element("div", { role: "rowgroup", class: "body", click: (event) => this.#click(event) });
    grid.style.setProperty("--columns", columns.map(({ width }) => `minmax(${width}px, ${width}fr)`).join(" "));
    grid.style.setProperty("--width", `${columns.reduce((sum, { width }) => sum + width, 0)}px`);
    grid.replaceChildren(this.head, this.body);
    grid.addEventListener("scroll", () => this.#render());
    grid.addEventListener("keydown", (event) => this.#key(event));
    new ResizeObserver(() => this.#render()).observe(grid);
    if (sortBy) this.sort(sortBy);
    else this.#filter();
  }

  /** Connect a search box, and the place that says how many rows match. */
  searchWith(input, status, noun) {
    const texts = this.columns.filter(({ format }) => format === "text");
    this.words = this.order.map((_, row) => texts.map(({ values }) => values[row].toLowerCase()));
    this.search = (query) => {
      input.value = query;
      this.query = query.trim().toLowerCase();
      this.#filter();
      const total = counted(this.order.length, noun);
      status.textContent = this.query ? `${FORMATS.count(this.shown.length)} of ${total}` : total;
    };
    input.addEventListener("input", () => this.search(input.value));
    input.addEventListener("keydown", ({ key }) => key === "Enter" && this.shown.length && this.pick(this.shown[0]));
    this.search("");
  }

  /** The worse end comes first, and a second click reverses. Rows without a value always come last. */
  sort(column) {
    const { values, format, worse } = column;
    const isAscending = this.sorted === column ? !this.isAscending : format === "text" || worse === "low";
    Object.assign(this, { sorted: column, isAscending });
    const sign = isAscending ? 1 : -1;
    const compare = format === "text"
      ? (a, b) => sign * NATURAL_ORDER.compare(values[a], values[b])
      : (a, b) => Number.isNaN(values[a]) - Number.isNaN(values[b]) || sign * (values[a] - values[b]);
    this.order.sort((a, b) => compare(a, b) || a - b);
    for (const header of this.headers) header.removeAttribute("aria-sort");
    this.headers[this.columns.indexOf(column)].setAttribute("aria-sort", isAscending ? "ascending" : "descending");
    this.#filter();
  }

  /** Highlight a row and scroll to it, or none for -1. */
  select(row) {
    this.selected = row;
    if (row >= 0 && !this.shown.includes(row)) this.search("");
    if (row >= 0) {
      const top = this.shown.indexOf(row) * ROW_HEIGHT;
      const room = this.grid.clientHeight - this.head.offsetHeight - ROW_HEIGHT;
      this.grid.scrollTop = Math.max(top - room, Math.min(top, this.grid.scrollTop));
    }
    this.#render();
  }

  #filter() {
    this.shown = this.order;
    if (this.query) {
      // A search for "10" must not bury link 10 under 100 to 109.
      const isExact = (row) => this.words[row][0] === this.query;
      const matches = this.order.filter((row) => this.words[row].some((word) => word.includes(this.query)));
      this.shown = [...matches.filter(isExact), ...matches.filter((row) => !isExact(row))];
    }
    this.body.style.height = `${this.shown.length * ROW_HEIGHT}px`;
    this.grid.setAttribute("aria-rowcount", this.shown.length + 1);
    this.grid.scrollTop = 0;
    this.body.replaceChildren();
    this.#render();
  }

  /** Rows that stay in view are kept, or a redraw between press and release would swallow the click. */
  #render() {
    const first = Math.max(0, Math.floor(this.grid.scrollTop / ROW_HEIGHT) - SPARE_ROWS);
    const end = Math.min(this.shown.length, first + Math.ceil(this.grid.clientHeight / ROW_HEIGHT) + 2 * SPARE_ROWS);
    const lineOf = (child) => Number(child.dataset.line);
    for (const child of [...this.body.children]) if (lineOf(child) < first || lineOf(child) >= end) child.remove();
    const keptFrom = this.body.firstChild ? lineOf(this.body.firstChild) : end;
    const keptEnd = keptFrom + this.body.children.length;
    this.body.prepend(...range(first, keptFrom).map((line) => this.#row(line)));
    this.body.append(...range(keptEnd, end).map((line) => this.#row(line)));
    this.grid.removeAttribute("aria-activedescendant");
    for (const child of this.body.children) {
      const isSelected = this.shown[lineOf(child)] === this.selected;
      child.setAttribute("aria-selected", isSelected);
      if (isSelected) this.grid.setAttribute("aria-activedescendant", child.id);
    }
  }

  #row(line) {
    const row = this.shown[line];
    const cells = this.columns.map((column) => {
      const text = formatted(column, column.values[row]);
      const title = column.format === "text" ? { title: text } : {};
      return element("div", { role: "gridcell", class: alignment(column), ...title }, text);
    });
    return element("div", {
      role: "row",
      id: `${this.name}-${row}`,
      class: this.isTrouble(row) ? "trouble" : "",
      style: `top: ${line * ROW_HEIGHT}px`,
      "data-line": line,
      "aria-rowindex": line + 2,
    }, ...cells);
  }

  #click({ target }) {
    const line = target.closest("[data-line]")?.dataset.line;
    if (line !== undefined) this.pick(this.shown[line]);
  }

  #key(event) {
    const page = Math.max(1, Math.floor(this.grid.clientHeight / ROW_HEIGHT) - 2);
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity }[event.key];
    if (!step || !this.shown.length) return;
    event.preventDefault();
    this.pick(this.shown[Math.max(0, Math.min(this.shown.length - 1, this.shown.indexOf(this.selected) + step))]);
  }
}

function alignment(column) {
  return column.format === "text" ? "" : "number";
}
