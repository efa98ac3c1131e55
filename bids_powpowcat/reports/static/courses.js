// Power at the two selected frequencies: over time, and one against the other.
const DROPPED = { rejected: ["rejected", "#c9cdd3"], outside_condition: ["other condition", "#e3eaf3"] };
const UNUSABLE = ["boundary or bad data", "#f3d48f"];

// In dB, with NaN in bins without a kept window.
function courseOf(signal, frequency) {
  const { levels, means, steps, golden, filled, dropped } = data.courses;
  const [mean, step] = [means.row(signal)[frequency], steps.row(signal)[frequency]];
  const course = dropped.map(() => NaN);
  levels.row(frequency, signal).forEach((level, at) => {
    course[filled[at]] = mean + step * (level - ((((frequency + 1) * (at + 1) * golden) % 1) - 0.5));
  });
  return course;
}

function percentiles(values) {
  const order = range(values.length).sort((a, b) => values[a] - values[b]);
  const ranks = [];
  order.forEach((at, rank) => (ranks[at] = (100 * (rank + 0.5)) / values.length));
  return ranks;
}

function standardised(values) {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const sd = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length);
  return values.map((value) => (value - mean) / sd);
}

// A course as the method saw it. Pooled runs are ranked or standardised each by itself.
function asCorrelated(course, method) {
  const { runs, borders } = data.courses;
  const power = course.map((level) => 10 ** (level / 10));
  if (method === "pearson" && !borders.length) return power;
  for (const run of new Set(runs)) {
    const bins = range(runs.length).filter((bin) => runs[bin] === run && Number.isFinite(power[bin]));
    (method === "pearson" ? standardised : percentiles)(bins.map((bin) => power[bin])).forEach((value, at) => (power[bins[at]] = value));
  }
  return power;
}

class Courses {
  constructor(result, signal, state) {
    Object.assign(this, { result, signal, state });
    this.courses = [state.x, state.y].map((frequency) => courseOf(signal, frequency));
    this.names = [state.x, state.y].map((frequency) => result.hertz(frequency));
    this.power = result.method === "robust" ? "smoothed power" : "power";
    this.middles = data.courses.middles;
  }

  drawTime(box) {
    const { edges, dropped, reasons, binSize, borders } = data.courses;
    const kinds = reasons.map((reason) => DROPPED[reason] ?? UNUSABLE);
    const legend = [...this.names.map((name, which) => [name, data.palette[which], "none"]), ...new Set(kinds.filter((_, bin) => dropped[bin]))];
    const time = linearAxis([0, edges.at(-1)], borders.length ? "Time (s), with the runs end to end" : "Recording time (s)", 0, Math.max(box.clientWidth / 80, 5));
    const plot = new Plot(box, time, linearAxis(this.courses.flat(), `${capitalised(this.power)} (dB)`, borders.length ? 0.1 : 0.05), { legend });
    for (let first = 0, bin = 1; bin <= dropped.length; bin++) {
      if (dropped[bin] === dropped[first] && kinds[bin] === kinds[first]) continue;
      if (dropped[first]) plot.band(edges[first], edges[bin], kinds[first][1], dropped[first]);
      first = bin;
    }
    this.courses.forEach((course, which) => plot.line(course.map((level, bin) => [this.middles[bin], level]), data.palette[which], 1));
    for (const border of borders) plot.vertical(border, INK, "4 3");
    if (borders.length) [0, ...borders].forEach((start, run) => plot.add("g", {}, words(data.runNames[run] ?? "", plot.x(start) + 5, plot.top + 9, { anchor: "start", colour: INK })));
    this.time = plot;
    const step = Math.max(...[this.state.x, this.state.y].map((frequency) => data.courses.steps.row(this.signal)[frequency]));
    return [
      dropped.some(Boolean) && "Shaded windows were dropped.",
      binSize > 1 && `Each point is the mean of up to ${binSize} windows.`,
      data.courses.detrend && `Changes slower than ${data.courses.detrend} s are removed.`,
      borders.length && "Each run is brought to the same mean level.",
      `Levels are exact to ±${((step + data.courses.storedStep) / 2).toFixed(2)} dB.`,
    ].filter(Boolean).join(" ");
  }

  drawScatter(box) {
    const { result, signal, state } = this;
    const { binSize, borders, correlated } = data.courses;
    const isLinear = result.method === "pearson";
    const unit = state.db ? "dB" : !isLinear ? "rank, %" : borders.length ? "SD" : result.units[signal];
    const values = state.db ? this.courses : this.courses.map((course) => asCorrelated(course, result.method));
    const axes = values.map((series, which) => linearAxis(series, `${this.names[which]} (${unit})`, 0.05, 5.6));
    this.points = values[0].map((value, bin) => [value, values[1][bin]]);
    this.scatter = new Plot(box, ...axes);
    this.scatter.dots(this.points, INK, 1.9, 0.4);
    const r = `${capitalised(result.method)} r = ${fixed(result.rOf(signal, state.x, state.y), 3)}`;
    const basis = correlated + (borders.length ? ", within each run" : "");
    return binSize > 1
      ? `Binned: each point ${state.db || isLinear ? "is" : "ranks"} the mean of up to ${binSize} windows. ${r} is of the ${result.windows} single windows, not of these points (${basis}).`
      : `A point per kept window (${result.windows}). ${r}, on ${basis}${state.db ? ", not on dB" : ""}.`;
  }

  binInTime(event) {
    const place = this.time.at(event);
    return place && Math.max(data.courses.edges.slice(0, -1).findLastIndex((edge) => edge <= place[0]), 0);
  }

  binInScatter(event) {
    const { scatter } = this;
    const place = scatter.at(event);
    if (!place) return null;
    const distances = this.points.map(([x, y]) => Math.hypot(scatter.x(x) - scatter.x(place[0]), scatter.y(y) - scatter.y(place[1])));
    const nearest = Math.min(...distances.filter(Number.isFinite));
    return nearest < 12 ? distances.indexOf(nearest) : null;
  }

  // Marks a bin in both views, and returns what there is to say of it.
  point(bin) {
    const isKnown = bin !== null && this.points[bin].every(Number.isFinite);
    this.time.pointing(() => bin !== null && this.time.vertical(this.middles[bin], INK));
    this.scatter.pointing(() => isKnown && this.scatter.ring(...this.points[bin], 4));
    if (bin === null) return "Point at the courses, or at a dot of the scatter, to read its time.";
    const { borders, reasons } = data.courses;
    const run = borders.filter((border) => border <= this.middles[bin]).length;
    const time = `${(this.middles[bin] - (borders[run - 1] ?? 0)).toFixed(2)} s` + (borders.length ? ` into ${data.runNames[run]}` : "");
    const levels = this.courses.map((course, which) => `${fixed(course[bin], 1)} dB at ${this.names[which]}`);
    return [time, ...(isKnown ? levels : [reasons[bin] ? `dropped: ${spaced(reasons[bin])}` : "no data"])].join(" · ");
  }
}
