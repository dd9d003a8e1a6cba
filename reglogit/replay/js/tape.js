// @ts-nocheck
// The draws that have arrived, and what they amount to at any sweep of the run.
const LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975];

// As in plots/digest.py: a power of two, so that points stay where they are as a run grows.
export function stride(length, most) {
  let step = 1;
  while (step * most < length) step *= 2;
  return step;
}

export class Tape {
  constructor(name = null) {
    Object.assign(this, { name, head: null, position: 0, moving: false, pieces: 0, readings: 0, stores: [] });
  }

  // Whether everything that the state promises is here. A record that comes twice does no harm.
  hear(state, records) {
    for (const record of records) {
      if (record.kind === "head") [this.head, this.headNumber] = [record, state.head];
      if (record.kind === "piece" && record.number === this.pieces) this.addPiece(record);
      if (record.kind === "reading" && record.number === this.readings) this.addReading(record);
    }
    const whole =
      this.pieces >= state.pieces &&
      this.readings >= state.readings &&
      (!this.name || (this.head && this.headNumber === state.head));
    if (whole) Object.assign(this, { position: state.position, moving: state.moving, run: state.run });
    return Boolean(whole);
  }

  addPiece(piece) {
    const { boxed, traced } = this.store(piece.stage);
    for (const [rows, sweeps, draws] of [
      [boxed, piece.boxSweeps, piece.boxDraws],
      [traced, piece.traceSweeps, piece.traceDraws],
    ]) {
      const width = draws.length / sweeps.length;
      for (const [i, sweep] of sweeps.entries())
        rows.push({ sweep, values: draws.subarray(i * width, (i + 1) * width) });
    }
    this.pieces++;
  }

  addReading(reading) {
    const { readings } = this.store(reading.stage);
    readings.push(reading);
    readings.sort((a, b) => a.done - b.done);
    this.readings++;
  }

  store(index) {
    return (this.stores[index] ??= { boxed: [], traced: [], readings: [], boxes: new Map() });
  }

  // Every stage of the schedule, with where it starts and how much of it is done at this sweep of the run.
  stages(sweep) {
    let end = 0;
    return (this.head?.stages ?? []).map((stage, index) => {
      const start = end;
      end += stage.total;
      const done = Math.min(Math.max(sweep - start, 0), stage.total);
      return { ...stage, index, start, end, done, kept: Math.max(done - stage.burnIn, 0) };
    });
  }

  // Five quantiles for each coefficient: of the kept draws, or else of the later half of the burn-in.
  boxes(stage) {
    const { boxed, boxes } = this.store(stage.index);
    const known = boxes.get(stage.done);
    boxes.delete(stage.done);
    if (boxes.size > 3) boxes.delete(boxes.keys().next().value);
    if (known) return boxes.set(stage.done, known).get(stage.done);
    const step = stride(stage.kept, this.head.boxSweeps);
    const used = stage.kept
      ? (sweep) => sweep >= stage.burnIn && (sweep - stage.burnIn) % step === 0
      : (sweep) => sweep >= stage.done >> 1;
    const rows = boxed.filter(({ sweep }) => sweep < stage.done && used(sweep));
    if (!rows.length) return [];
    const width = this.head.names.length;
    const draws = new Float32Array((rows.length * rows[0].values.length) / width);
    const found = this.head.names.map((_, column) => {
      let count = 0;
      for (const { values } of rows) for (let i = column; i < values.length; i += width) draws[count++] = values[i];
      draws.sort();
      return LEVELS.map((level) => draws[Math.floor(level * (count - 1) + 0.5)]);
    });
    return boxes.set(stage.done, found).get(stage.done);
  }

  // Every so many sweeps between two of the run. A row has each series of one chain after another.
  traced(stage, [from, to], step) {
    return this.store(stage.index).traced.filter(({ sweep }) => {
      const at = stage.start + sweep;
      return sweep < stage.done && at % step === 0 && at + 1 >= from - step && at + 1 <= to + step;
    });
  }

  reading(stage) {
    return this.store(stage.index).readings.findLast(({ done }) => done <= stage.done);
  }
}
