// The explorer's views along frequency. Each draws one signal, and returns its caption if it has one.
function drawMatrix(box, result, signal, state) {
  const plot = result.draw(box, signal, state);
  const labelled = Math.round(0.22 * result.count);
  if (plot.width > 300 && !result.inFamily(labelled, labelled + Math.ceil(0.04 * result.count))) {
    plot.text("leakage: not tested", plot.x(labelled), plot.y(labelled), { angle: -45 });
  }
  for (const ratio of state.guides ? [2, 3, 4] : []) {
    const points = result.indices.map((index) => [index, result.place(ratio * result.freqs[index])]);
    for (const line of [points, points.map(([x, y]) => [y, x])]) plot.line(line, INK, 0.7, "4 4");
    const end = result.place(result.freqs.at(-1) / ratio);
    if (end > 0) plot.text(`${ratio}:1`, plot.left + plot.width - 4, plot.y(end) - 8, { anchor: "end", colour: INK });
  }
  markHarmonics(plot, result, result.harmonics[signal], shownRhythm(result.harmonics[signal], state));
  return plot;
}

function pointInMatrix(plot, state, hover) {
  plot.pointing(() => {
    if (hover) plot.horizontal(hover.y, "#0006");
    plot.line([[state.x, -0.5], [state.x, state.y]], data.palette[0], 1.2, "2 3");
    plot.line([[-0.5, state.y], [state.x, state.y]], data.palette[1], 1.2, "2 3");
    plot.ring(state.x, state.y, 8);
  });
}

function drawProfile(box, result, signal, state, { x, y }) {
  const points = result.indices.map((index) => [index, result.shownOf(signal, index, y, state)]);
  const plot = new Plot(box, result.axis(box), linearAxis([-0.2, 1, ...points.map((point) => point[1])], `${state.show === "denoised" ? "Denoised r" : "r"} with ${result.hertz(y)}`));
  for (const index of result.indices) {
    if (result.inFamily(index, y) || (index && !result.inFamily(index - 1, y))) continue;
    const end = result.indices.find((other) => other > index && result.inFamily(other, y)) ?? result.count;
    plot.band(index - 0.5, end - 0.5, data.untested);
  }
  plot.horizontal(0, FRAME);
  plot.vertical(x, MUTED, "2 3");
  plot.line(points, data.palette[1]);
  const level = Number(state.mask || 0.05);
  plot.dots(points.filter(([index]) => result.qOf(signal, index, y) <= level), INK, 1.8);
  return `The row at ${result.hertz(y)}.` + (result.tested ? ` Dots: q ≤ ${level}.` : "");
}

function drawSpectrum(box, result, signal, state) {
  const [means, spreads] = [result.spectra.row(signal), data.spreads.row(signal)];
  const inDecibels = (sds) => result.indices.map((index) => {
    const spread = sds && sds * 10 ** ((spreads[index] - means[index]) / 10);
    return [index, means[index] + 10 * Math.log10(Math.max(1 + spread, 0))];
  });
  const [lower, mean, upper] = [-1, 0, 1].map(inDecibels);
  const shown = state.sd ? [...upper, ...mean.map(([index, level]) => [index, level - 6])] : mean;
  const plot = new Plot(box, result.axis(box), linearAxis(shown.map((point) => point[1]), "Power (dB)"));
  if (state.sd) plot.area([...upper, ...lower.map(([x, y]) => [x, Math.max(y, plot.yAxis.low)]).reverse()], "#dfe5ec");
  plot.vertical(state.x, data.palette[0]);
  plot.vertical(state.y, data.palette[1]);
  plot.line(mean, INK);
  return `Mean spectrum, dB re 1 ${result.units[signal]}.` + (state.sd ? " Shaded: ±1 SD of linear power." : "");
}
