// The buttons and the keys, and the start of the viewer.
const pixelMs = () => view.ecgLength / paper.canvas.clientWidth;
const actions = {
  in: () => view.zoom(1 / 4),
  out: () => view.zoom(4),
  all: () => view.showAll(),
  earlier: () => view.pan((view.from - view.to) / 2),
  later: () => view.pan((view.to - view.from) / 2),
  back: () => view.pan(-0.9 * view.ecgLength),
  on: () => view.pan(0.9 * view.ecgLength),
  left: () => view.pan(-view.ecgLength / 10),
  right: () => view.pan(view.ecgLength / 10),
  start: () => view.point(data.startMs),
  end: () => view.point(data.endMs),
  faster: () => view.stepSpeed(1),
  slower: () => view.stepSpeed(-1),
  usual: () => view.zoomEcg(view.shownSpeed / 25),
  taller: () => view.setGain(GAINS[GAINS.indexOf(view.gain) + 1]),
  shorter: () => view.setGain(GAINS[GAINS.indexOf(view.gain) - 1]),
  nudgeLeft: () => view.point(view.moment - pixelMs()),
  nudgeRight: () => view.point(view.moment + pixelMs()),
  previousBeat: () => view.stepBeat(-1),
  nextBeat: () => view.stepBeat(1),
  previous: () => stepFinding(-1),
  next: () => stepFinding(1),
  calipers: () => ((view.measuring = !view.measuring) || (view.calipers = null), view.onchange()),
  from: () => view.setLeg(0),
  to: () => view.setLeg(1),
  clear: () => (Object.assign(view, { measuring: false, calipers: null }), view.onchange()),
  undo: () => edits.undo(),
  redo: () => edits.redo(),
  save: () => edits.save(),
  open: () => byId("edits-file").click(),
};

// Each canvas has its own keys. Those of a button are in its `data-key`, and work on both.
const KEYS = {
  chart: { "+": "in", "=": "in", "-": "out", Home: "all", ArrowLeft: "earlier", ArrowRight: "later" },
  paper: {
    "+": "faster", "=": "faster", "-": "slower", 0: "usual", ArrowLeft: "left", ArrowRight: "right",
    PageUp: "back", PageDown: "on", Home: "start", End: "end", ArrowUp: "taller", ArrowDown: "shorter",
    "Shift ArrowLeft": "nudgeLeft", "Shift ArrowRight": "nudgeRight",
  },
  both: { ",": "previousBeat", ".": "nextBeat", Escape: "clear" },
};

function press(button) {
  if (button.dataset.edit) review.make(button);
  else actions[button.dataset.action]();
}

document.addEventListener("click", event => {
  const button = event.target.closest("button[data-action], button[data-edit]");
  if (!button) return;
  press(button);
  if (button.dataset.edit) paper.canvas.focus({ preventScroll: true }); // the button may now be disabled
});

byId("viewer").onkeydown = event => {
  const { key, target } = event, command = (event.ctrlKey || event.metaKey) && !event.altKey;
  if (target.matches("input, select") || (event.altKey && key.length > 1)) return;
  const own = KEYS[target.id] ?? KEYS.paper;
  const action = command
    ? { z: event.shiftKey ? "redo" : "undo", y: "redo", s: "save" }[key.toLowerCase()]
    : (event.shiftKey && own[`Shift ${key}`]) || own[key] || KEYS.both[key];
  const button = !command && [...document.querySelectorAll("[data-key]")].find(one => one.dataset.key === key);
  if (!action && !button) return;
  event.preventDefault();
  if (action) actions[action]();
  else press(button);
};
byId("gain").onchange = event => view.setGain(+event.target.value);

function showReadings(isHeld) {
  const speed = `${+view.shownSpeed.toPrecision(3)} mm/s`, lacking = leads.length ? "the page holds no ECG here" : "the recording has no ECG";
  write("span", `${lengthOf(view.to - view.from)} from ${momentOf(view.from)}`);
  write("caption", (view.title && `${view.title}, `) + momentOf(view.moment));
  write("scales", isHeld ? `${speed}, ${view.gain} mm/${leads[0].unit}` : `${speed}; beats only, as ${lacking}`);
  write("measurement", view.calipers ? paper.measurement : "");
  byId("gain").value = view.gain ?? 10;
  document.querySelector("[data-action=calipers]").setAttribute("aria-pressed", view.measuring);
  byId("viewer").classList.toggle("measuring", view.measuring);
  const times = { from: view.from, to: view.to, ecgFrom: view.ecgFrom, ecgTo: view.ecgTo, cursor: view.moment };
  for (const [name, ms] of Object.entries(times)) byId("viewer").dataset[name] = Math.round(ms);
  byId("viewer").dataset.ecg = isHeld;
}

// Changes that come while the samples are being unpacked are drawn together.
let isDrawing = false, isOutdated = false;
async function draw() {
  isOutdated = true;
  if (isDrawing || chart.width <= 0) return; // the viewer has no width while the page is printed
  isDrawing = true;
  byId("viewer").dataset.drawn = false;
  while (isOutdated) {
    isOutdated = false;
    const samples = await paper.load();
    if (isOutdated || chart.width <= 0) continue;
    chart.draw();
    map.draw();
    showReadings(paper.draw(samples));
    review.showSelection();
    byId("viewer").dataset.readyMs ??= Math.round(performance.now());
  }
  isDrawing = false;
  byId("viewer").dataset.drawn = true;
}

document.documentElement.classList.add("scripted");
edits.restore();
view.onchange = draw;
followAddress();
addEventListener("resize", () => chart.width > 0 && view.pan(0));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
