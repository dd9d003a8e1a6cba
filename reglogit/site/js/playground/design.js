// Turns a table and the roles of its columns into what the sampler takes.

/** @import { Column, Table } from "./csv.js" */
/** @import { Data } from "../../../sampler/js/model.js" */

const [MOST_PREDICTORS, MOST_CELLS] = [100, 500_000];
const EVENT_WORDS = /^(yes|y|true|t|pos|positive|case|success|present|dead|died)$/i;

/**
 * @typedef {object} Roles The names and meanings are those of the Python `Settings`.
 * @property {string} response
 * @property {string} event
 * @property {string} trials
 * @property {string[]} predictors
 * @property {string[]} exclude
 * @property {string[]} unpenalised
 */
/**
 * @typedef {object} Design
 * @property {Data} data
 * @property {string[]} names of the predictors
 * @property {number[]} rows each row's number in the file, from 1
 * @property {string} event
 * @property {string} about what is predicted
 * @property {string[]} notes
 */

/** Return a column's distinct values as text, in order. @param {Column} column */
export function classesOf({ values }) {
  const distinct = [...new Set(values)].filter((value) => value !== null);
  return distinct.sort((a, b) => (a < b ? -1 : 1)).map(String);
}

/** Name the response if only one column has two values, and otherwise leave it to the user. @param {Table} table */
export function evidentResponse({ columns }) {
  const twoValued = columns.filter((column) => classesOf(column).length === 2);
  return twoValued.length === 1 ? twoValued[0].name : "";
}

/** @param {Table} table @param {Roles} roles @returns {Design} */
export function makeDesign(table, roles) {
  const named = (/** @type {string} */ name) => {
    const column = table.columns.find((column) => column.name === name);
    if (!column) throw new RangeError(`The data have no column “${name}”.`);
    return column;
  };
  if (!roles.response) throw new RangeError("Choose the response: the column to predict.");
  const outcome = [roles.response, roles.trials].filter(Boolean).map(named);
  const excluded = [...outcome, ...roles.exclude.map(named)];
  const wanted = roles.predictors.length ? roles.predictors.map(named) : table.columns;
  const notes = [...table.notes];
  const numeric = wanted.filter((column) => {
    if (excluded.includes(column)) return false;
    const { name, example, values } = column;
    if (example) notes.push(`“${name}” was left out, because “${example}” is no number. The app can fit categories.`);
    else if (values.every((value) => value === null)) notes.push(`“${name}” was left out, because it is empty.`);
    else return true;
    return false;
  });

  const every = [...outcome[0].values.keys()];
  const rows = every.filter((row) => [...outcome, ...numeric].every(({ values }) => values[row] !== null));
  if (!rows.length) throw new RangeError("Every row has a missing value. The app can impute them.");
  if (rows.length < every.length) {
    notes.push(`${every.length - rows.length} of ${every.length} rows were left out, because a value is missing.`);
  }
  const complete = (/** @type {Column} */ column) => ({ ...column, values: rows.map((row) => column.values[row]) });
  const predictors = numeric.map(complete).filter(({ name, values }) => {
    const varies = values.some((value) => value !== values[0]);
    if (!varies) notes.push(`“${name}” was left out, because it is constant.`);
    return varies;
  });
  if (!predictors.length) throw new RangeError("No column of numbers is left to predict from.");
  if (predictors.length > MOST_PREDICTORS || predictors.length * rows.length > MOST_CELLS) {
    const limit = `${MOST_PREDICTORS} predictors and ${MOST_CELLS.toLocaleString("en")} numbers`;
    throw new RangeError(
      `The playground takes up to ${limit}. For ${rows.length} × ${predictors.length}, use the app.`,
    );
  }

  const [response, trials] = outcome.map(complete);
  const { successes, failures, event, about } = trials ? counts(response, trials) : binary(response, roles.event);
  if (!successes.some(Boolean) || !failures.some(Boolean)) {
    throw new RangeError("The response must have both successes and failures.");
  }
  const unpenalised = roles.unpenalised.map((name) => named(name).name);
  const data = {
    columns: predictors.map(({ values }) => values.map(Number)),
    sigma: predictors.map(({ name }) => (unpenalised.includes(name) ? Infinity : 1)),
    successes,
    failures,
  };
  return { data, names: predictors.map(({ name }) => name), rows: rows.map((row) => row + 1), event, about, notes };
}

/** @param {Column} response @param {string} chosen the event, or "" to choose one */
function binary(response, chosen) {
  const classes = classesOf(response);
  if (classes.length !== 2) {
    const wayOut = "Choose a column with two, or name the trials if it counts successes. The app fits several classes.";
    throw new RangeError(`“${response.name}” has ${classes.length} different values. ${wayOut}`);
  }
  if (chosen && !classes.includes(chosen)) throw new RangeError(`“${response.name}” is never “${chosen}”.`);
  const event = chosen || (classes.find((name) => EVENT_WORDS.test(name)) ?? classes[1]);
  const successes = response.values.map((value) => Number(String(value) === event));
  return { successes, failures: successes.map((y) => 1 - y), event, about: `${response.name} = ${event}` };
}

/** @param {Column} response @param {Column} trials */
function counts(response, trials) {
  const successes = response.values.map(Number);
  const failures = trials.values.map((total, row) => Number(total) - successes[row]);
  if (![...successes, ...failures].every((count) => Number.isInteger(count) && count >= 0)) {
    throw new RangeError(`“${response.name}” must hold whole numbers from 0 up to “${trials.name}”.`);
  }
  return { successes, failures, event: "", about: `${response.name} out of ${trials.name}` };
}
