// Times and lengths in words.
const DAY = 86400e3;
const two = number => String(Math.floor(number)).padStart(2, "0");
const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

// The list of days begins with the day before the first beat.
const dayOf = time => data.days[clamp(Math.floor((time + data.offsetMs) / DAY) + 1, 0, data.days.length - 1)];

function timeOf(time, seconds = true) {
  const ms = time + data.offsetMs, s = (data.days ? ((ms % DAY) + DAY) % DAY : Math.abs(ms)) / 1000;
  const sign = !data.days && ms <= -1000 ? "−" : "";
  return `${sign}${two(s / 3600)}:${two((s / 60) % 60)}` + (seconds ? `:${two(s % 60)}` : "");
}

const momentOf = time => (data.days ? `${dayOf(time)}, ` : "") + timeOf(time);

function lengthOf(ms) {
  const units = [[2 * DAY, DAY, "days"], [7200e3, 3600e3, "h"], [120e3, 60e3, "min"], [0, 1e3, "s"]];
  const [, size, unit] = units.find(([from]) => ms >= from);
  return `${+(ms / size).toFixed(1)} ${unit}`;
}

// A live region is read aloud at each change, so it is left alone while its text stands.
function write(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}
