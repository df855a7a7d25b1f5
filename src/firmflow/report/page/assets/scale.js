// Classes of colour for the map. A scale is {classes: [{label, colour, size}], classify(value)}.
// Later classes are drawn on top. Lightness and size both follow the order, so hue is never needed.

const SEVERITY = [
  { colour: "#ecb93e", size: 1.6 },
  { colour: "#ef8526", size: 2.2 },
  { colour: "#d1443f", size: 2.9 },
  { colour: "#8c2174", size: 3.6 },
  { colour: "#2c0b55", size: 4.4 },
];
const BLUES = ["#8fc4e6", "#4a97cf", "#1660a3"];
const WORST_SHARE = 0.03;
const WORST_COUNT = 15;

/** Most failures matter little, so the classes narrow from half of all to the few worst, by a constant ratio. */
function classEnds(count) {
  const worst = Math.min(WORST_SHARE, WORST_COUNT / count);
  return range(0, 4).map((i) => 1 - 0.5 * (worst / 0.5) ** (i / 3));
}

function quantile(sorted, share) {
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))];
}

/** A scale for a column of page/parts.py, which may hold the values of several `times`. */
function severityScale(column, times = 1) {
  const isHarmless = (value) => Number.isNaN(value) || value === column.harmless;
  const lowIsWorse = column.worse === "low";
  const sorted = column.values.filter((value) => !isHarmless(value)).sort();
  const label = (value) => (column.format === "clock" ? clock(value) : number(value));
  const distinct = new Set();
  for (let i = 0; i < sorted.length && distinct.size <= SEVERITY.length; i++) distinct.add(sorted[i]);
  const isDiscrete = distinct.size <= SEVERITY.length;

  const rounded = (value) => {
    if (column.format === "clock") return value;
    const origin = column.harmless ?? 0;
    const near = origin + Number((value - origin).toPrecision(2));
    return Math.fround(column.format === "count" ? Math.round(near) : near);
  };
  const ends = classEnds(sorted.length / times).map((share) => (lowIsWorse ? 1 - share : share)).sort((a, b) => a - b);
  const breaks = isDiscrete ? [...distinct].slice(1) : ends.map((share) => rounded(quantile(sorted, share)));
  // Rounding may carry a break past every value, which would leave its class empty.
  const inside = breaks.filter((value) => value > sorted[0] && value <= sorted.at(-1));
  const starts = [...new Set([sorted[0], ...inside])].slice(0, distinct.size);
  // Three digits cannot tell 0.9991 from 0.9999.
  const edge = (value) => (lowIsWorse && column.format === "index" ? byDecimals[6].format(value) : label(value));
  const labels = starts.map((start, i) => {
    if (isDiscrete) return edge(start);
    if (i === starts.length - 1) return `≥ ${edge(start)}`;
    return i === 0 ? `< ${edge(starts[1])}` : `${edge(start)}${DASH}${edge(starts[i + 1])}`;
  });
  if (lowIsWorse) labels.reverse();
  const style = (i) => SEVERITY[labels.length === 1 ? 3 : Math.round((i * 4) / (labels.length - 1))];
  return {
    classes: [
      { label: column.harmless === null ? "never" : String(column.harmless), colour: GREY, size: 1.1 },
      { label: "no value", colour: "#dde3e8", size: 1.1, optional: true },
      ...labels.map((text, i) => ({ label: text, ...style(i) })),
    ],
    classify(value) {
      if (isHarmless(value)) return Number.isNaN(value) && column.harmless !== null ? 1 : 0;
      const step = Math.max(0, starts.findLastIndex((start) => value >= start));
      return 2 + (lowIsWorse ? starts.length - 1 - step : step);
    },
  };
}

/** Each element's class, for `NetworkMap.paint`. */
function classified(scale, elements, valueAt) {
  return { classes: scale.classes, of: Uint8Array.from(elements.id, (_, place) => scale.classify(valueAt(place))) };
}
