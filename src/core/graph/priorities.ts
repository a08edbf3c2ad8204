const BLOCK = 32;

/**
 * For each vertex, the total weight of all that it leads to, each counted once. Every edge goes to a lower index.
 * One pass over the edges settles 32 targets, as bits, where a search from each vertex would take a pass of its own.
 */
export function reachableWeights(next: number[][], weights: number[]): number[] {
  const totals = weights.map(() => 0);
  const reached = new Int32Array(weights.length);
  for (let first = 0; first < weights.length; first += BLOCK) {
    reached.fill(0);
    let [lastBits, lastWeight] = [0, 0];
    for (let vertex = first; vertex < weights.length; vertex++) {
      let bits = 0;
      for (const other of next[vertex] ?? []) bits |= reached[other] ?? 0;
      // Neighbours mostly lead to the same targets.
      if (bits !== lastBits) [lastBits, lastWeight] = [bits, weightOf(bits, weights, first)];
      totals[vertex] = (totals[vertex] ?? 0) + lastWeight;
      reached[vertex] = vertex - first < BLOCK ? bits | (1 << (vertex - first)) : bits;
    }
  }
  return totals;
}

function weightOf(bits: number, weights: number[], first: number): number {
  let sum = 0;
  for (let bit = 0; bit < BLOCK; bit++) if (bits & (1 << bit)) sum += weights[first + bit] ?? 0;
  return sum;
}
