// One signal's explorer.
const FIGURE_NAMES = { matrix: "comodulogram", waveform: "waveform", profile: "profile", spectrum: "spectrum", courses: "courses", scatter: "scatter" };

class Panel {
  constructor(parent, app) {
    this.root = document.getElementById("panel").content.firstElementChild.cloneNode(true);
    Object.assign(this, { app, result: app.result });
    parent.append(this.root);
    for (const [view, name] of Object.entries(FIGURE_NAMES)) {
      savable(this.part(`.${view}`), () => [data.signals[this.signal].name, ...(view === "matrix" ? lookWords(app.state) : []), name]);
    }
    this.follow("matrix", (event) => app.setHover(event && pairAt(this.plot, event)));
    this.follow("courses", (event) => this.showMoment(event && this.courses.binInTime(event)));
    this.follow("scatter", (event) => this.showMoment(event && this.courses.binInScatter(event)));
    this.box("matrix").addEventListener("click", (event) => app.update(pairAt(this.plot, event) ?? {}));
  }

  part(selector) {
    return this.root.querySelector(selector);
  }

  box(view) {
    return this.part(`.${view} .plot`);
  }

  follow(view, show) {
    this.box(view).addEventListener("mousemove", show);
    this.box(view).addEventListener("mouseleave", () => show(null));
  }

  drawFigure(view, draw) {
    this.part(`.${view} figcaption`).textContent = draw(this.box(view));
  }

  show(signal, state) {
    const { result } = this;
    const key = JSON.stringify([signal, state.show, state.mask, state.limit, state.guides, state.rhythm, this.root.clientWidth]);
    this.signal = signal;
    if (key !== this.key) {
      this.showIdentity(data.signals[signal]);
      this.showHarmonics(state);
      this.showFindings();
      this.plot = drawMatrix(this.box("matrix"), result, signal, state);
    }
    this.key = key;
    this.courses = new Courses(result, signal, state);
    this.drawFigure("courses", (box) => this.courses.drawTime(box));
    this.drawFigure("scatter", (box) => this.courses.drawScatter(box));
    this.drawFigure("spectrum", (box) => drawSpectrum(box, result, signal, state));
    this.showMoment(null);
    this.showHover(state, null);
    const query = new URLSearchParams({ signal: data.signals[signal].name, of: data.stem, x: result.freqs[state.x].toFixed(3), y: result.freqs[state.y].toFixed(3) });
    if (state.show !== result.opensOn) query.set("show", state.show);
    this.across.href = `${document.querySelector("nav a:last-child").getAttribute("href")}#${query}`;
  }

  showIdentity(signal) {
    const facts = [
      signal.peak_frequency != null && `spectral peak ${signal.peak_frequency.toFixed(1)} Hz`,
      signal.share_significant != null && `${percent(signal.share_significant)} of pairs significant`,
      this.result.reliabilityText(this.signal),
    ];
    this.across = element("a", { className: "across" }, "Compare across recordings");
    showIdentity(this.part(".identity"), signal, data.heads, this.app.marks, facts, this.across);
  }

  showHover(state, hover) {
    const { result, signal } = this;
    const { x, y } = hover ?? state;
    this.part(".readout").textContent = `${result.hertz(x)} × ${result.hertz(y)} · r = ${fixed(result.rOf(signal, x, y), 3)} · ${result.qText(signal, x, y)}`;
    this.part(".denoised").textContent = result.denoisedText(signal, x, y, state);
    pointInMatrix(this.plot, state, hover);
    this.drawFigure("profile", (box) => drawProfile(box, result, signal, state, { x, y }));
  }

  showMoment(bin) {
    this.part(".moment").textContent = this.courses.point(bin);
  }

  pairLink(low, high, text) {
    const onclick = () => this.app.update({ x: this.result.nearest(low), y: this.result.nearest(high) });
    return element("button", { type: "button", className: "pair", onclick }, text);
  }

  showHarmonics(state) {
    const all = this.result.harmonics[this.signal].filter((row) => row.freq !== null);
    const rhythm = shownRhythm(all, state);
    const rows = all.filter((row) => row.rhythm === rhythm);
    const tabs = [...new Map(all.map((row) => [row.rhythm, row.freq]))].map(([name, freq]) =>
      element("button", { type: "button", ariaPressed: name === rhythm, onclick: () => this.app.update({ rhythm: name }) }, isStated(name) ? name : `${name} ${freq.toFixed(1)} Hz`));
    const absence = data.hasHarmonics ? "No rhythm has a multiple among these frequencies." : "Not examined by the release that made this result; --overwrite adds them.";
    this.part(".rhythms").replaceChildren(...(tabs.length ? tabs : [muted(absence)]));
    const note = element("p", { className: "muted" }, "Bold: q ≤ 0.05. This r is of ranks. Locked phases mean “waveform”, more r than at nearby frequencies “envelope”, and r alone “broadband”.");
    this.part(".multiples").replaceChildren(...(rows.length ? [multiplesTable(rows, this.pairLink.bind(this)), note] : []));
    const cycle = data.signals[this.signal].waveforms[rhythm];
    this.part(".waveform").hidden = !cycle;
    if (cycle) this.drawFigure("waveform", (box) => drawWaveform(box, cycle, rows[0], this.result.units[this.signal]));
  }

  showFindings(showsAll = false) {
    const list = findingsList(this.result, this.signal, this.pairLink.bind(this), showsAll, () => this.showFindings(!showsAll));
    this.part(".findings").replaceChildren(...list);
  }
}
