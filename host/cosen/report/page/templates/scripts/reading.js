// Folded lists are opened for printing. The style sheet does the same in browsers that allow it.
let unfolded = [];
addEventListener("beforeprint", () => {
  unfolded = [...document.querySelectorAll("details:not([open])")];
  for (const list of unfolded) list.open = true;
});
addEventListener("afterprint", () => unfolded.forEach(list => (list.open = false)));

// A strip that is wider than the screen starts with its moment in view.
for (const strip of document.querySelectorAll("figure.strip:has(.moment)")) {
  if (!strip.checkVisibility?.() || strip.scrollWidth <= strip.clientWidth) continue;
  const moment = strip.querySelector(".moment").getBoundingClientRect().left - strip.getBoundingClientRect().left;
  strip.scrollLeft = moment - 0.7 * strip.clientWidth;
}
