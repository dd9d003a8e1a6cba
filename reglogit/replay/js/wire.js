// @ts-nocheck
// Reads what wire.py packs.
const ARRAYS = { i4: Int32Array, f4: Float32Array, f8: Float64Array };

export function records(bytes) {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const found = [];
  for (let at = 0; at < bytes.length; ) {
    const start = at + 4;
    at = start + view.getUint32(at, true);
    const record = JSON.parse(new TextDecoder().decode(bytes.subarray(start, at)));
    for (const [name, kind, size] of record.arrays) {
      const end = at + size * ARRAYS[kind].BYTES_PER_ELEMENT;
      record[name] = new ARRAYS[kind](new Uint8Array(bytes.subarray(at, end)).buffer); // a copy is aligned
      at = end;
    }
    found.push(record);
  }
  return found;
}
