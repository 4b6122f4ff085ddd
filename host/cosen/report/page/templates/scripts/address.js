// The address `#at-START-LENGTH` says what to show, so a moment can be linked to and Back returns.
const addressOf = (start, length) => `#at-${Math.round(start)}-${Math.round(length)}`;
const links = [...document.querySelectorAll("a[data-at]")];

function partsOf(address) {
  const [, start, length = 0] = /^#at-(-?\d+)(?:-(\d+))?$/.exec(address) ?? [];
  return start ? [+start, +length] : null;
}

function bringEcgIntoView() {
  const { top, bottom } = paper.canvas.getBoundingClientRect();
  if (top < 0 || bottom > innerHeight) {
    byId("viewer").scrollIntoView();
    paper.canvas.scrollIntoView({ block: "nearest" });
  }
  paper.canvas.focus({ preventScroll: true });
}

// The history's present entry keeps the view that is left, and the link that was followed.
function jump(start, length, title, link) {
  const { from, to, ecgFrom, cursor, finding } = view;
  const left = { from, to, ecgFrom, cursor, title: view.title, finding: findings.indexOf(finding), link: links.indexOf(link) };
  if (addressOf(start, length) !== location.hash) {
    history.replaceState(left, "");
    history.pushState(null, "", addressOf(start, length));
  }
  view.show(start, length, title);
  bringEcgIntoView();
}

function returnTo({ from, to, ecgFrom, cursor, title, finding, link }) {
  Object.assign(view, { cursor, title, finding: findings[finding] ?? null });
  view.place(from, to - from, () => ecgFrom);
  links[link]?.focus({ preventScroll: true });
}

// Without an address, the chart shows the whole recording and the ECG its gravest finding.
function followAddress() {
  const parts = partsOf(location.hash);
  if (parts) {
    view.show(...parts, links.find(link => link.hash === location.hash)?.dataset.title);
    return bringEcgIntoView();
  }
  const gravest = links.find(link => link.closest("#overview"));
  view.select(...(gravest ? partsOf(gravest.hash) : [0, 0]), gravest?.dataset.title);
  view.place(data.startMs, Infinity, () => view.cursor - LEAD_IN * view.ecgLength);
}

// Goes to the next finding or the one before. The address follows, so a reload keeps the place.
function stepFinding(way) {
  const next = view.finding
    ? findings[findings.indexOf(view.finding) + way]
    : way > 0 ? findings.find(one => one.start >= view.moment) : findings.findLast(one => one.start < view.moment);
  if (!next) return;
  history.replaceState(null, "", addressOf(next.start, next.end - next.start));
  view.show(next.start, next.end - next.start, next.title);
}

for (const link of links) link.href = `#at-${link.dataset.at}`;
// This fires for Back and Forward, and for an address that is pasted.
addEventListener("popstate", () => (history.state ? returnTo(history.state) : followAddress()));
document.addEventListener("click", event => {
  const link = event.target.closest("a[data-at]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  jump(...partsOf(link.hash), link.dataset.title, link);
});
