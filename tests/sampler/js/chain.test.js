import assert from "node:assert/strict";
import { test } from "node:test";
import { essBulk, rHat } from "../../../reglogit/sampler/js/diagnostics.js";
import { Simulation } from "../../../reglogit/sampler/js/simulation.js";

const DATA = { columns: [[0, 1, 2.5, 0, 3]], successes: [1, 2, 3, 0, 2], failures: [3, 2, 1, 3, 1] };

function finished(settings, data = DATA) {
  const run = new Simulation(data, { chains: 2, burn_in: 5, draws: 20, ...settings });
  while (!run.finished) run.sweep();
  return run.kept(run.stages.at(-1), 1);
}

test("a seed fixes the draws, and seeds and chains differ", () => {
  const [first, second] = finished({ seed: 7 });
  assert.deepEqual(finished({ seed: 7 }), [first, second]);
  assert.notDeepEqual(first, second);
  assert.notDeepEqual(finished({ seed: 7 + 2 ** 32 })[0], first);
});

test("a sweep has only the steps that the settings use, and they can change", () => {
  const [chain] = new Simulation(DATA, { representation: "cdf" }).chains;
  assert.deepEqual(chain.steps, ["omega", "lambda", "z", "beta", "nu"]);
  chain.sweep();
  const before = chain.beta;
  chain.change({ alpha: 2, nu: 0.5, kappa: 3, representation: "pdf" });
  assert.deepEqual([chain.steps, chain.beta, chain.nu], [["lambda", "beta"], before, 0.5]);
});

test("extreme settings and separated data give finite draws", () => {
  const separated = { columns: [[-2, -1, 1, 2]], successes: [0, 0, 1, 1], failures: [1, 1, 0, 0] };
  for (const sampler of ["exact", "mh", "slice"]) {
    for (const representation of ["pdf", "cdf"]) {
      for (const [kappa, alpha, nu] of [
        [1e8, 1, "sample"],
        [0.01, 2, 1],
        [100, 0.05, 1e-6],
        [1, 1.999, 1e3],
      ]) {
        const settings = { sampler, representation, kappa: [kappa], alpha, nu };
        for (const data of [DATA, separated]) assert.ok(finished(settings, data).flat().every(Number.isFinite));
      }
    }
  }
});

test("a κ at which ν has no distribution is refused", () => {
  assert.throws(() => finished({ kappa: [0.1] }), /improper/);
});

test("a chain that never moves has no ESS", () => {
  const chains = [Array(20).fill(1), [...Array(20).keys()]];
  assert.deepEqual([essBulk(chains), rHat(chains)], [0, Number.NaN]);
});
