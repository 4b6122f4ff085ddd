// The mouse, the wheel and fingers on the three canvases.
const TAP_PX = 5, GRIP_PX = 8, FINGER_GRIP_PX = 16;

// `grab(point, event)` starts a drag, and gives its `move(point)` and perhaps an `end(point)`.
// `zoom(factor, x)` and `pan(px)` serve the wheel and two fingers.
function listen(canvas, { tap, grab, zoom, pan }) {
  const points = new Map();
  let start = null, drag = null;
  const pointOf = event => {
    const { left, top } = canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  };
  const spread = () => {
    const [a, b] = points.values();
    return { middle: (a.x + b.x) / 2, apart: Math.max(Math.hypot(a.x - b.x, a.y - b.y), 1) };
  };
  function release(event) {
    points.delete(event.pointerId);
    start = drag = chart.dragged = null;
    view.onchange();
  }

  canvas.onpointerdown = event => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    points.set(event.pointerId, pointOf(event));
    [start, drag] = [points.size === 1 ? pointOf(event) : null, null];
  };
  canvas.onpointermove = event => {
    if (!points.has(event.pointerId)) return;
    const before = points.size === 2 && spread(), point = pointOf(event);
    points.set(event.pointerId, point);
    if (before) {
      const { middle, apart } = spread();
      pan?.(before.middle - middle);
      zoom?.(before.apart / apart, middle);
    } else if (start) {
      if (Math.hypot(point.x - start.x, point.y - start.y) >= TAP_PX) drag ??= grab(start, event);
      drag?.move(point);
    }
  };
  canvas.onpointerup = event => {
    if (drag) drag.end?.(pointOf(event));
    else if (start) tap(start);
    release(event);
  };
  canvas.onpointercancel = release;
  if (!zoom) return;
  canvas.addEventListener("wheel", event => {
    const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (!sideways && !event.ctrlKey && document.activeElement !== canvas) return; // the reader is scrolling past
    event.preventDefault();
    const px = (sideways ? event.deltaX || event.deltaY : event.deltaY) * (event.deltaMode ? 30 : 1);
    if (sideways) pan(px);
    else zoom(2 ** clamp(px / 100, -1, 1), pointOf(event).x);
  }, { passive: false });
}

function dragToPan(start, pan) {
  let last = start.x;
  return { move: ({ x }) => (pan(last - x), (last = x)) };
}

// Moves one leg of the calipers. Without a leg to take hold of, it sets new calipers.
function dragCalipers(start, legAt, leg = -1) {
  if (leg < 0) [view.calipers, leg] = [[legAt(start), legAt(start)], 1];
  return { move: point => (view.calipers && (view.calipers[leg] = legAt(point)), view.onchange()) };
}

const panChart = px => view.pan((px / chart.width) * (view.to - view.from));
const panPaper = px => view.pan((px / paper.canvas.clientWidth) * view.ecgLength);

listen(chart.canvas, {
  pan: panChart,
  zoom: (factor, x) => view.zoom(factor, chart.timeAt(x)),
  tap({ x, y }) {
    const mark = chart.markAt(x, y);
    if (mark) jump(...mark);
    else view.point(chart.timeAt(x));
  },
  grab(start, event) {
    if (view.measuring || event.shiftKey) return dragCalipers(start, ({ x }) => ({ time: chart.timeAt(x) }));
    if (event.pointerType === "touch") return dragToPan(start, panChart);
    const between = ({ x }) => [start.x, x].sort((a, b) => a - b).map(chart.timeAt);
    return {
      move: point => ((chart.dragged = between(point)), view.onchange()),
      end: point => Math.abs(point.x - start.x) >= TAP_PX && view.frame(...between(point)),
    };
  },
});

listen(paper.canvas, {
  pan: panPaper,
  zoom: (factor, x) => view.zoomEcg(factor, paper.timeAt(x)),
  tap({ x }) {
    const { times } = view.beats, time = paper.timeAt(x);
    view.point(times[nearest(times, time, (GRIP_PX / paper.canvas.clientWidth) * view.ecgLength)] ?? time);
  },
  grab(start, event) {
    const grip = event.pointerType === "touch" ? FINGER_GRIP_PX : GRIP_PX;
    const leg = view.calipers?.findLastIndex(({ time }) => Math.abs(paper.xOf(time) - start.x) <= grip) ?? -1;
    if (leg < 0 && !view.measuring && !event.shiftKey) return dragToPan(start, panPaper);
    return dragCalipers(start, ({ x, y }) => ({ time: paper.timeAt(x), y: clamp(y, paper.HEAD, paper.height) }), leg);
  },
});

const pointOnMap = ({ x }) => view.point(map.timeAt(x));
listen(map.canvas, { tap: pointOnMap, grab: () => ({ move: pointOnMap }) });
