// What was left out: channels on the head, spans on a timeline, spectra before and after, and components.
const SPAN_REASONS = ["pop", "step", "movement", "burst", "clipping", "wild"];

function drawCap(box, { heads, bad }) {
  const radius = 88;
  const group = headShapes(heads, null, radius);
  group.setAttribute("transform", "translate(130 108)");
  for (const name of bad) {
    const [x, y] = heads.points[heads.channels.indexOf(name)] ?? [null];
    if (x === null) continue;
    group.append(shape("circle", { class: "bad", cx: x * radius, cy: -y * radius, r: 4.5, fill: data.palette[1] }));
    if (bad.length <= 12) group.append(words(name, x * radius + Math.sign(x || 1) * 7, -y * radius, { colour: INK, anchor: x < 0 ? "end" : "start", "font-size": 10.5 }));
  }
  box.replaceChildren(drawing(260, 204, group));
}

function drawBeforeAfter(box, spectra) {
  const sides = [["Before", "as recorded", FRAME], ["After", "cleaned", data.palette[0]]];
  const frequencies = linearAxis([0, ...spectra.map((item) => item.Freqs.at(-1))], "Frequency (Hz)", 0);
  const levels = linearAxis(spectra.flatMap((item) => [...item.Before, ...item.After]), "Power (dB)");
  const plot = new Plot(box, frequencies, levels, { legend: sides.map(([, name, colour]) => [name, colour, "none"]) });
  for (const [side, , colour] of sides) for (const item of spectra) plot.line(item.Freqs.map((hertz, at) => [hertz, item[side][at]]), colour, 1.1);
}

const spanText = (title, { Onset, Duration, Reason, Signals }) =>
  `${title} · ${Onset.toFixed(2)}–${(Onset + Duration).toFixed(2)} s · ${spaced(Reason)}${Signals.length ? ` in ${Signals.join(", ")}` : ""}`;

function drawTimeline(figure, timelines, evidence) {
  const box = figure.querySelector(".plot");
  const [count, isNarrow] = [timelines.length, box.clientWidth < 600];
  const spans = timelines.map((item) => [
    ...item.others.map((span) => ({ ...span, kind: ["marked in the dataset, flat or missing", MUTED] })),
    ...item.spans.map((span) => ({ ...span, kind: SPAN_REASONS.includes(span.Reason) ? [span.Reason, data.palette[SPAN_REASONS.indexOf(span.Reason)]] : ["marked by you", INK] })),
  ]);
  const legend = [...new Map(spans.flat().map((span) => span.kind))];
  box.style.height = `${(isNarrow ? 85 : 60) + 24 * count}px`;
  const most = isNarrow ? 18 : 40;
  const titles = timelines.map(({ title }) => (title.length > most ? `…${title.slice(1 - most)}` : title));
  const rows = { low: 0, high: count, label: "", ticks: titles.map((title, row) => [count - row - 0.5, title]) };
  const time = linearAxis([0, ...timelines.map((item) => item.seconds)], "Recording time (s)", 0, Math.max(box.clientWidth / 110, 5));
  const plot = new Plot(box, time, rows, { left: 12 + Math.max(...titles.map(roughWidth)), right: isNarrow ? 40 : 80, legend });
  timelines.forEach((item, row) => {
    const bar = (onset, duration, fill, kind) =>
      plot.add("rect", { class: kind, x: plot.x(onset), width: Math.max(plot.x(onset + duration) - plot.x(onset), 2), y: plot.y(count - row - 0.16), height: (0.68 * plot.height) / count, fill });
    bar(0, item.seconds, "#eef1f5", "recording");
    for (const span of spans[row]) bar(span.Onset, span.Duration, span.kind[1], "span");
    if (item.spans.length) plot.text(percent(item.lost) + (isNarrow ? "" : " of time"), plot.left + plot.width + 6, plot.y(count - row - 0.5), { anchor: "start" });
  });
  const describe = (event) => {
    const place = event && plot.at(event);
    const row = place && count - 1 - Math.floor(place[1]);
    const distance = (span) => Math.max(plot.x(span.Onset) - plot.x(place[0]), plot.x(place[0]) - plot.x(span.Onset + span.Duration), 0);
    const span = place && spans[row].filter((item) => distance(item) < 6).sort((a, b) => distance(a) - distance(b))[0];
    const title = span && timelines[row].title;
    const excerpt = span && evidence?.excerpts.find((item) => spanText(item.title, item.about) === spanText(title, span));
    box.style.cursor = excerpt ? "pointer" : "";
    figure.querySelector(".moment").textContent = span
      ? spanText(title, span)
      : `Point at a span to read its time and cause${evidence ? ", and click it to see the raw trace" : ""}.`;
    return { span, excerpt };
  };
  box.onmousemove = describe;
  box.onclick = (event) => {
    const { span, excerpt } = describe(event);
    if (span) evidence?.open(excerpt);
  };
  describe(null);
}

function showLosses(section, lost) {
  const draw = (name, drawIn) => section.querySelector(`.${name}`) && drawIn(section.querySelector(`.${name}`));
  draw("cap", (figure) => drawCap(figure.firstElementChild, lost));
  draw("before-after", (figure) => drawBeforeAfter(figure.firstElementChild, lost.spectra));
  const ofChannels = draw("of-channel", (figure) => new Evidence(figure, Object.values(lost.channelTraces).flat(), ({ about, title }) => `${about} · ${title}`, lost.timelines));
  for (const button of section.querySelectorAll(".bad-channels th button")) {
    button.onclick = () => {
      ofChannels.open(lost.channelTraces[button.value][0]);
      ofChannels.figure.scrollIntoView({ block: "nearest" });
    };
  }
  const ofSpans = draw("of-span", (figure) => new Evidence(figure, lost.spanTraces, ({ about, title }) => spanText(title, about), lost.timelines));
  draw("timeline", (figure) => drawTimeline(figure, lost.timelines, ofSpans));
}

function showComponents(root, { table, removed }, heads, marks) {
  const tiles = (isRemoved) => table.components.filter((row) => removed.includes(row.name) === isRemoved).map((row) =>
    element("div", { title: row.reason ?? "" }, headDrawing(heads, row.name, 64), element("b", {}, row.name), muted(labelText(row)), marks.tick(row.name)));
  root.querySelector(".removed").append(...tiles(true));
  root.querySelector("details").addEventListener("toggle", () => root.querySelector(".kept").append(...tiles(false)), { once: true });
}
