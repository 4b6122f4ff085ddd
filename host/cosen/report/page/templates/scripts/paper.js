// The ECG on its millimetre grid: a row for each lead, under the beats' labels and intervals.
const paper = {
  HEAD: 40, // the rhythm's band, the symbols and the intervals
  ROW: (leads.length > 1 ? 40 : leads.length ? 50 : 15) * PX_PER_MM,
  canvas: byId("paper"),
  rises: [], // for each lead, how far the middle of its waves lay above their median when first seen

  get height() {
    return this.HEAD + Math.max(leads.length, 1) * this.ROW;
  },

  xOf: time => ((time - view.ecgFrom) / view.ecgLength) * paper.canvas.clientWidth,
  timeAt: x => view.ecgFrom + clamp(x / paper.canvas.clientWidth, 0, 1) * view.ecgLength,

  // The samples in view, which `draw` takes.
  async load() {
    const first = Math.floor(Lead.sampleAt(view.ecgFrom)) - 1, end = Math.ceil(Lead.sampleAt(view.ecgTo)) + 2;
    return { first, rows: await Promise.all(leads.map(lead => lead.samples(first, end))) };
  },

  // Gives whether there was any ECG to draw.
  draw({ first, rows }) {
    const pen = penFor(this.canvas, this.height + 1), width = this.canvas.clientWidth;
    const sorted = rows.map(mv => mv.filter(value => !isNaN(value)).sort());
    if (view.gain === null && sorted[0]?.length) { // the usual gain, unless it would cut the waves
      view.gain = [10, 5].find(gain => gain * PX_PER_MM * (sorted[0].at(-1) - sorted[0][0]) <= this.ROW) ?? 2.5;
    }
    this.drawGrid(pen, width);
    this.drawRhythm(pen, width);
    if (view.cursor !== null) pen.box("link", this.xOf(view.cursor) - 1, this.HEAD, 2, this.height, 0.55);
    rows.forEach((mv, row) => this.drawLead(pen, row, first, mv, sorted[row]));
    const isHeld = sorted.some(known => known.length);
    this.drawBeats(pen, isHeld);
    this.drawTimes(pen);
    if (view.calipers) this.drawCalipers(pen, width);
    return isHeld;
  },

  // The grid moves with the trace.
  drawGrid(pen, width) {
    const shift = this.xOf(0), firstMm = Math.ceil(-shift / PX_PER_MM);
    for (const [colour, step] of [["grid-fine", 1], ["grid-bold", 5]]) {
      for (let mm = Math.ceil(firstMm / step) * step; shift + mm * PX_PER_MM < width; mm += step) {
        pen.box(colour, Math.round(shift + mm * PX_PER_MM), this.HEAD, 1, this.height - this.HEAD);
      }
      for (let y = this.HEAD; y <= this.height; y += step * PX_PER_MM) pen.box(colour, 0, y, width, 1);
    }
  },

  drawRhythm(pen, width) {
    const { af, noise } = rhythmShares(view.ecgFrom, view.ecgTo, width);
    for (let x = 0; x < width; x++) {
      pen.box(af[x] > 0.5 ? "af" : noise[x] > 0.5 && x % 4 < 2 ? "axis" : "track", x, 0, 1, 5);
    }
    for (const edit of edits.list) {
      const x = this.xOf(spanOf(edit)[0]);
      if (edit.action === "delete") pen.say("×", x, 19, "center", "link");
      else if (edit.kind === "beat") pen.box("link", x - 5, 21, 10, 2);
    }
  },

  // The trace is centred by its median, which moves little as the paper does.
  drawLead(pen, row, first, mv, sorted) {
    const top = this.HEAD + row * this.ROW, { name, unit } = leads[row], pxPerMv = view.gain * PX_PER_MM;
    if (!sorted.length) return pen.label(`${name}: the page holds no ECG here`, 6, top + 16, "left", "quiet");
    const median = sorted[sorted.length >> 1], reach = this.ROW / 4;
    this.rises[row] ??= (sorted[0] + sorted.at(-1)) / 2 - median;
    const level = top + this.ROW / 2 + clamp(this.rises[row] * pxPerMv, -reach, reach);
    const left = this.xOf(Lead.timeOf(first)), step = this.xOf(Lead.timeOf(first + 1)) - left;
    pen.beginPath();
    mv.forEach((value, i) => {
      const y = level - (value - median) * pxPerMv;
      if (!isNaN(value)) pen[isNaN(mv[i - 1]) ? "moveTo" : "lineTo"](left + i * step, y);
    });
    pen.trace("ink", 1.2);
    const pulseMv = view.gain > 20 ? 0.5 : 1;
    pen.box("quiet", 3, top + 6, 2, pulseMv * pxPerMv);
    pen.label(`${name}, ${pulseMv} ${unit}`, 9, top + 16, "left");
  },

  drawBeats(pen, isHeld) {
    const { times } = view.beats, selected = view.beat;
    for (let i = firstFrom(times, view.ecgFrom); i < times.length && !(times[i - 1] > view.ecgTo); i++) {
      const x = this.xOf(times[i]), before = i ? Math.max(this.xOf(times[i - 1]), 0) : -Infinity;
      const symbol = symbolOf(i), colour = SYMBOL_COLOURS[symbol], after = Math.min(x, this.canvas.clientWidth);
      if (i === selected) pen.box("link", x - 8, 7, 16, this.HEAD - 7, 0.2);
      pen.box("ink", x, 26, 1, isHeld ? 12 : this.ROW);
      if (colour || x - before > 9) pen.say(symbol, x, 19, "center", colour ?? "ink");
      if (i && after - before > 30) pen.say(times[i] - times[i - 1], (after + before) / 2, 35);
    }
  },

  drawTimes(pen) {
    const step = 1000 * ([1, 2, 5, 10].find(s => s * view.shownSpeed * PX_PER_MM >= 150) ?? 30);
    const first = Math.ceil((view.ecgFrom + data.offsetMs) / step) * step - data.offsetMs;
    for (let time = first; time < view.ecgTo; time += step) {
      pen.box("quiet", this.xOf(time), this.height - 14, 1, 14);
      pen.label(timeOf(time), this.xOf(time) + 4, this.height - 4, "left", "quiet");
    }
  },

  // Small ticks repeat the measured interval to either side, to show whether a rhythm keeps to it.
  drawCalipers(pen, width) {
    const [a, b] = view.calipers.map(({ time, y }) => ({ x: this.xOf(time), y })), apart = Math.abs(b.x - a.x);
    const left = clamp(Math.min(a.x, b.x), 0, width), right = clamp(Math.max(a.x, b.x), 0, width), y = this.HEAD + 28;
    pen.box("link", left, this.HEAD, right - left, this.height, 0.08);
    pen.box("link", left, y, right - left, 1);
    for (let x = a.x % apart; apart > 12 && x < width; x += apart) pen.box("link", x, y - 5, 1, 11);
    for (const leg of [a, b]) {
      pen.box("link", leg.x - 0.75, this.HEAD, 1.5, this.height);
      if (leg.y !== undefined) pen.box("link", leg.x - 7, leg.y - 1, 14, 2);
    }
    if (right > left) pen.label(this.measurement, clamp((left + right) / 2, 90, width - 90), y - 8, "center", "link");
  },

  // What the calipers read: the time, the rate that it stands for, and the difference in height.
  get measurement() {
    const [a, b] = view.calipers, ms = Math.round(Math.abs(b.time - a.time));
    const parts = [ms > 10e3 ? lengthOf(ms) : `${ms} ms`];
    if (ms >= 150 && ms <= 10e3) parts.push(`${Math.round(60e3 / ms)} bpm`);
    if (leads.length && view.gain && Math.abs(a.y - b.y) >= 2) {
      parts.push(`${(Math.abs(a.y - b.y) / (PX_PER_MM * view.gain)).toFixed(2)} ${leads[0].unit}`);
    }
    return parts.join(", ");
  },
};
