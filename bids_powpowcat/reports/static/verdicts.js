// What was found in a signal: the verdict on each possible harmonic, and the regions of significant pairs.
// Each kind's mark, its colour and its meaning.
const KINDS = {
  waveform: ["M-5 0a5 5 0 1 0 10 0a5 5 0 1 0 -10 0", "#009e73", "Its phase follows the rhythm's: the wave is not a sine"],
  envelope: ["M0 -6L6 0L0 6L-6 0Z", "#f0e442", "Its power follows the rhythm's more than its neighbours' does, but its phase doesn't"],
  broadband: ["M-4 -4h8v8h-8Z", "white", "Its power follows the rhythm's, but no more than its neighbours' does"],
  none: ["M-3.5 -3.5l7 7m0 -7l-7 7", "none", "No evidence of a harmonic"],
};
const FEW_FINDINGS = 4;

function kindMark(kind, x, y) {
  const [d, fill] = KINDS[kind ?? "none"];
  return shape("path", { class: "harmonic", "data-kind": kind ?? "", d, fill, stroke: INK, "stroke-width": 1.1, transform: `translate(${x} ${y})` });
}

// One that was given in --rhythms is named by its frequency.
const isStated = (rhythm) => rhythm.endsWith(" Hz");

// The one that was chosen, or else the stated one that is most locked, or the first with a harmonic, or else alpha.
function shownRhythm(rows, state) {
  const found = rows.filter((row) => HARMONIC_KINDS.includes(row.kind));
  const stated = found.filter((row) => isStated(row.rhythm)).sort((a, b) => (b.locking ?? 0) - (a.locking ?? 0));
  const candidates = [...rows.filter((row) => row.rhythm === state.rhythm), ...stated, ...found.filter((row) => row.rhythm === "alpha"), ...found];
  return (candidates[0] ?? rows.find((row) => row.rhythm === "alpha") ?? rows[0])?.rhythm;
}

function markHarmonics(plot, result, rows, rhythm) {
  for (const row of rows.filter((item) => item.freq !== null && item.kind)) {
    const [x, y] = [plot.x(result.place(row.freq)), plot.y(result.place(row.multiple * row.freq))];
    plot.svg.append(kindMark(row.kind, x, y));
    if (row.rhythm !== rhythm) continue;
    const isLeft = x - plot.left > 90;
    const place = [`×${row.multiple} ${row.kind}`, x + (isLeft ? -12 : 12), Math.max(y, plot.top + 8)];
    const anchor = isLeft ? "end" : "start";
    plot.text(...place, { anchor, stroke: "white", "stroke-width": 4, "stroke-linejoin": "round" });
    plot.text(...place, { anchor, colour: INK });
  }
}

function drawWaveform(box, cycle, { freq, is_peak: isPeak, rhythm }, powerUnit) {
  const count = cycle.length;
  const phase = (sample) => 2 * Math.PI * (sample / count - 0.5);
  const amplitude = (2 / count) * cycle.reduce((sum, value, sample) => sum + value * Math.cos(phase(sample)), 0);
  const samples = range(2 * count + 1).map((at) => at - count / 2);
  const milliseconds = (sample) => (1000 * phase(sample)) / (2 * Math.PI * freq);
  const points = samples.map((sample) => [milliseconds(sample), cycle[(sample + count) % count]]);
  const levels = linearAxis([...cycle, amplitude, -amplitude], powerUnit.replace(/^\(?(.*?)\)?²\/Hz$/, "$1"), 0.08, 5.5);
  const plot = new Plot(box, linearAxis(points.map((point) => point[0]), "Time from the crest (ms)", 0, 5), levels);
  plot.line(samples.map((sample) => [milliseconds(sample), amplitude * Math.cos(phase(sample))]), FRAME, 1.2, "3 3");
  plot.line(points, INK, 1.8);
  return `The mean ${rhythm} wave, and a pure sine (dashed).` + (isPeak ? "" : " The spectrum has no clear peak here.");
}

// pairLink(low, high, text) makes a link that selects the pair.
function multiplesTable(rows, pairLink) {
  const tested = (value, q) => element("span", { className: q !== null && q <= 0.05 ? "passed" : "", title: qText(q) }, fixed(value, 2));
  const lines = rows.map((row) => tableRow("td", [
    pairLink(row.freq, row.multiple * row.freq, `×${row.multiple}, ${(row.multiple * row.freq).toFixed(1)} Hz`),
    row.kind ? element("span", { className: "kind", title: KINDS[row.kind][2] }, drawing(14, 14, kindMark(row.kind, 7, 7)), row.kind) : "not tested",
    element("span", {}, tested(row.r, row.r_q), muted(` (${fixed(row.r_ci_low, 2)}, ${fixed(row.r_ci_high, 2)})`)),
    tested(row.excess, row.excess_q),
    tested(row.locking, row.locking_q),
  ]));
  return element("table", {}, tableRow("th", ["Multiple", "Verdict", "r (95% CI)", "Excess", "Locking"]), ...lines);
}

function findingsList(result, signal, pairLink, showsAll, toggle) {
  const { findings, peakCount } = data.signals[signal];
  const heading = (...rest) => element("div", { className: "heading" }, element("h3", {}, "Findings"), ...rest);
  if (!findings.length) return [heading(muted(result.tested ? "No peak has q ≤ 0.05." : "No test was run."))];
  const shown = showsAll ? findings : findings.slice(0, FEW_FINDINGS);
  const lines = shown.map((peak) => tableRow("td", [
    pairLink(peak.freq_low, peak.freq_high, `${peak.freq_low.toFixed(1)} × ${peak.freq_high.toFixed(1)} Hz` + (peak.harmonic ? ` (${peak.harmonic}:1)` : "")),
    fixed(peak.r, 2),
    result.qOf(signal, result.nearest(peak.freq_low), result.nearest(peak.freq_high)),
    peak.is_top ? counted(peak.region_pairs, "pair") : muted("the same"),
    fixed(peak.prominence, 2),
  ]));
  const more = findings.length > FEW_FINDINGS && element("button", { type: "button", className: "more", onclick: toggle }, showsAll ? "Fewer" : `${findings.length - FEW_FINDINGS} more`);
  return [
    heading(muted(`${shown.length} of ${counted(peakCount, "peak")} with q ≤ 0.05`), more),
    element("table", {}, tableRow("th", ["Peak", "r", "q ≤", "Region", "Prominence"]), ...lines),
  ];
}
