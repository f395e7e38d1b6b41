// The two plots. Each is drawn at its real size, so its text stays legible on any screen.

const MARGIN = { left: 46, right: 14, top: 10, bottom: 38 };

const drawings = new Map();
const redraw = box => box.replaceChildren(...box.clientWidth && drawings.get(box) ? [drawings.get(box)(box)] : []);
const resizes = new ResizeObserver(entries => entries.forEach(entry => redraw(entry.target)));

/** Shows a note, and if there are rows, a plot and its table. */
function showPlot(id, note, headings = [], rows = [], draw = null) {
  const row = (tag, cells) => html("tr", {}, ...cells.map(cell => html(tag, {}, cell)));
  say(`${id}-note`, note);
  byId(`${id}-table`).replaceChildren(row("th", headings), ...rows.map(cells => row("td", cells)));
  byId(`${id}-table`).parentElement.hidden = rows.length === 0;
  drawings.set(byId(id), draw);
  resizes.observe(byId(id));
  redraw(byId(id));
}

const scale = (low, high, start, end) => value => start + (end - start) * (high > low ? (value - low) / (high - low) : 0.5);

/** Round values within a range, about as many as asked for. */
function ticks(low, high, wanted) {
  if (!(high > low)) return [low];
  const power = 10 ** Math.floor(Math.log10((high - low) / wanted));
  const step = power * [1, 2, 5, 10].find(factor => (high - low) / (power * factor) <= wanted);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step + 0);
}

function frame(box, [left, right], [bottom, top], yText, xTitle, description) {
  const { clientWidth: width, clientHeight: height } = box;
  const x = scale(left, right, MARGIN.left, width - MARGIN.right);
  const y = scale(bottom, top, height - MARGIN.bottom, MARGIN.top);
  const xLabel = (at, text) => svg("text", { x: at, y: height - MARGIN.bottom + 16, "text-anchor": "middle" }, text);
  const root = svg("svg", { width, height, role: "img", "aria-label": description },
    ...ticks(bottom, top, 5).filter(yText).flatMap(tick => [
      svg("line", { class: "grid", x1: MARGIN.left, x2: width - MARGIN.right, y1: y(tick), y2: y(tick) }),
      svg("text", { x: MARGIN.left - 8, y: y(tick) + 4, "text-anchor": "end" }, yText(tick))]),
    svg("text", { x: (MARGIN.left + width - MARGIN.right) / 2, y: height - 4, "text-anchor": "middle" }, xTitle));
  return { root, x, y, xLabel, width };
}

/** Wilson's 95% interval for a share. */
function interval(found, trials) {
  const z = 1.96;
  const spread = z * Math.sqrt(found * (trials - found) / trials + z * z / 4);
  return [-spread, spread].map(offset => (found + z * z / 2 + offset) / (trials + z * z));
}

function showCurve(collection, report, k, recall) {
  const rates = (report.findRates ?? []).map(rate => ({
    range: `${decimal(amount(rate.minDistance), 4)} to ${decimal(amount(rate.maxDistance), 4)}`,
    distance: amount(rate.meanDistance),
    trials: rate.neighbourCount,
    chance: amount(rate.foundCount) / rate.neighbourCount,
    bounds: interval(amount(rate.foundCount), rate.neighbourCount),
  }));
  if (rates.length === 0) return showPlot("curve", "This needs at least two points.");
  const note = `Measured against exact search, for the ${count(k)} nearest to ${counted(report.queryCount, "stored point")}. `
    + "The band is a 95% interval.";
  const rows = rates.map(rate => [rate.range, count(rate.trials), percent(rate.chance)]);
  showPlot("curve", note, ["Distance", "True neighbours", "Found"], rows, box => {
    const [nearest, furthest] = [rates[0], rates.at(-1)];
    const padding = (furthest.distance - nearest.distance) / 25;
    const span = [nearest.distance - padding, furthest.distance + padding];
    const lowest = Math.max(0, Math.floor(Math.min(recall - 0.02, ...rates.map(rate => rate.bounds[0])) * 10) / 10);
    const { root, x, y, xLabel, width } = frame(box, span, [lowest, 1], percent, METRICS[collection.settings.metric],
      `${percent(nearest.chance)} of the nearest neighbours are found, and ${percent(furthest.chance)} of the furthest.`);
    const line = height => rates.map(rate => `${x(rate.distance)},${y(height(rate))}`);
    const clearEnd = nearest.chance >= furthest.chance
      ? { x: MARGIN.left + 4 }
      : { x: width - MARGIN.right, "text-anchor": "end" };
    return fill(root, {}, [
      ...ticks(...span, width / 70).map(tick => xLabel(x(tick), decimal(tick))),
      svg("polygon",
        { class: "band", points: [...line(rate => rate.bounds[0]), ...line(rate => rate.bounds[1]).reverse()].join(" ") }),
      svg("line", { class: "goal", x1: MARGIN.left, x2: width - MARGIN.right, y1: y(recall), y2: y(recall) }),
      svg("text", { class: "goal-name", ...clearEnd, y: y(recall) + 14 }, `${percent(recall)} asked`),
      svg("polyline", { class: "curve", points: line(rate => rate.chance).join(" ") }),
      ...rates.map(rate => svg("circle", { class: "mark", cx: x(rate.distance), cy: y(rate.chance), r: 3.5 },
        svg("title", {}, `${rate.range}: ${percent(rate.chance)}`)))]);
  });
}

function showBuckets(report) {
  const classes = (report.bucketSizes ?? []).map(sizes => ({
    least: amount(sizes.minSize),
    range: sizes.minSize === sizes.maxSize ? count(sizes.minSize) : `${count(sizes.minSize)}–${count(sizes.maxSize)}`,
    buckets: amount(sizes.bucketCount),
    entries: amount(sizes.entryCount),
  }));
  if (classes.length === 0) return showPlot("buckets", "There are no tables yet. Every search scans the points.");
  const total = field => classes.reduce((sum, sizes) => sum + sizes[field], 0);
  const note = `${counted(total("buckets"), "bucket")} in use over all tables, with a mean size of `
    + `${decimal(total("entries") / total("buckets"), 2)}. A query pays for every entry in those that it probes.`;
  const rows = classes.map(sizes => [sizes.range, count(sizes.buckets), count(sizes.entries)]);
  showPlot("buckets", note, ["Size", "Buckets", "Entries"], rows, box => {
    const tallest = classes.reduce((a, b) => b.buckets > a.buckets ? b : a);
    const { root, x, y, xLabel } = frame(box, [0, classes.length], [0, tallest.buckets * 1.05],
      tick => Number.isInteger(tick) && compact(tick), "entries in a bucket",
      `The commonest size of a bucket is ${tallest.range}.`);
    const pitch = x(1) - x(0);
    const width = Math.min(56, pitch * 0.76);
    const isRoomy = pitch > 7.7 * classes.at(-1).range.length;
    return fill(root, {}, classes.flatMap((sizes, i) => {
      // A few huge buckets matter most, so their bar never vanishes.
      const height = sizes.buckets && Math.max(1.5, y(0) - y(sizes.buckets));
      return [
        svg("rect", { class: "mark", x: x(i + 0.5) - width / 2, y: y(0) - height, width, height, rx: 2 },
          svg("title", {}, `${sizes.range}: ${counted(sizes.buckets, "bucket")}`)),
        i % Math.ceil(38 / pitch) === 0 && xLabel(x(i + 0.5), isRoomy ? sizes.range : `${compact(sizes.least)}+`)];
    }));
  });
}
