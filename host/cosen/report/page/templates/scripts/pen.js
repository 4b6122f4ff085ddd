// Drawing on a canvas, in the colours of the style sheet's present theme.
const COLOURS = [
  "ink", "quiet", "rule", "track", "page", "axis", "af", "af-shade", "lost", "urgent", "link", "early",
  "grid-fine", "grid-bold",
];
const SYMBOL_COLOURS = { V: "urgent", S: "early", A: "early", "/": "link" };

// The browser resolves a colour for its theme only where an element uses it.
const swatches = COLOURS.map(name => {
  const swatch = byId("viewer").appendChild(document.createElement("i"));
  swatch.style.color = `var(--${name})`;
  return swatch;
});

function penFor(canvas, height) {
  const width = canvas.clientWidth, scale = devicePixelRatio, style = getComputedStyle(canvas);
  canvas.style.height = `${height}px`;
  [canvas.width, canvas.height] = [Math.round(width * scale), Math.round(height * scale)];
  const pen = canvas.getContext("2d");
  const colours = Object.fromEntries(swatches.map((swatch, i) => [COLOURS[i], getComputedStyle(swatch).color]));
  pen.scale(scale, scale);
  pen.font = `11px ${style.fontFamily}`;
  pen.lineJoin = "round";
  return Object.assign(pen, {
    colours,
    box(colour, x, y, w, h, opacity = 1) {
      [pen.fillStyle, pen.globalAlpha] = [colours[colour], opacity];
      pen.fillRect(x, y, w, h);
      pen.globalAlpha = 1;
    },
    trace(colour, thickness, opacity = 1) {
      [pen.strokeStyle, pen.lineWidth, pen.globalAlpha] = [colours[colour], thickness, opacity];
      pen.stroke();
      pen.globalAlpha = 1;
    },
    say(text, x, y, align = "center", colour = "quiet") {
      [pen.fillStyle, pen.textAlign] = [colours[colour], align];
      pen.fillText(text, x, y);
    },
    // Text that stays legible over a trace.
    label(text, x, y, align = "center", colour = "ink") {
      [pen.strokeStyle, pen.lineWidth, pen.textAlign] = [colours.page, 4, align];
      pen.strokeText(text, x, y);
      pen.say(text, x, y, align, colour);
    },
  });
}

const symbolOf = beat => (view.beats.symbols[beat] ? String.fromCharCode(view.beats.symbols[beat]) : "");

// For `width` columns between two times: a function that tells `each` how much of a column a span covers.
function coverer(from, to, width) {
  const scale = width / (to - from);
  return ([start, end], each) => {
    const left = Math.max((start - from) * scale, 0), right = Math.min((end - from) * scale, width);
    for (let x = Math.floor(left); x < right; x++) each(x, Math.min(x + 1, right) - Math.max(x, left));
  };
}

// For each such column, its share of AF and of time not analysed.
function rhythmShares(from, to, width) {
  const shares = { af: new Float32Array(width), noise: new Float32Array(width) }, cover = coverer(from, to, width);
  for (const [name, columns] of Object.entries(shares)) {
    for (const span of shades[name]) cover(span, (x, part) => (columns[x] += part));
    for (const [label, span] of edits.newRhythms()) {
      cover(span, (x, part) => (columns[x] = label === name ? Math.min(columns[x] + part, 1) : Math.max(columns[x] - part, 0)));
    }
  }
  return shares;
}
