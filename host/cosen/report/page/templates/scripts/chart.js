// The chart of every interval with its lanes of marks, and the map of the whole recording.
const chart = {
  LEFT: 72, RIGHT: 44, TOP: 18, PLOT: 150, LANE: 17, AXIS: 26,
  MOST_DOTS: 15000,
  canvas: byId("chart"),
  dragged: null, // the two times between which the reader is dragging to zoom
  crowd: null,

  get width() {
    return this.canvas.clientWidth - this.LEFT - this.RIGHT;
  },

  get lanes() {
    const edited = { name: "Edits", title: "Edit", look: "edit", marks: edits.list.map(spanOf) };
    return edits.list.length ? [...lanes, edited] : lanes;
  },

  xOf: time => chart.LEFT + ((time - view.from) / (view.to - view.from)) * chart.width,
  timeAt: x => view.from + clamp((x - chart.LEFT) / chart.width, 0, 1) * (view.to - view.from),
  laneTop: row => chart.TOP + chart.PLOT + 9 + row * chart.LANE,

  // The start, the length and the title of the mark under a point, if there is one.
  markAt(x, y) {
    const lane = this.lanes[Math.floor((y - this.laneTop(0) + 2) / this.LANE)];
    const distance = ([start, end]) => Math.max(this.xOf(start) - x, x - this.xOf(end), 0);
    const mark = lane?.marks.reduce((best, other) => (distance(other) < distance(best) ? other : best));
    return mark && distance(mark) <= 6 ? [mark[0], mark[1] - mark[0], lane.title] : null;
  },

  draw() {
    const { LEFT, TOP, PLOT, width, lanes } = this, { times } = view.beats, bottom = this.laneTop(lanes.length);
    const pen = penFor(this.canvas, bottom + this.AXIS);
    const first = Math.max(firstFrom(times, view.from), 1), end = firstFrom(times, view.to + 0.5);
    let [low, high] = data.rangeMs;
    for (let i = first; end - first < 400 && i < end; i++) { // near enough to give a pause its true height
      const ms = times[i] - times[i - 1];
      if (ms <= 10e3) high = Math.max(high, Math.ceil((ms + 50) / 200) * 200);
    }
    const yOf = ms => TOP + PLOT * (1 - clamp((ms - low) / (high - low), 0, 1));
    const { af, noise } = rhythmShares(view.from, view.to, width);
    for (let x = 0; x < width; x++) {
      if (af[x] > 1e-4) pen.box("af-shade", LEFT + x, TOP, 1, PLOT, af[x] > 0.5 ? 1 : 0.5);
      if (noise[x] > 0.5) pen.box(x % 4 ? "track" : "lost", LEFT + x, TOP, 1, PLOT);
    }
    this.drawIntervalAxis(pen, low, high, yOf);
    if (end - first > this.MOST_DOTS) this.drawCrowd(pen, first, end, yOf);
    else this.drawBeats(pen, first, end, yOf);
    const scale = width / (view.to - view.from);
    lanes.forEach((lane, row) => this.drawLane(pen, lane, this.laneTop(row), time => LEFT + (time - view.from) * scale));
    this.drawTimeAxis(pen, bottom);
    this.drawWindows(pen, bottom);
    byId("viewer").dataset.beats = Math.max(end - first, 0);
  },

  drawIntervalAxis(pen, low, high, yOf) {
    const { LEFT, width } = this, step = [200, 500, 1000, 2000].find(ms => (high - low) / ms <= 8) ?? 10e3;
    for (let ms = Math.ceil(low / step) * step; ms <= high; ms += step) {
      pen.box("rule", LEFT, Math.round(yOf(ms)), width, 1);
      pen.say(ms, LEFT - 7, yOf(ms) + 4, "right");
      if (ms) pen.say(Math.round(60e3 / ms), LEFT + width + 7, yOf(ms) + 4, "left");
    }
    pen.say("ms", LEFT - 7, 9, "right");
    pen.say("bpm", LEFT + width + 7, 9, "left");
  },

  drawTimeAxis(pen, bottom) {
    const steps = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200];
    const least = ((view.to - view.from) / this.width) * 80;
    const step = 1000 * steps.find(s => 1000 * s >= least) || Math.ceil(least / DAY) * DAY;
    pen.box("quiet", this.LEFT, bottom, this.width, 1);
    const first = Math.ceil((view.from + data.offsetMs) / step) * step - data.offsetMs;
    for (let time = first; time <= view.to; time += step) {
      let text = timeOf(time, step < 3600e3);
      if (data.days && (time + data.offsetMs) % DAY === 0) text = dayOf(time);
      else if (step >= DAY) text = `day ${(time + data.offsetMs) / DAY + 1}`;
      pen.box("quiet", this.xOf(time), bottom, 1, 4);
      pen.say(text, this.xOf(time), bottom + 17);
    }
  },

  // A million beats as one image, which is kept while only the ECG moves.
  drawCrowd(pen, first, end, yOf) {
    const key = [view.from, view.to, view.beats, this.width, pen.colours.ink];
    if (!this.crowd?.key.every((part, i) => part === key[i])) this.crowd = { key, image: this.crowdOf(pen, first, end, yOf) };
    pen.drawImage(this.crowd.image, this.LEFT, this.TOP);
  },

  // The image is more opaque where the beats crowd.
  crowdOf(pen, first, end, yOf) {
    const { width, TOP } = this, { times } = view.beats, height = this.PLOT + 1;
    const scale = width / (view.to - view.from), counts = new Uint32Array(width * height);
    for (let i = first; i < end; i++) {
      const x = Math.min(Math.floor((times[i] - view.from) * scale), width - 1);
      counts[Math.round(yOf(times[i] - times[i - 1]) - TOP) * width + x]++;
    }
    const image = new ImageData(width, height), full = Math.log(4 + (end - first) / width / 20);
    counts.forEach((count, at) => count && (image.data[4 * at + 3] = 120 + (135 * Math.log(count)) / full));
    const layer = Object.assign(document.createElement("canvas"), { width, height }).getContext("2d");
    layer.putImageData(image, 0, 0);
    [layer.globalCompositeOperation, layer.fillStyle] = ["source-in", pen.colours.ink];
    layer.fillRect(0, 0, width, height);
    return layer.canvas;
  },

  drawBeats(pen, first, end, yOf) {
    const { times } = view.beats, { TOP, LEFT, width } = this, room = width / (end - first), size = clamp(room, 1.5, 5);
    pen.beginPath();
    for (let i = first; i < end; i++) {
      const ms = times[i] - times[i - 1], x = LEFT + ((times[i] - view.from) / (view.to - view.from)) * width, y = yOf(ms);
      const symbol = symbolOf(i), colour = SYMBOL_COLOURS[symbol], side = symbol === "V" ? size + 2 : size;
      if (room > 2) pen.lineTo(x, y);
      pen.box(colour ?? "ink", x - side / 2, y - side / 2, side, side);
      if (room > 30) pen.say(ms, x, y < TOP + 20 ? y + 16 : y - 7);
      if (room > (colour ? 4 : 12)) pen.say(symbol, x, TOP - 6, "center", colour);
    }
    pen.trace("ink", 1, 0.3);
  },

  // A finding that the reviewer has rejected is faint.
  drawLane(pen, { name, look, finding, marks }, top, xOf) {
    const { LEFT, width } = this, colour = { af: "af", rhythm: "axis", edit: "link" }[look] ?? "ink";
    const isJudged = finding && edits.list.some(edit => edit.finding === finding);
    pen.say(name, LEFT - 7, top + 10, "right", "ink");
    pen.box("track", LEFT, top, width, 12);
    for (const [start, end] of marks) {
      const left = Math.max(xOf(start), LEFT), right = Math.min(xOf(end), LEFT + width);
      if (right < left) continue;
      const isRejected = isJudged && edits.verdictOn({ kind: finding, start, end }) === "reject";
      pen.box(colour, left, top, Math.max(right - left, 2), 12, isRejected ? 0.2 : 1);
    }
  },

  // The part that the ECG shows, the calipers, and a drag that is under way.
  drawWindows(pen, bottom) {
    const band = (span, opacity) => {
      const [left, right] = span.map(time => this.xOf(clamp(time, view.from, view.to))).sort((a, b) => a - b);
      pen.box("link", left, this.TOP, right - left, bottom - this.TOP, opacity);
      return [left, right];
    };
    const [left, right] = band([view.ecgFrom, view.ecgTo], 0.06);
    pen.beginPath();
    pen.rect(left, this.TOP, Math.max(right - left, 1), bottom - this.TOP);
    pen.trace("link", 1.5);
    if (view.calipers) band(view.calipers.map(point => point.time), 0.22);
    if (this.dragged) band(this.dragged, 0.2);
  },
};

const map = {
  canvas: byId("map"),
  held: leads[0]?.held ?? [],
  xOf: time => chart.LEFT + Math.min((time - data.startMs) / (data.endMs - data.startMs || 1), 1) * chart.width,
  timeAt: x => data.startMs + ((x - chart.LEFT) / chart.width) * (data.endMs - data.startMs),

  // Each column is as tall as the share of its ECG that the page holds, and shows if any is.
  draw() {
    const pen = penFor(this.canvas, 20), shares = new Float32Array(chart.width);
    const cover = coverer(data.startMs, data.endMs, chart.width);
    chart.drawLane(pen, { name: leads.length ? "ECG held" : "In view", marks: [] }, 4);
    for (const span of this.held) cover(span, (x, part) => (shares[x] += part));
    shares.forEach((share, x) => share && pen.box("grid-bold", chart.LEFT + x, 16, 1, -Math.max(12 * share, 2)));
    pen.beginPath();
    pen.rect(this.xOf(view.from), 1, Math.max(this.xOf(view.to) - this.xOf(view.from), 2), 18);
    pen.trace("link", 2);
  },
};
