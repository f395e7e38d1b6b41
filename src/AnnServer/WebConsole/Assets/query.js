// For each kind of data: how it is typed, shown and made up.

const words = text => text.replace(/^\s*[[({]|[\])}]\s*$/g, "").split(/[\s,;]+/).filter(Boolean);

function parseNumber(word) {
  if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(word) && Number.isFinite(Math.fround(word))) return Number(word);
  throw new Error(`“${visible(word, 40)}” is not a number that a 32-bit float can hold.`);
}

function parseSparse(text) {
  const entries = words(text.replace(/\s*:\s*/g, ":")).map(word => {
    const entry = /^"?(\d+)"?:(.+)$/.exec(word);
    if (!entry) throw new Error(`“${visible(word, 40)}” is not of the form index:value.`);
    return [Number(entry[1]), parseNumber(entry[2])];
  });
  return { sparse: { indices: entries.map(entry => entry[0]), values: entries.map(entry => entry[1]) } };
}

function parseBits(text, dimension) {
  const bits = words(text).join("");
  if (/[^01]/.test(bits) || bits.length !== dimension) throw new Error(`Give ${counted(dimension, "bit")}, each 0 or 1.`);
  return { bits: btoa(bits.match(/.{1,8}/g).map(byte => String.fromCharCode(parseInt(byte.padEnd(8, "0"), 2))).join("")) };
}

/** Tokens that hold spaces or commas can be given as a JSON array. */
function parseTokens(text) {
  try {
    const tokens = JSON.parse(text);
    if (tokens.every(token => typeof token === "string")) return { tokens: { tokens } };
  } catch {
    // Then it is a plain list.
  }
  return { tokens: { tokens: text.split(/[\s,]+/).filter(Boolean) } };
}

const randomList = (length, draw) => Array.from({ length }, draw);

const KINDS = {
  DENSE: {
    mode: "Vector",
    describe: dimension => `Vectors of ${counted(dimension, "dimension")}`,
    hint: dimension => `${counted(dimension, "number")}, such as 0.5, -1, 2e-3`,
    parse: text => ({ dense: { values: words(text).map(parseNumber) } }),
    show: data => data.dense.values.slice(0, 60).map(value => Number(value.toPrecision(4))).join(", "),
    invent: dimension => randomList(dimension, () => Math.random() - 0.5).join(),
  },
  SPARSE: {
    mode: "Vector",
    describe: () => "Sparse vectors",
    hint: () => "Pairs of index and value, such as 3:0.5 17:-1",
    parse: parseSparse,
    show: ({ sparse }) => (sparse.indices ?? []).slice(0, 60).map((index, i) => `${index}:${sparse.values[i]}`).join(" "),
    invent: dimension => `${Math.floor(Math.random() * (dimension || 100))}:1`,
  },
  BITS: {
    mode: "Bits",
    describe: dimension => `Codes of ${counted(dimension, "bit")}`,
    hint: dimension => `${counted(dimension, "bit")}, such as 0110 1001`,
    parse: parseBits,
    show: (data, dimension) =>
      [...atob(data.bits).slice(0, 60)].map(byte => byte.charCodeAt(0).toString(2).padStart(8, "0")).join("").slice(0, dimension),
    invent: dimension => randomList(dimension, () => Math.round(Math.random())).join(""),
  },
  TOKENS: {
    mode: "Tokens",
    describe: () => "Sets of tokens",
    hint: () => "Tokens between spaces or commas, or a JSON array",
    parse: parseTokens,
    show: data => data.tokens.tokens.slice(0, 200).join(", "),
    invent: () => "any",
  },
  TEXT: {
    mode: "Text",
    describe: () => "Texts",
    hint: () => "Any text",
    parse: text => ({ text }),
    show: data => data.text,
    invent: () => "any",
  },
};

/** A collection's settings are as its creator gave them, so the kind may be implied. */
function kindOf({ settings }) {
  const byMetric = { METRIC_HAMMING: "BITS", METRIC_JACCARD: "TOKENS", METRIC_BM25: "TEXT" };
  const implied = settings.tokenizer ? "TEXT" : byMetric[settings.metric] ?? "DENSE";
  return KINDS[settings.dataKind?.replace("DATA_KIND_", "")] ?? KINDS[implied];
}

const dimensionOf = collection => amount(collection.settings.dimension);
