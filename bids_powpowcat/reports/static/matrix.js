// One result's comodulograms, and their picture.
const HARMONIC_KINDS = ["waveform", "envelope"];

// What the colours stand for, as the control "show" chooses it.
const shownName = ({ show }) => `${show} r`;

class Result {
  constructor(stored) {
    Object.assign(this, stored);
    this.count = this.freqs.length;
    this.indices = range(this.count);
  }

  inFamily(i, j) {
    return this.family.part(0)[pairIndex(i, j)] === 1;
  }

  rOf(signal, i, j) {
    return this.r.part(signal)[pairIndex(i, j)];
  }

  // Outside the tested pairs, nothing is denoised.
  shownOf(signal, i, j, { show }) {
    return show === "denoised" && this.inFamily(i, j) ? this.denoised.part(signal)[pairIndex(i, j)] : this.rOf(signal, i, j);
  }

  // It stands beside a pair's r and q, which are always the plain ones.
  denoisedText(signal, i, j, look) {
    return look.show === "denoised" && this.inFamily(i, j) ? `denoised r = ${fixed(this.shownOf(signal, i, j, look), 2)}` : "";
  }

  reliabilityText(signal) {
    return this.reliability?.[signal] == null ? "" : `reliability ${fixed(this.reliability[signal], 2)}`;
  }

  qOf(signal, i, j) {
    const code = this.q.part(0)[signal * this.family.size + pairIndex(i, j)];
    return code < 0 ? NaN : this.qSteps[code];
  }

  // q was rounded up to a step, or to 1 beyond the last.
  qText(signal, i, j) {
    const q = this.qOf(signal, i, j);
    return Number.isNaN(q) ? "not tested" : q < 1 ? `q ≤ ${q}` : `q > ${this.qSteps[1]}`;
  }

  // The frequencies are evenly spaced in log(f + 5), so their index is the axis.
  place(hertz) {
    const lowest = this.freqs[0] + 5;
    return ((this.count - 1) * Math.log((hertz + 5) / lowest)) / Math.log((this.freqs.at(-1) + 5) / lowest);
  }

  nearest(hertz) {
    return clamp(Math.round(this.place(hertz)), 0, this.count - 1);
  }

  hertz(index) {
    return `${this.freqs[index].toFixed(2)} Hz`;
  }

  axis(box, label = "Frequency (Hz)") {
    const ticks = this.ticks[box.clientWidth < 330 ? 5 : 9].map((hertz) => [this.place(hertz), String(hertz)]);
    return { low: -0.5, high: this.count - 0.5, ticks, label };
  }

  hasHarmonic(signal) {
    return this.harmonics[signal].some((row) => HARMONIC_KINDS.includes(row.kind));
  }

  paint(canvas, signal, look) {
    const { mask, limit } = look;
    const [untested, white] = [channelsOf(data.untested), [255, 255, 255]];
    return paintPixels(canvas, this.count, (i, j) => {
      if (!this.inFamily(i, j)) return untested;
      const r = this.shownOf(signal, i, j, look);
      return Number.isNaN(r) || (mask && !(this.qOf(signal, i, j) <= Number(mask))) ? white : colourOf(r / limit);
    });
  }

  // The image is enlarged, since other programs blur a small image in a saved figure.
  draw(box, signal, look, options = {}) {
    const plot = new Plot(box, this.axis(box, options.label), this.axis(box, options.label), { square: true, left: 40, right: 52, ...options });
    const { left: x, top: y, width, height } = plot;
    const size = this.count * Math.ceil(400 / this.count);
    const large = element("canvas", { width: size, height: size });
    const context = Object.assign(large.getContext("2d", { willReadFrequently: true }), { imageSmoothingEnabled: false });
    context.drawImage(this.paint(element("canvas"), signal, look), 0, 0, size, size);
    plot.add("image", { x, y, width, height, href: large.toDataURL(), style: "image-rendering: pixelated" });
    const id = `bar${clipCount++}`;
    const stops = DIVERGING.map((colour, at) => shape("stop", { offset: at / 10, "stop-color": `rgb(${colour})` }));
    const [bar, isLarge] = [x + width + 7, options.right === undefined];
    plot.svg.append(shape("linearGradient", { id, x1: 0, x2: 0, y1: 1, y2: 0 }, ...stops), shape("rect", { x: bar, y, width: isLarge ? 10 : 6, height, fill: `url(#${id})` }));
    for (const share of isLarge ? [-1, -0.5, 0, 0.5, 1] : [-1, 0, 1]) {
      const label = String(Number((share * look.limit).toFixed(3))).replace("-", "−");
      plot.text(label, bar + (isLarge ? 14 : 9), y + (height * (1 - share)) / 2, { anchor: "start" });
    }
    plot.text(shownName(look), bar + (isLarge ? 42 : 36), y + height + 29, { colour: INK, anchor: "end" });
    return plot;
  }
}

// The pair of frequencies under the mouse, by index.
function pairAt(plot, event) {
  const place = plot.at(event);
  return place && { x: Math.round(place[0]) + 0, y: Math.round(place[1]) + 0 };
}
