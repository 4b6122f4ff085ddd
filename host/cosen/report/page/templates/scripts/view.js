// What is in view. The ECG's window always lies inside the chart's, and moving one moves the other.
const PX_PER_MM = 4;
const SPEEDS = [3.125, 6.25, 12.5, 25, 50, 100, 200]; // mm/s
const GAINS = [2.5, 5, 10, 20, 40]; // mm/mV
const LEAD_IN = 0.3; // the share of the ECG's window that comes before a chosen moment

const view = {
  from: data.startMs, // the chart's window
  to: data.endMs,
  ecgFrom: data.startMs,
  speed: 25, // as the reader chose it; the ECG runs faster while the chart's window is too narrow
  gain: kept.get("gain"), // null until the first ECG has been seen
  cursor: null, // the chosen moment, while it is in the ECG's window
  title: "",
  finding: null,
  calipers: null, // two points, each with a `time` and, if it was set on the ECG, a height `y`
  measuring: false, // whether a drag sets the calipers
  beats: automatic,
  onchange: () => {},

  lengthAt: speed => (1000 * Math.max(byId("paper").clientWidth, 100)) / (PX_PER_MM * speed),

  get ecgLength() {
    return Math.min(this.lengthAt(this.speed), this.to - this.from);
  },

  get ecgTo() {
    return this.ecgFrom + this.ecgLength;
  },

  get shownSpeed() {
    return this.lengthAt(1) / this.ecgLength;
  },

  get moment() {
    return this.cursor ?? this.ecgFrom + LEAD_IN * this.ecgLength;
  },

  // The index of the beat at the cursor, or -1.
  get beat() {
    return this.cursor === null ? -1 : nearest(this.beats.times, this.cursor, data.review.reachMs);
  },

  // The stretch that an edit of the rhythm applies to: between the calipers, or else the finding.
  get stretch() {
    const ends = this.calipers?.map(point => point.time) ?? [this.finding?.start, this.finding?.end];
    const [start, end] = ends.map(time => Math.round(clamp(time, data.startMs, data.endMs))).sort((a, b) => a - b);
    return end > start ? [start, end] : null;
  },

  // Sets the chart's window, and puts the ECG's as near to `ecgFrom` as lies inside it.
  // A recording shorter than the paper is followed by blank paper.
  place(from, length, ecgFrom) {
    const whole = Math.max(data.endMs - data.startMs, this.lengthAt(25));
    length = clamp(length, this.lengthAt(SPEEDS.at(-1)), whole);
    this.from = clamp(from, data.startMs, data.startMs + whole - length);
    this.to = this.from + length;
    this.ecgFrom = clamp(ecgFrom(), this.from, this.to - this.ecgLength);
    if (this.cursor < this.ecgFrom - 1 || this.cursor > this.ecgTo + 1) [this.cursor, this.title] = [null, ""];
    if (this.finding?.end < this.ecgFrom || this.finding?.start > this.ecgTo) this.finding = null; // none is judged unseen
    this.onchange();
  },

  pan(ms) {
    this.place(this.from + ms, this.to - this.from, () => this.ecgFrom + ms);
  },

  // Scales the chart's window about a time, which keeps its place on the ECG if it is in view there.
  zoom(factor, about = this.moment, share = (about - this.ecgFrom) / this.ecgLength) {
    const length = Math.max((this.to - this.from) * factor, this.lengthAt(SPEEDS.at(-1)));
    const from = about - ((about - this.from) / (this.to - this.from)) * length;
    if (share < 0 || share > 1) share = 0.5;
    this.place(from, length, () => about - share * this.ecgLength);
  },

  // Scales both windows by as much as the ECG's can be scaled.
  zoomEcg(factor, about = this.moment) {
    const before = this.ecgLength, share = (about - this.ecgFrom) / before;
    this.speed = clamp(this.shownSpeed / factor, SPEEDS[0], SPEEDS.at(-1));
    this.zoom(this.lengthAt(this.speed) / before, about, share);
  },

  stepSpeed(way) {
    const now = this.shownSpeed;
    const next = way > 0 ? SPEEDS.find(speed => speed > 1.01 * now) : SPEEDS.findLast(speed => speed < 0.99 * now);
    if (next) this.zoomEcg(now / next);
  },

  setGain(gain) {
    kept.set("gain", (this.gain = gain ?? this.gain));
    this.onchange();
  },

  // Fills the chart with a stretch, and the ECG too if it can hold that much.
  frame(from, to) {
    if (to - from <= this.lengthAt(SPEEDS[0])) this.speed = Math.min(this.lengthAt(1) / (to - from), 25);
    const isInside = this.ecgFrom >= from && this.ecgTo <= to;
    this.place(from, to - from, () => (isInside ? this.ecgFrom : (from + to - this.ecgLength) / 2));
  },

  // Puts the cursor at a time, and moves the windows only if that is out of view.
  point(time, title = "") {
    [this.cursor, this.title] = [(time = clamp(time, data.startMs, data.endMs)), title];
    if (this.finding && (time < this.finding.start || time > this.finding.end)) this.finding = null;
    const length = this.to - this.from, isShown = time >= this.ecgFrom && time <= this.ecgTo;
    const ecgFrom = isShown ? this.ecgFrom : time - LEAD_IN * this.ecgLength;
    const from = time < this.from || time > this.to ? time - length / 2 : this.from;
    this.place(clamp(from, ecgFrom + this.ecgLength - length, ecgFrom), length, () => ecgFrom);
  },

  // Selects what starts at `start`, and the finding that lies there if there is one.
  select(start, length, title) {
    this.finding = findingAt(start, length, title);
    [this.cursor, this.title, this.calipers] = [start, title || this.finding?.title || "", null];
  },

  // Jumps to a stretch: the chart shows all of it, and the ECG its onset.
  show(start, length, title) {
    const margin = Math.max(length / 5, 20e3, this.lengthAt(this.speed));
    this.select(clamp(start, data.startMs, data.endMs), length, title);
    this.place(this.cursor - margin, length + 2 * margin, () => this.cursor - LEAD_IN * this.ecgLength);
  },

  showAll() {
    const moment = this.moment, share = (moment - this.ecgFrom) / this.ecgLength;
    this.place(data.startMs, Infinity, () => moment - share * this.ecgLength);
  },

  stepBeat(way) {
    const { times } = this.beats, index = way > 0 ? firstFrom(times, this.moment + 0.5) : firstFrom(times, this.moment - 0.5) - 1;
    if (index >= 0 && index < times.length) this.point(times[index]);
  },

  // Puts one leg of the calipers at the cursor.
  setLeg(leg) {
    const here = { time: this.moment };
    this.calipers = (this.calipers ?? [here, here]).with(leg, here);
    this.onchange();
  },
};
