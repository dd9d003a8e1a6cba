// Grids in one and two dimensions: finding where a density lies, integrating it, and tracing its contours.

/** Return `count` evenly spaced numbers. @param {number} low @param {number} high @param {number} count */
export function spaced(low, high, count) {
  const values = [];
  for (let i = 0; i < count; i++) values.push(low + ((high - low) * i) / (count - 1));
  return values;
}

/** @param {ArrayLike<number>} values */
export function argMax(values) {
  let best = 0;
  for (let i = 1; i < values.length; i++) if (values[i] > values[best]) best = i;
  return best;
}

/** Interpolate between values at 0, 1, 2, …, and stay level beyond them. @param {number[]} values @param {number} at */
export function interpolate(values, at) {
  const place = Math.min(Math.max(at, 0), values.length - 1);
  const i = Math.min(Math.floor(place), values.length - 2);
  return values[i] + (place - i) * (values[i + 1] - values[i]);
}

/**
 * Narrow an interval to where a log density with one peak is within `depth` of it.
 * @param {(x: number) => number} logDensity
 * @param {number} low
 * @param {number} high
 * @param {number} depth
 */
export function bulk(logDensity, low, high, depth) {
  let ends = [low, high];
  for (let round = 0; round < 10; round++) {
    const xs = spaced(ends[0], ends[1], 20);
    const heights = xs.map(logDensity);
    const floor = heights[argMax(heights)] - depth;
    const first = heights.findIndex((height) => height >= floor);
    const last = heights.findLastIndex((height) => height >= floor);
    ends = [xs[Math.max(first - 1, 0)], xs[Math.min(last + 1, xs.length - 1)]];
    if (last - first > 6) break;
  }
  return ends;
}

/** Return the log of the integral of exp(f). @param {(x: number) => number} f @param {number} low @param {number} high */
export function logIntegral(f, low, high) {
  const [from, to] = bulk(f, low, high, 14);
  const heights = spaced(from, to, 36).map(f);
  const top = heights[argMax(heights)];
  return top + Math.log((heights.reduce((sum, height) => sum + Math.exp(height - top), 0) * (to - from)) / 35);
}

/**
 * Trace where heights on a grid equal a level, by marching squares. Lines close along the grid's edge.
 * @param {number[][]} axes
 * @param {Float64Array} heights with the second axis changing fastest
 * @param {number} level
 * @returns {number[]} x, y, x, y, …, with a pair of NaN after each closed line
 */
export function contour([xs, ys], heights, level) {
  const stride = ys.length + 2; // a rim of nodes below every level surrounds the grid
  const above = new Uint8Array((xs.length + 2) * stride);
  for (let i = 0; i < xs.length; i++) {
    for (let j = 0; j < ys.length; j++) above[(i + 1) * stride + j + 1] = Number(heights[i * ys.length + j] > level);
  }
  // An edge is named by its lower node: twice that if it runs along x, and one more if it runs along y.
  /** @type {Map<number, number>} */
  const following = new Map();
  for (let node = 0; node < above.length - stride - 1; node++) {
    const count = above[node] + above[node + 1] + above[node + stride] + above[node + stride + 1];
    if (count === 0 || count === 4) continue;
    const corners = [node, node + stride, node + stride + 1, node + 1].map((corner) => above[corner]);
    const edges = [2 * node, 2 * (node + stride) + 1, 2 * (node + 1), 2 * node + 1];
    for (let side = 0; side < 4; side++) {
      if (corners[side] || !corners[(side + 1) % 4]) continue;
      let exit = (side + 1) % 4;
      while (corners[(exit + 1) % 4]) exit = (exit + 1) % 4;
      following.set(edges[side], edges[exit]);
    }
  }
  const place = (/** @type {number} */ node) => {
    const i = Math.min(Math.max(Math.floor(node / stride) - 1, 0), xs.length - 1);
    const j = Math.min(Math.max((node % stride) - 1, 0), ys.length - 1);
    return [xs[i], ys[j], heights[i * ys.length + j]];
  };
  const points = [];
  for (const start of following.keys()) {
    for (let edge = /** @type {number | undefined} */ (start); edge !== undefined; ) {
      const [from, to] = [place(edge >> 1), place((edge >> 1) + (edge % 2 ? 1 : stride))];
      const share = from[2] === to[2] ? 0 : (level - from[2]) / (to[2] - from[2]);
      points.push(from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1]));
      const next = following.get(edge);
      following.delete(edge);
      edge = next;
    }
    points.push(Number.NaN, Number.NaN);
  }
  return points;
}
