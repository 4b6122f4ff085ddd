// The recording, as viewer.py packed it. Times are ms since the first beat, so the earliest may be
// negative. The viewer's scripts are joined in the order that html.py lists, and share one scope.
const byId = id => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const data = JSON.parse(byId("viewer-data").textContent);

async function unpack(text, Type) {
  const raw = atob(text), packed = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) packed[i] = raw.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const size = Type.BYTES_PER_ELEMENT, bytes = new Uint8Array(planes.length);
  for (let plane = 0, from = 0; plane < size; plane++) {
    for (let to = plane; to < bytes.length; to += size) bytes[to] = planes[from++];
  }
  return new Type(bytes.buffer);
}

// The index of the first of these rising values that is at least `least`.
function firstFrom(values, least) {
  let low = 0, high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

// The index of the time nearest to `time`, or -1 if there is none within `reach`.
function nearest(times, time, reach) {
  const after = firstFrom(times, time);
  const index = after === times.length || time - times[after - 1] <= times[after] - time ? after - 1 : after;
  return Math.abs(times[index] - time) <= reach ? index : -1;
}

// The beats before any edit. Each symbol is the character code of a WFDB label, or 0.
const automatic = { symbols: await unpack(data.symbols, Uint8Array) };
automatic.times = new Float64Array(automatic.symbols.length).fill(data.firstMs);
(await unpack(data.intervals, Uint32Array)).forEach((ms, i) => (automatic.times[i + 1] = automatic.times[i] + ms));

// Each mark is a start and an end, and they are in order of their starts.
async function unpackMarks(text) {
  const steps = await unpack(text, Float64Array), marks = [];
  for (let i = 0, start = 0; i < steps.length; i += 2) marks.push([(start += steps[i]), start + steps[i + 1]]);
  return marks;
}

const shades = { af: await unpackMarks(data.af), noise: await unpackMarks(data.notAnalysed) };
const lanes = await Promise.all(data.lanes.map(async lane => ({ ...lane, marks: await unpackMarks(lane.marks) })));
const findings = lanes
  .flatMap(({ finding, title, marks }) => (finding ? marks.map(([start, end]) => ({ kind: finding, title, start, end })) : []))
  .sort((a, b) => a.start - b.start);
const findingStarts = findings.map(one => one.start);

// The finding with just this extent, or null. Two kinds may share one, and then the title decides.
function findingAt(start, length, title) {
  const starting = findings.slice(firstFrom(findingStarts, start), firstFrom(findingStarts, start + 1));
  const matching = starting.filter(one => one.end === start + length);
  return matching.find(one => one.title === title) ?? matching[0] ?? null;
}

// One lead of the ECG. The page holds it in pieces, which are unpacked when they come into view.
class Lead {
  static MISSING = -32768;
  static MOST_UNPACKED = 64;
  #unpacked = new Map();

  constructor({ name, unit, pieces }) {
    Object.assign(this, { name, unit, pieces, ends: pieces.map(([first, count]) => first + count) });
  }

  static timeOf = sample => data.ecg.originMs + (1000 * sample) / data.ecg.fsHz;
  static sampleAt = time => ((time - data.ecg.originMs) * data.ecg.fsHz) / 1000;

  get held() {
    const spans = [];
    for (const [first, count] of this.pieces) {
      if (spans.at(-1)?.[1] === first) spans.at(-1)[1] += count;
      else spans.push([first, first + count]);
    }
    return spans.map(span => span.map(Lead.timeOf));
  }

  // The samples from `first` up to `end` in mV, with NaN where the page holds none.
  async samples(first, end) {
    const mv = new Float32Array(end - first).fill(NaN);
    for (let n = firstFrom(this.ends, first); this.pieces[n]?.[0] < end; n++) {
      const levels = await this.#levels(n), start = this.pieces[n][0];
      for (let i = Math.max(first, start); i < Math.min(end, this.ends[n]); i++) {
        if (levels[i - start] !== Lead.MISSING) mv[i - first] = levels[i - start] * data.ecg.stepMv;
      }
    }
    return mv;
  }

  #levels(n) {
    if (this.#unpacked.size > Lead.MOST_UNPACKED) this.#unpacked.clear();
    if (!this.#unpacked.has(n)) {
      this.#unpacked.set(n, unpack(this.pieces[n][2], Uint16Array).then(steps => {
        const levels = new Int16Array(steps.length);
        steps.forEach((step, i) => (levels[i] = (levels[i - 1] ?? 0) + ((step >> 1) ^ -(step & 1))));
        return levels;
      }));
    }
    return this.#unpacked.get(n);
  }
}

const leads = data.ecg.leads.map(lead => new Lead(lead));

// What the browser keeps across a reload. A private window or a full disk may refuse it.
const kept = {
  get(name) {
    try {
      return JSON.parse(localStorage.getItem(`cosen ${name} ${data.review.fingerprint}`));
    } catch {
      return null;
    }
  },
  set(name, value) {
    try {
      localStorage.setItem(`cosen ${name} ${data.review.fingerprint}`, JSON.stringify(value));
      return true;
    } catch {
      return false;
    }
  },
};
