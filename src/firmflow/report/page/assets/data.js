// The page's data, as page/packing.py packed it.

const ARRAY_TYPES = {
  float32: Float32Array, int32: Int32Array, uint32: Uint32Array, uint16: Uint16Array, uint8: Uint8Array,
};

async function unpackArray({ packed, bytes }) {
  const text = atob(bytes);
  const compressed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) compressed[i] = text.charCodeAt(i);
  const stream = new Response(compressed).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const width = ARRAY_TYPES[packed].BYTES_PER_ELEMENT;
  const length = planes.length / width;
  const joined = new Uint8Array(planes.length);
  for (let plane = 0; plane < width; plane++) {
    for (let i = 0; i < length; i++) joined[i * width + plane] = planes[plane * length + i];
  }
  return new ARRAY_TYPES[packed](joined.buffer);
}

async function unpack(value) {
  if (value.packed) return unpackArray(value);
  const nested = Object.keys(value).filter((key) => value[key] && typeof value[key] === "object");
  await Promise.all(nested.map(async (key) => (value[key] = await unpack(value[key]))));
  return value;
}

/** The integers from `start` up to, but not including, `end`. */
function range(start, end) {
  return Array.from({ length: end - start }, (_, i) => start + i);
}

// IDs are only ever values in arrays. As keys of an object, "__proto__" would not behave.
const data = await unpack(JSON.parse(document.getElementById("data").textContent));
const { nodes, links } = data.network ?? {};
document.body.classList.add("scripted");
