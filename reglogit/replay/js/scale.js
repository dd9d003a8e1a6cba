// @ts-nocheck
// From numbers to pixels, and to the words beside an axis.
export function scale([low, high], from, to) {
  const place = (value) => from + ((value - low) / (high - low)) * (to - from);
  return Object.assign(place, { low, high, invert: (at) => low + ((at - from) / (to - from)) * (high - low) });
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * 0.999);
}

// A little wider than the values, and rounded, so that an axis stays still while they tremble.
export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  if (low > high) return [-1, 1];
  const span = high - low > 1e-13 * Math.abs(low) ? high - low : Math.abs(low) / 5 || 1;
  const step = roundStep(span / 25);
  return [Math.floor((low - 0.02 * span) / step) * step, Math.ceil((high + 0.02 * span) / step) * step];
}

// About `count` round values, each with its label.
export function ticks({ low, high }, count, least = 0) {
  const step = Math.max(roundStep((high - low) / Math.max(count, 1.2)), least);
  const [first, largest] = [Math.ceil(low / step), Math.max(Math.abs(low), Math.abs(high))];
  const digits = Math.min(Math.floor(Math.log10(largest)) - Math.floor(Math.log10(step)) + 1, 15);
  const length = Math.min(Math.floor(high / step) - first + 1, 40);
  return Array.from({ length }, (_, i) => [(first + i) * step, figure((first + i) * step, Math.max(digits, 1))]);
}

export function figure(value, digits = 4) {
  const [rounded, size] = [Number(value.toPrecision(digits)), Math.abs(value)];
  const text =
    size && (size < 1e-4 || size >= 1e7) ? rounded.toExponential() : size < 1000 ? String(rounded) : grouped(rounded);
  return text.replace(/-/g, "−").replace("+", "");
}

export const grouped = new Intl.NumberFormat("en", { maximumFractionDigits: 10 }).format;
