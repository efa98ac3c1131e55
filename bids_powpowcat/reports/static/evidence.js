// A few seconds of raw trace around a bad channel or span, beside the neighbouring channels.
class Evidence {
  // The figure remembers what is open, since a new width draws everything again.
  constructor(figure, excerpts, describe, timelines) {
    Object.assign(this, { figure, excerpts, timelines, menu: figure.querySelector("select") });
    this.menu.replaceChildren(new Option("Choose…", ""), ...excerpts.map((excerpt, at) => new Option(describe(excerpt), at)));
    this.menu.onchange = () => this.open(excerpts[this.menu.value]);
    this.open(excerpts[figure.dataset.opened]);
  }

  open(excerpt) {
    const [box, caption] = [".plot", "figcaption"].map((name) => this.figure.querySelector(name));
    this.figure.dataset.opened = this.menu.value = excerpt ? this.excerpts.indexOf(excerpt) : "";
    box.hidden = caption.hidden = !excerpt;
    if (excerpt) caption.textContent = drawExcerpt(box, excerpt, this.timelines.find(({ title }) => title === excerpt.title).spans);
  }
}

function drawExcerpt(box, { about, names, n_faulty: nFaulty, has_component: hasComponent, lacks_hum: lacksHum, start, stop, step, unit, levels }, spans) {
  const rows = names.map((_, row) => [...levels.row(row)]);
  // Each lane is as high as its trace, so that all share one scale and none overlaps another.
  const heights = rows.map((row) => 2 * Math.max(...row.filter(Number.isFinite), 5) + 5);
  const middles = heights.map((height, row) => heights.slice(row + 1).reduce((sum, below) => sum + below, height / 2));
  const lanes = { low: 0, high: middles[0] + heights[0] / 2, label: "", ticks: names.map((name, row) => [middles[row], name]) };
  const time = linearAxis([start, stop], "Recording time (s)", 0, Math.max(box.clientWidth / 90, 4));
  const plot = new Plot(box, time, lanes, { left: 16 + Math.max(...names.map(roughWidth)), right: 74 });
  const isSpan = typeof about !== "string";
  const others = isSpan ? spans.filter((span) => span.Onset !== about.Onset && span.Onset < stop && span.Onset + span.Duration > start) : [];
  for (const span of others) plot.band(span.Onset, span.Onset + span.Duration, "#e9ecf0");
  if (isSpan) plot.band(about.Onset, about.Onset + about.Duration, "#f3d48f", 0.55);
  rows.forEach((row, at) => {
    const points = row.map((level, point) => [start + ((stop - start) * point) / (row.length - 1), middles[at] + level]);
    plot.line(points, at < nFaulty ? data.palette[1] : INK, 0.9);
  });
  const room = (step * lanes.high) / 4;
  const decade = 10 ** Math.floor(Math.log10(room));
  const size = Number((decade * [5, 2, 1].find((factor) => decade * factor <= room * 1.000001)).toPrecision(1));
  const x = plot.left + plot.width + 8;
  plot.svg.append(shape("path", { class: "scale", d: `M${x} ${plot.y(0)}V${plot.y(size / step)}`, stroke: INK, "stroke-width": 2 }));
  plot.text(`${size} ${unit}`, x + 5, plot.y(size / step / 2), { anchor: "start", colour: INK });
  return [
    isSpan ? `The span is yellow${about.Onset + about.Duration > stop + 0.05 ? ", and goes on" : ""}.${others.length ? " Grey marks other spans." : ""}` : `${about} at its worst, above the nearest good channels.`,
    hasComponent && `${names[0]} has a scale of its own; below it are the channels around its map's peak.`,
    isSpan && !nFaulty && "No single channel was blamed, so these are the one that moves most and its neighbours.",
    `The channels are on one scale, and as recorded${lacksHum ? " but for the line noise" : ""}.`,
  ].filter(Boolean).join(" ");
}
