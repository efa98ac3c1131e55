// One signal in several results: its comodulograms side by side, and its spectra on top of each other.
const DASHES = ["none", "5 3", "1 3", "8 3 1 3"];

// Such as "alpha ×2 waveform, ×3 envelope".
function harmonicsText(rows) {
  const found = rows.filter((row) => HARMONIC_KINDS.includes(row.kind));
  return found.map((row, at) => `${row.rhythm === found[at - 1]?.rhythm ? "" : `${row.rhythm} `}×${row.multiple} ${row.kind}`).join(", ");
}

class Comparison {
  // choose(pair) is called with the two frequencies that were clicked.
  constructor(parent, choose) {
    Object.assign(this, { parent, choose });
  }

  // Results without the signal, such as those where the channel is bad, say so in their place.
  show(results, name, look, pair) {
    const key = JSON.stringify([results.map((result) => result.link), name, look.show, look.mask, look.limit, this.parent.clientWidth]);
    Object.assign(this, { name, look, pair });
    if (key !== this.key) this.build(results);
    this.key = key;
    this.point(null);
  }

  build(results) {
    this.readout = element("output", { className: "readout" });
    this.tiles = results.map((result) => this.tile(result));
    const grid = element("div", { className: "tiles" }, ...this.tiles.map((tile) => tile.figure));
    const spectra = savable(element("figure", { className: "spectra" }, element("div", { className: "plot" })), () => [this.name, "spectra"]);
    this.parent.replaceChildren(this.readout, grid, spectra);
    grid.style.setProperty("--columns", this.columns(results, grid.clientWidth));
    this.tiles = this.tiles.filter((tile) => tile.signal >= 0);
    for (const tile of this.tiles) tile.plot = tile.result.draw(tile.box, tile.signal, this.look, { left: 34, right: 46, label: "Hz" });
    if (this.tiles.length) this.drawSpectra(spectra.firstChild);
  }

  // A recording and its conditions make a row, if there is room.
  columns(results, width) {
    const most = Math.max(Math.floor(width / 170), 1);
    const perRecording = results.length / new Set(results.map((result) => result.recording)).size;
    if (perRecording > 1 && Number.isInteger(perRecording) && perRecording <= most) return perRecording;
    const fitting = Math.max(Math.floor(width / 215), Math.min(most, 2));
    return Math.ceil(results.length / Math.ceil(results.length / fitting));
  }

  tile(result) {
    const signal = result.names.indexOf(this.name);
    const [box, value, link] = [element("div", { className: "plot" }), element("output"), element("a", {}, result.title)];
    const tile = { result, signal, box, value, link, denoised: element("div", { className: "denoised" }) };
    if (signal < 0) return { ...tile, figure: element("figure", { className: "tile" }, element("b", {}, result.title), muted(`It has no ${this.name}.`)) };
    const share = result.shares[signal] == null ? "" : `, ${percent(result.shares[signal])} sig.`;
    const caption = element("figcaption", {}, value, element("span", {}, counted(result.windows, "window") + share),
      element("span", { className: "found" }, harmonicsText(result.harmonics[signal])), tile.denoised, element("div", {}, result.reliabilityText(signal)));
    tile.figure = savable(element("figure", { className: "tile" }, element("b", {}, link), box, caption), () => [result.title, this.name, ...lookWords(this.look), "comodulogram"]);
    const hertzAt = (event) => {
      const pair = pairAt(tile.plot, event);
      return pair && [result.freqs[pair.x], result.freqs[pair.y]];
    };
    box.addEventListener("mousemove", (event) => this.point(hertzAt(event)));
    box.addEventListener("mouseleave", () => this.point(null));
    box.addEventListener("click", (event) => hertzAt(event) && this.choose(hertzAt(event)));
    return tile;
  }

  point(hover) {
    const [low, high] = hover ?? this.pair;
    this.readout.textContent = `${this.name} at ${low.toFixed(2)} Hz × ${high.toFixed(2)} Hz`;
    for (const { result, signal, plot, value, link, denoised } of this.tiles) {
      const [x, y] = [result.nearest(low), result.nearest(high)];
      const isInside = [low, high].every((hertz) => Math.abs(result.place(hertz) - result.nearest(hertz)) <= 0.5);
      const isSame = Math.abs(result.freqs[x] - low) + Math.abs(result.freqs[y] - high) < 0.005;
      const place = isSame ? "" : ` at ${result.hertz(x)} × ${result.hertz(y)}`;
      value.textContent = isInside ? `r = ${fixed(result.rOf(signal, x, y), 2)}, ${result.qText(signal, x, y)}${place}` : "outside its frequencies";
      denoised.textContent = isInside ? result.denoisedText(signal, x, y, this.look) : "";
      plot.pointing(() => isInside && plot.ring(x, y, 4.5));
      link.href = `${encodeURI(result.link)}#${new URLSearchParams({ signal: this.name, x: this.pair[0].toFixed(3), y: this.pair[1].toFixed(3), ...(this.look.show !== result.opensOn && { show: this.look.show }) })}`;
    }
  }

  drawSpectra(box) {
    const { result: widest, signal: position } = this.tiles.reduce((a, b) => (b.result.freqs.at(-1) > a.result.freqs.at(-1) ? b : a));
    const lines = this.tiles.map(({ result, signal }, at) => ({
      legend: [result.title, data.palette[at % data.palette.length], DASHES[Math.floor(at / data.palette.length) % DASHES.length]],
      points: Array.from(result.spectra.row(signal), (level, index) => [widest.place(result.freqs[index]), level]),
    }));
    box.style.height = `${210 + 15 * Math.ceil(lines.reduce((sum, line) => sum + 45 + roughWidth(line.legend[0]), 0) / (box.clientWidth - 48))}px`;
    const levels = linearAxis(lines.flatMap((line) => line.points.map((point) => point[1])), `Power (dB re 1 ${widest.units[position]})`);
    const plot = new Plot(box, widest.axis(box), levels, { legend: lines.map((line) => line.legend) });
    for (const { legend: [, colour, dash], points } of lines) plot.line(points, colour, 1.5, dash);
  }
}
