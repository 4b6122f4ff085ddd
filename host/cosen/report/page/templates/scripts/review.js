// The review panel: the edits that the present selection allows, and the list of those made.
const review = {
  // Each gives the edit that a button would make, or nothing if its selection is missing.
  offers: {
    rhythm: label => view.stretch && { kind: "rhythm", label, ...review.timesOf(view.stretch) },
    relabel: label => view.beat >= 0 && { ...review.ofBeat("relabel"), label },
    delete: () => view.beat >= 0 && review.ofBeat("delete"),
    add: () => view.cursor !== null && view.beat < 0 && { ...review.ofBeat("add"), label: "N" },
    finding(action) {
      const { kind, start, end } = view.finding ?? {};
      return kind && { kind: "finding", action, finding: kind, ...review.timesOf([start, end]) };
    },
  },

  timesOf: ([start, end]) => ({ start_ms: toFileTime(start), end_ms: toFileTime(end) }),
  ofBeat: action => ({ kind: "beat", action, time_ms: toFileTime(view.beats.times[view.beat] ?? view.cursor) }),
  offerOf: button => review.offers[button.dataset.edit](button.value),

  make(button) {
    const edit = this.offerOf(button);
    if (!edit) return;
    if (edit.kind === "rhythm") view.calipers = null;
    edits.add(edit);
    write("said", `${this.describe(edit)}.`);
  },

  describe(edit) {
    const { phrases, names } = data.review, [start, end] = spanOf(edit);
    const what = phrases[edit.action ?? edit.label].replace("{label}", edit.label ?? "N").replace("{name}", names[edit.finding]);
    return end > start ? `${what}, ${lengthOf(end - start)}` : what;
  },

  // What is selected, and which buttons can act on it.
  showSelection() {
    const { stretch, beat, finding, cursor } = view, verdict = finding && edits.verdictOn(finding);
    write("stretch", stretch ? `${lengthOf(stretch[1] - stretch[0])} from ${momentOf(stretch[0])}` : "Set the calipers, or choose a finding.");
    if (cursor === null) write("beat", "Click the ECG.");
    else write("beat", `${beat < 0 ? "No beat" : symbolOf(beat) || "Beat"} at ${momentOf(cursor)}`);
    const place = finding && `${findings.indexOf(finding) + 1} of ${findings.length.toLocaleString("en")}`;
    write("finding", finding ? `${finding.title} (${place})${verdict ? `: ${verdict}ed` : ""}` : counted(findings.length, "finding"));
    for (const button of document.querySelectorAll("button[data-edit]")) button.disabled = !this.offerOf(button);
  },

  showState() {
    const { list, isStale, isSaved, isKept } = edits, button = action => document.querySelector(`[data-action=${action}]`);
    byId("stale").hidden = !isStale;
    document.documentElement.classList.toggle("stale", isStale);
    const unsaved = isKept ? "not yet saved to a file" : "not saved, and this browser will not keep them";
    write("saved", list.length || !isSaved ? `${counted(list.length, "edit")}, ${isSaved ? "saved" : unsaved}` : "No edits");
    button("undo").disabled = !edits.canUndo;
    button("redo").disabled = !edits.future.length;
  },

  showList() {
    const rows = edits.list.map((edit, index) => {
      const row = byId("edit-row").content.cloneNode(true), [start, end] = spanOf(edit);
      const [link, what, note, remove] = row.firstElementChild.children;
      Object.assign(link, { href: addressOf(start, end - start), textContent: momentOf(start) });
      Object.assign(link.dataset, { at: "", title: "Edit" });
      what.textContent = this.describe(edit);
      note.value = edit.note ?? "";
      note.oninput = () => (edits.annotate(index, note.value), this.showState());
      remove.onclick = () => (edits.replace(edits.list.toSpliced(index, 1)), paper.canvas.focus({ preventScroll: true }));
      return row;
    });
    byId("edit-list").replaceChildren(...rows.reverse());
  },

  // The times in the report's lists are ticked or struck through as their findings are judged.
  showVerdicts() {
    for (const link of links) {
      const finding = findingAt(...partsOf(link.hash), link.dataset.title);
      link.className = (finding && edits.verdictOn(finding)) ?? "";
    }
  },

  async open(input) {
    const [file] = input.files;
    try {
      edits.open(await file.text());
      write("said", `Opened ${file.name}.`);
    } catch (error) {
      write("said", `${file.name} was not opened: ${error instanceof SyntaxError ? "it is not JSON" : error.message}.`);
    }
    input.value = "";
  },
};

edits.onchange = () => {
  view.beats = edits.beats();
  write("said", "");
  review.showState();
  review.showList();
  review.showVerdicts();
  view.onchange();
};
byId("edits-file").onchange = event => review.open(event.target);
addEventListener("storage", () => edits.restore()); // another tab has edited this recording
addEventListener("beforeunload", event => !edits.isKept && !edits.isSaved && event.preventDefault());
