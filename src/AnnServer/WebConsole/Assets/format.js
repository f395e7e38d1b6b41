// Protobuf's JSON leaves out a field that is 0, and writes a 64-bit integer as a string.

const amount = field => Number(field ?? 0);

const count = field => amount(field).toLocaleString("en");

const counted = (field, noun, plural = `${noun}s`) => `${count(field)} ${amount(field) === 1 ? noun : plural}`;

const compact = number => number.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });

/** Never rounds up to 100%, which would claim that nothing is missed. */
const percent = share => `${share < 1 && share > 0.999 ? ">99.9" : Number((100 * share).toFixed(1))}%`;

function decimal(number, digits = 5) {
  const size = Math.abs(number);
  const isPlain = size === 0 || (size >= 1e-4 && size < 1e9);
  return number.toLocaleString("en", { notation: isPlain ? "standard" : "scientific", maximumSignificantDigits: digits });
}

function bytes(field) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, amount(field))) / 10));
  return `${decimal(amount(field) / 1024 ** power, 3)} ${["bytes", "KB", "MB", "GB", "TB"][power]}`;
}

const METRICS = {
  METRIC_COSINE: "cosine distance", METRIC_EUCLIDEAN: "Euclidean distance", METRIC_MANHATTAN: "Manhattan distance",
  METRIC_INNER_PRODUCT: "negated inner product", METRIC_HAMMING: "Hamming distance", METRIC_JACCARD: "Jaccard distance",
  METRIC_BM25: "BM25",
};

const FAMILIES = {
  VORONOI: "Learned cells",
  CROSS_POLYTOPE: "Cross-polytope", CROSS_POLYTOPE_GAUSSIAN: "Gaussian cross-polytope",
  CROSS_POLYTOPE_FAST: "Fast cross-polytope",
  CROSS_POLYTOPE_DISCRETE: "Discrete cross-polytope", HYPERPLANE: "Hyperplane", P_STABLE: "p-stable",
  BIT_SAMPLING: "Bit sampling", MIN_HASH: "MinHash", INVERTED: "Inverted index",
};

const familyName = index => FAMILIES[index.family.replace("HASH_FAMILY_", "")] ?? index.family;

function valueText(value) {
  if ("list" in value) return `[${(value.list.values ?? []).slice(0, 200).map(valueText).join(", ")}]`;
  if ("object" in value) {
    const fields = Object.entries(value.object.fields ?? {}).slice(0, 200);
    return `{${fields.map(([key, inner]) => `${key}: ${valueText(inner)}`).join(", ")}}`;
  }
  return String(value.text ?? value.integer ?? value.unsigned ?? value.number ?? value.flag ?? null);
}
