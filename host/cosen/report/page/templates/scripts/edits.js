// The reviewer's edits: their history, what the browser keeps of them, and their file.
// An edit is as the file has it, so its times count from the first sample. Nothing here computes a
// total. `cosen analyze --edits` does that with the library.
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const toFileTime = time => Math.max(Math.round(time) + data.review.firstBeatMs, 0);

function spanOf(edit) {
  return [edit.start_ms ?? edit.time_ms, edit.end_ms ?? edit.time_ms].map(ms => ms - data.review.firstBeatMs);
}

const edits = {
  applied: data.review.edits, // those that the page's totals include
  saved: data.review.edits,
  list: data.review.edits,
  isKept: true,
  past: [],
  future: [],
  onchange: () => {},

  // Takes up earlier work. If the page has been made anew since, only the unsaved part is added.
  restore() {
    const { applied, saved, list } = kept.get("edits") ?? this;
    if (same(applied, this.applied)) Object.assign(this, { saved, list });
    else {
      const known = new Set([...saved, ...this.applied].map(edit => JSON.stringify(edit)));
      this.list = [...this.applied, ...list.filter(edit => !known.has(JSON.stringify(edit)))];
    }
    this.onchange();
  },

  keep() {
    this.isKept = kept.set("edits", { applied: this.applied, saved: this.saved, list: this.list });
  },

  // Makes `list` the present one, and puts the one that it replaces on `stack`.
  step(list, stack) {
    stack.push(this.list);
    this.list = list;
    this.keep();
    this.onchange();
  },

  replace(list) {
    this.future = [];
    this.step(list, this.past);
  },

  add(edit) {
    this.replace([...this.list, edit]);
  },

  annotate(index, note) {
    const { note: _, ...edit } = this.list[index];
    this.list = this.list.with(index, note ? { ...edit, note } : edit);
    this.keep();
  },

  // A reload empties the history. Undo then takes back the edits one by one.
  get canUndo() {
    return this.past.length > 0 || this.list.length > 0;
  },

  undo() {
    if (this.canUndo) this.step(this.past.pop() ?? this.list.slice(0, -1), this.future);
  },

  redo() {
    if (this.future.length) this.step(this.future.pop(), this.past);
  },

  // How many edits at the start of the list are in the totals. A note changes no total.
  get inTotals() {
    const bare = edit => ({ ...edit, note: undefined });
    const first = this.list.findIndex((edit, i) => !same(bare(edit), bare(this.applied[i])));
    return first < 0 ? this.list.length : first;
  },

  get isStale() {
    return this.inTotals !== Math.max(this.list.length, this.applied.length);
  },

  get isSaved() {
    return same(this.list, this.saved);
  },

  save() {
    const { formatVersion, name, fingerprint, fileName } = data.review;
    const file = { format_version: formatVersion, recording: name, fingerprint, edits: this.list };
    const href = URL.createObjectURL(new Blob([JSON.stringify(file, null, 1) + "\n"], { type: "application/json" }));
    Object.assign(document.createElement("a"), { href, download: fileName }).click();
    this.saved = this.list;
    this.keep();
    this.onchange();
  },

  // Takes the text of an edits file, or throws an error that says what is wrong with it.
  open(text) {
    const { formatVersion, fingerprint, choices } = data.review, file = JSON.parse(text);
    if (!Array.isArray(file?.edits)) throw Error("it has no list of edits");
    if (file.format_version !== formatVersion) throw Error(`its format_version is not ${formatVersion}`);
    const isOurs = part => fingerprint.split("+").includes(part);
    if (file.fingerprint && !String(file.fingerprint).split("+").some(isOurs)) throw Error("it was made for another recording");
    const isChosen = (edit, [key, values]) => values.includes(edit[key] ?? null);
    const isSound = edit =>
      Object.hasOwn(choices, edit?.kind) &&
      Object.entries(choices[edit.kind]).every(choice => isChosen(edit, choice)) &&
      (edit.kind === "beat" ? [edit.time_ms] : [edit.start_ms, edit.end_ms - edit.start_ms]).every(ms => Number.isFinite(ms) && ms >= 0);
    const wrong = file.edits.findIndex(edit => !isSound(edit));
    if (wrong >= 0) throw Error(`edit ${wrong + 1} is not understood`);
    this.saved = file.edits;
    this.replace(file.edits);
  },

  // The beats to draw: the automatic ones, with every edit of a beat made. Those of a rejected
  // run of ectopic beats become unknown.
  beats() {
    const { runSymbols } = data.review, isRun = edit => edit.finding in runSymbols && this.rejects(edit, edit.finding);
    const changes = this.list.filter(edit => edit.kind === "beat" || isRun(edit));
    if (!changes.length) return automatic;
    let count = automatic.times.length;
    const times = new Float64Array(count + changes.length), symbols = new Uint8Array(times.length);
    times.set(automatic.times);
    symbols.set(automatic.symbols);
    for (const edit of changes) {
      const [time, end] = spanOf(edit), present = times.subarray(0, count);
      if (edit.finding) {
        const run = symbols.subarray(firstFrom(present, time + 0.5), firstFrom(present, end + 0.5));
        run.forEach((code, i) => code === runSymbols[edit.finding].charCodeAt(0) && (run[i] = "Q".charCodeAt(0)));
        continue;
      }
      let at = nearest(present, time, data.review.reachMs);
      if (at < 0 && edit.action !== "add") continue;
      if (at < 0) {
        at = firstFrom(present, time);
        for (const values of [times, symbols]) values.copyWithin(at + 1, at, count);
        times[at] = time;
        count++;
      }
      if (edit.action === "delete") {
        for (const values of [times, symbols]) values.copyWithin(at, at + 1, count);
        count--;
      } else symbols[at] = (edit.label ?? "N").charCodeAt(0);
    }
    return { times: times.subarray(0, count), symbols: symbols.subarray(0, count) };
  },

  // "confirm" or "reject", from the last edit that speaks of this finding.
  verdictOn({ kind, start, end }) {
    const middle = (start + end) / 2, holds = ([from, to]) => from <= middle && middle <= to;
    return this.list.findLast(edit => edit.finding === kind && holds(spanOf(edit)))?.action;
  },

  // Whether an edit rejects a finding of this kind, and no later one confirms it.
  rejects(edit, kind) {
    const [start, end] = spanOf(edit);
    return edit.finding === kind && edit.action === "reject" && this.verdictOn({ kind, start, end }) === "reject";
  },

  // The stretches whose rhythm has been edited since the totals were computed, the earliest edit first.
  newRhythms() {
    return this.list.slice(this.inTotals).flatMap(edit => {
      if (this.rejects(edit, "af")) return [["not_af", spanOf(edit)]];
      return edit.kind === "rhythm" ? [[edit.label, spanOf(edit)]] : [];
    });
  },
};
