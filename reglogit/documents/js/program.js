// Evaluates the expressions that reglogit/data/formula/program.py writes. They are data, and only these operations run.

/** @typedef {any[]} Expression An operation's name, and then its arguments. */
/** @typedef {(...values: number[]) => number} Operation */

const SAME = 1e-12; // the relative difference within which a computed number is a level's

/** @param {(...values: number[]) => boolean | number} test @returns {Operation} */
const unlessMissing =
  (test) =>
  (...values) =>
    values.some(Number.isNaN) ? Number.NaN : Number(test(...values));

/** Halves go to the even neighbour, as in R. @param {number} x */
const roundHalfEven = (x) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));

/** The result has the divisor's sign, as in R. @param {number} a @param {number} b */
const modulo = (a, b) => (a % b !== 0 && a % b < 0 !== b < 0 ? (a % b) + b : a % b);

/** @param {number} x */
const itself = (x) => x;

/** @type {Record<string, Operation>} */
export const FUNCTIONS = {
  sum: (...values) => values.reduce((total, value) => total + value, 0),
  "prefix -": (x) => -x,
  "prefix +": itself,
  "prefix !": unlessMissing((x) => x === 0),
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "^": (a, b) => a ** b,
  "%%": modulo,
  "%/%": (a, b) => Math.round((a - modulo(a, b)) / b),
  "==": unlessMissing((a, b) => a === b),
  "!=": unlessMissing((a, b) => a !== b),
  "<": unlessMissing((a, b) => a < b),
  "<=": unlessMissing((a, b) => a <= b),
  ">": unlessMissing((a, b) => a > b),
  ">=": unlessMissing((a, b) => a >= b),
  "&": unlessMissing((a, b) => a !== 0 && b !== 0),
  "|": unlessMissing((a, b) => a !== 0 || b !== 0),
  I: itself,
  offset: itself,
  "as.numeric": itself,
  "as.double": itself,
  "as.vector": itself,
  "as.integer": Math.trunc,
  abs: Math.abs,
  sqrt: Math.sqrt,
  exp: Math.exp,
  expm1: Math.expm1,
  log: (x, base = Math.E) => Math.log(x) / Math.log(base),
  log1p: Math.log1p,
  log2: Math.log2,
  log10: Math.log10,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  tanh: Math.tanh,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  asinh: Math.asinh,
  floor: Math.floor,
  ceiling: Math.ceil,
  trunc: Math.trunc,
  sign: Math.sign,
  round: (x, digits = 0) => roundHalfEven(x * 10 ** digits) / 10 ** digits,
  qlogis: (x) => Math.log(x) - Math.log1p(-x),
  plogis: (x) => 1 / (1 + Math.exp(-x)),
  ifelse: (test, yes, no) => (Number.isNaN(test) ? test : test !== 0 ? yes : no),
  pmin: Math.min,
  pmax: Math.max,
};

/**
 * Returns an expression's values, of which a basis or a factor has several. NaN stands for none.
 * @param {Expression} expression
 * @param {number[]} row The columns' values, with a category as its level's position.
 * @returns {number[]}
 */
export function evaluate([operation, ...parts], row) {
  /** @param {Expression} part */
  const one = (part) => evaluate(part, row)[0];
  switch (operation) {
    case "constant":
      return [Number(parts[0])]; // one that is not finite comes as text
    case "column":
      return [row[parts[0]]];
    case "apply":
      return [FUNCTIONS[parts[0]](...parts.slice(1).map(one))];
    case "indicators": {
      const level = one(parts[0]);
      return Array.from({ length: parts[1] }, (_, at) => (Number.isNaN(level) ? level : Number(at === level)));
    }
    case "scale":
      return evaluate(parts[0], row).map((x, at) => (x - parts[1][2 * at]) / parts[1][2 * at + 1]);
    case "poly":
      return polynomials(one(parts[0]), parts[1]);
    case "pieces":
      return spline(one(parts[0]), parts[1], parts[2]);
    case "table": {
      let place = 0;
      for (const [key, points, between] of parts[0]) {
        place = place * (between ? 2 * points.length + 1 : points.length) + locate(one(key), points, between);
      }
      return [Number(parts[1][place])];
    }
    default:
      throw new Error(`There is no operation ${operation}.`);
  }
}

/**
 * Returns the position of a value among sorted points, or among the points and the intervals around them.
 * @param {number} x @param {number[]} points @param {boolean} between
 */
function locate(x, points, between) {
  if (Number.isNaN(x)) return x;
  if (between) return 2 * points.filter((point) => point < x).length + Number(points.includes(x));
  const at = points.includes(x)
    ? points.indexOf(x)
    : points.findIndex((point) => Math.abs(point - x) <= SAME * Math.abs(point));
  return at < 0 ? Number.NaN : at;
}

/** @param {number} x @param {number[]} learnt The constant, and three numbers for each step of the recurrence. */
function polynomials(x, learnt) {
  const values = [0, learnt[0]];
  for (let at = 1; at < learnt.length; at += 3) {
    const [earlier, last] = values.slice(-2);
    values.push(((x - learnt[at]) * last - learnt[at + 1] * earlier) / learnt[at + 2]);
  }
  return values.slice(2);
}

/** @param {number} x @param {number[]} edges @param {number[][][]} pieces By piece, column and falling power. */
function spline(x, edges, pieces) {
  const at = edges.slice(1, -1).filter((knot) => knot <= x).length;
  const along = (x - edges[at]) / (edges[at + 1] - edges[at]);
  return pieces[at].map((powers) => powers.reduce((total, coefficient) => total * along + coefficient, 0));
}
