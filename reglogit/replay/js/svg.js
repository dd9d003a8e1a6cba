// @ts-nocheck
// SVG as text. Every word goes in through `words`, and so stays a word.
export const GRID = "rgba(135,145,158,0.2)";
export const ZERO = "rgba(135,145,158,0.65)";

const inert = (text) =>
  String(text)
    .replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`)
    .replace(/\p{Cc}/gu, " ");
export const px = (value) => Math.round(Math.min(Math.max(value, -1e6), 1e6) * 10) / 10 || 0;

export function tag(name, attributes, content = "") {
  let text = "";
  for (const [key, value] of Object.entries(attributes))
    if (value !== undefined) text += ` ${key}="${typeof value === "number" ? px(value) : inert(value)}"`;
  return `<${name}${text}>${content}</${name}>`;
}

// `y` is the middle of the line.
export function words(text, x, y, size, anchor = "start", more = {}) {
  const place = { x, y: y + 0.35 * size, "font-size": size, "text-anchor": anchor };
  return tag("text", { ...place, fill: "currentColor", ...more }, inert(text));
}

export const rect = (x, y, width, height, more) =>
  tag("rect", { x, y, width: Math.max(width, 0), height: Math.max(height, 0), ...more });
export const path = (d, stroke, width, more) =>
  tag("path", { d, stroke, "stroke-width": width, fill: "none", ...more });
export const across = (left, right, y) => `M${px(left)} ${px(y)}H${px(right)}`;
export const upright = (x, top, bottom) => `M${px(x)} ${px(top)}V${px(bottom)}`;

// Shows only what falls within the area. Unlike a clip path it needs no name of its own.
export function within({ left, top, right, bottom }, content) {
  const [x, y, width, height] = [left, top, Math.max(right - left, 1), Math.max(bottom - top, 1)].map(px);
  return tag("svg", { x, y, width, height, viewBox: `${x} ${y} ${width} ${height}`, overflow: "hidden" }, content);
}

// Cut from the middle, since long names often differ at their ends.
export function shorten(text, length) {
  const [letters, half] = [[...text], Math.max(Math.floor((length - 1) / 2), 1)];
  return letters.length <= Math.max(length, 3)
    ? text
    : `${letters.slice(0, half).join("")}…${letters.slice(-half).join("")}`;
}

// On one line if it fits, and otherwise on two, parted where the name parts.
export function wrap(text, length) {
  if (text.length <= length) return [text];
  const breaks = [...text.matchAll(/: |[ :=_×](?=.)/g)].map((found) => found.index + found[0].length);
  const off = (at) => Math.abs(at - text.length / 2);
  const at = text.includes(": ") ? text.indexOf(": ") + 2 : breaks.sort((a, b) => off(a) - off(b))[0];
  return (at ? [text.slice(0, at), text.slice(at)] : [text]).map((line) => shorten(line.trim(), length));
}
