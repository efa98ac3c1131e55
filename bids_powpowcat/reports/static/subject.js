// The subject's page. A gallery holds the results whose signals are the same: those of one ICA, or channels.
class Gallery {
  constructor(root, { results, signals, heads }, marks) {
    Object.assign(this, { root, signals, heads, marks, results: results.map((stored) => new Result(stored)) });
    this.results.forEach((result, index) => root.querySelector("[name=result]").add(new Option(result.title, index)));
    root.querySelector("[name=runs]").parentElement.hidden = !results.some((result) => result.isInPool);
    for (const name of ["mask", "coupling"]) root.querySelector(`[name=${name}]`).disabled = !results.some((result) => result.tested);
    this.cards = new Cards(root, signals, heads, marks, (name) => this.update(this.opening(name)));
    this.controls = new Controls(root, (changes) => this.update(changes));
    this.comparison = new Comparison(root.querySelector(".comparison"), (pair) => this.update({ pair }));
    this.state = { ...this.controls.defaults };
    this.update(this.opening(this.firstOfInterest()));
    this.cards.reveal(this.state.name);
  }

  // A likely and dipolar brain component, or else any signal, with many harmonics and significant pairs.
  firstOfInterest() {
    const score = (signal) => this.results.reduce((sum, result) => {
      const index = result.names.indexOf(signal.name);
      return index < 0 ? sum : sum + result.hasHarmonic(index) + (result.shares[index] ?? 0);
    }, signal.label === "brain" ? 4 * signal.label_probability * (1 - signal.dipole_rv) * this.results.length : 0);
    const shown = this.signals.filter((signal) => this.results[0].names.includes(signal.name));
    return shown.reduce((best, signal) => (score(signal) > score(best) ? signal : best)).name;
  }

  // A signal opens at its alpha rhythm and twice that.
  opening(name) {
    const rows = this.results.flatMap((result) => result.harmonics[result.names.indexOf(name)] ?? []);
    const { freqs } = this.results[0];
    const alpha = rows.find((row) => row.rhythm === "alpha")?.freq ?? 10;
    return { name, pair: [alpha, 2 * alpha].map((hertz) => freqs[this.results[0].nearest(hertz)]) };
  }

  // From an explorer's link, which names its own result and its selection.
  follow(query) {
    const index = this.results.findIndex((result) => result.link.endsWith(`/${query.get("of")}_report.html`));
    if (index < 0 || !this.results[index].names.includes(query.get("signal"))) return;
    const pair = ["x", "y"].map((axis) => Number(query.get(axis)));
    const opening = this.opening(query.get("signal"));
    this.update({ ...opening, ...(pair.every((hertz) => hertz > 0) && { pair }), result: String(index), runs: this.results[index].isInPool, show: this.controls.parsed("show", query.get("show")) });
    this.cards.reveal(opening.name);
    this.root.scrollIntoView();
  }

  update(changes = {}) {
    const state = Object.assign(this.state, changes);
    const chosen = this.results[state.result];
    this.controls.show(state);
    this.cards.show(chosen, state, [state.name]);
    showIdentity(this.root.querySelector(".identity"), this.signals.find((signal) => signal.name === state.name), this.heads, this.marks, []);
    this.comparison.show(this.results.filter((result) => state.runs || !result.isInPool || result.recording === chosen.recording), state.name, state, state.pair);
  }
}

startWithData(() => {
  const marks = Object.fromEntries(Object.entries(data.icas).map(([key, { table }]) => [key, table && new Marks(table)]));
  const galleries = [...document.querySelectorAll(".gallery")].map((root, at) => new Gallery(root, data.galleries[at], marks[data.galleries[at].ica]));
  for (const root of document.querySelectorAll(".components")) {
    const key = root.dataset.ica;
    showComponents(root, data.icas[key], data.icas[key].heads ?? data.galleries.find((gallery) => gallery.ica === key)?.heads, marks[key]);
  }
  for (const figure of document.querySelectorAll(".losses figure")) savable(figure, () => [figure.className]);
  const drawLosses = () => document.querySelectorAll(".losses").forEach((section, at) => showLosses(section, data.losses[at]));
  const follow = () => galleries.forEach((gallery) => gallery.follow(new URLSearchParams(location.hash.slice(1))));
  drawLosses();
  follow();
  addEventListener("hashchange", follow);
  onNewWidth(() => {
    galleries.forEach((gallery) => gallery.update());
    drawLosses();
  });
});
