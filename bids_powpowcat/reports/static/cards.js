// A card per signal, sorted and filtered.
const ORDERS = {
  order: () => 0,
  share: (a, b) => (b.share ?? -1) - (a.share ?? -1),
  strongest: (a, b) => (b.strongest ?? -1) - (a.strongest ?? -1),
  reliability: (a, b) => (b.reliability ?? -1) - (a.reliability ?? -1),
  label: (a, b) => (a.label ?? "").localeCompare(b.label ?? "") || b.label_probability - a.label_probability,
};
const COUPLINGS = {
  "": () => true,
  significant: (signal) => signal.share > 0,
  harmonic: (signal) => signal.hasHarmonic,
  none: (signal) => !(signal.share > 0),
};

class Cards {
  // choose(name, event) is called with the card that was clicked.
  constructor(root, signals, heads, marks, choose) {
    this.parent = root.querySelector(".cards");
    this.legend = root.querySelector(".cards-legend");
    const classes = root.querySelector("[name=label]");
    for (const label of new Set(signals.map((signal) => signal.label).filter(Boolean))) classes.add(new Option(spaced(label), label));
    classes.parentElement.hidden = root.querySelector("[name=sort] [value=label]").hidden = classes.length === 1;
    this.cards = signals.map((signal) => {
      const [canvas, note, trust] = [element("canvas"), muted(""), element("span", { className: "muted reliability" })];
      const button = element("button", { type: "button", onclick: (event) => choose(signal.name, event) },
        element("span", { className: "title" }, element("b", {}, signal.name), muted(labelText(signal))), headDrawing(heads, signal.name, 34), canvas);
      const node = element("div", { className: "card" }, button, element("div", { className: "foot" }, note, marks?.tick(signal.name)), trust);
      return { signal, node, button, canvas, note, trust };
    });
  }

  show(result, state, chosen) {
    const look = [result.link, state.show, state.mask, state.limit].join();
    this.legend.textContent = `Colours: ${shownName(state)}`;
    const rows = this.cards.map((card) => {
      const { signal, node, button, canvas, note, trust } = card;
      const index = result.names.indexOf(signal.name);
      const hasHarmonic = index >= 0 && (result.harmonics[index].length ? result.hasHarmonic(index) : signal.hasHarmonicPeak);
      const row = { ...signal, node, share: result.shares[index], strongest: result.strongest[index], reliability: result.reliability?.[index], hasHarmonic };
      node.hidden = index < 0 || !COUPLINGS[state.coupling](row) || (state.label !== "" && signal.label !== state.label);
      button.setAttribute("aria-pressed", chosen.includes(signal.name));
      if (index >= 0 && look !== this.look) {
        result.paint(canvas, index, state);
        note.textContent = row.share == null ? "" : `${percent(row.share)} sig.`;
        trust.textContent = result.reliabilityText(index);
      }
      return row;
    });
    const order = [result.link, state.sort].join();
    if (order !== this.order) this.parent.append(...rows.sort(ORDERS[state.sort]).map((row) => row.node));
    Object.assign(this, { look, order });
  }

  reveal(name) {
    const [card, pane] = [this.cards.find(({ signal }) => signal.name === name).node, this.parent].map((node) => node.getBoundingClientRect());
    this.parent.scrollBy(card.right > pane.right ? card.left - pane.left : 0, card.bottom > pane.bottom ? card.top - pane.top : 0);
  }
}
