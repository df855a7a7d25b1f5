// Numbers as words, in step with display.py, and elements whose content is never read as markup.

const DASH = "–";
const byDecimals = range(0, 7).map((digits) => new Intl.NumberFormat("en-US", { maximumFractionDigits: digits }));

function number(value) {
  if (!Number.isFinite(value)) return DASH;
  if (Math.abs(value) < 5e-7) return "0";
  return byDecimals[Math.min(6, Math.max(0, 2 - Math.floor(Math.log10(Math.abs(value)))))].format(value);
}

function percent(share) {
  if (share > 1e-7 && share < 0.001) return "<0.1%";
  if (share > 0.999 && share < 1 - 1e-6) return ">99.9%";
  return `${byDecimals[share >= 0.1 && share <= 0.99 ? 0 : 1].format(100 * share)}%`;
}

function ratio(value) {
  if (value > 0 && value < 0.0005) return "<0.001";
  return value >= 0.9995 && value < 1 ? ">0.999" : value.toFixed(3);
}

/** The day, from 1, and the time of day, `hours` after the start. An end at midnight is "24:00". */
function dayAndTime(hours, isEnd = false) {
  const minutes = Math.round((data.startHour + hours) * 60);
  const day = Math.max(0, Math.floor((minutes - (isEnd ? 1 : 0)) / 1440));
  const parts = [Math.floor((minutes - day * 1440) / 60), minutes % 60];
  return [day + 1, parts.map((part) => String(part).padStart(2, "0")).join(":")];
}

function clock(hours, isEnd = false) {
  const [day, time] = dayAndTime(hours, isEnd);
  return day > 1 ? `${time} day\u00a0${day}` : time;
}

const CLOCK_WIDTH = data.startHour + data.hours > 24 ? 88 : 50;

const FORMATS = {
  number,
  percent,
  clock,
  clockEnd: (hours) => clock(hours, true),
  index: ratio,
  count: (value) => byDecimals[0].format(value),
};

function formatted(column, value) {
  if (column.format === "text") return value;
  return Number.isNaN(value) ? DASH : FORMATS[column.format](value);
}

function withUnit(column, value) {
  return column.unit && !Number.isNaN(value) ? `${formatted(column, value)} ${column.unit}` : formatted(column, value);
}

function columnTitle(column) {
  return column.unit ? `${column.label} (${column.unit})` : column.label;
}

function counted(amount, noun) {
  return `${FORMATS.count(amount)} ${noun}${Math.round(amount) === 1 ? "" : "s"}`;
}

/** As in "Pipe 12". `elements` is `nodes` or `links`. */
function named(elements, place) {
  // A bus is drawn with the symbol of what stands on it, but is not that.
  const kind = elements.kind[place].replace(/^(generator|store)$/, "node");
  return `${kind[0].toUpperCase()}${kind.slice(1)} ${elements.id[place]}`;
}

/** Function-valued attributes are listeners, by event name. Empty children are skipped. */
function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else made.setAttribute(name, value);
  }
  made.append(...children.filter(Boolean));
  return made;
}
