/** The engine's own WebAssembly, with the memory and the few functions of C that it needs. */

import { bytesOf } from "./bytes.js"

const PAGE = 65536 // bytes: WebAssembly's memory grows by whole pages

/** @type {(x: number) => number} Stirling's series, after stepping up to where it is exact to the last bit or two */
function lgamma(x) {
  let z = x
  let product = 1
  while (z < 15) {
    product *= z
    z += 1
  }
  const r = 1 / (z * z)
  const series = (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * (1 / 1680 - r / 1188)))) / z
  return (z - 0.5) * Math.log(z) - z + 0.5 * Math.log(2 * Math.PI) + series - Math.log(product)
}

export class Machine {
  memory = new WebAssembly.Memory({ initial: 1 })
  /** @type {(slots: number, first: number, last: number) => number} */
  entry = () => -1

  /** @param {Engine} engine */
  constructor(engine) {
    this.engine = engine
    this.image = bytesOf(engine.image)
    this.makeRoom(engine.end)
  }

  async load() {
    const { start, wasm } = this.engine
    /** @type {(at: number, ...halves: bigint[]) => void} a product of 128 bits */
    const __multi3 = (at, a, b, c, d) => {
      const product = (BigInt.asUintN(64, a) + (b << 64n)) * (BigInt.asUintN(64, c) + (d << 64n))
      new BigUint64Array(this.memory.buffer, at, 2).set([product, product >> 64n])
    }
    const env = {
      __linear_memory: this.memory,
      __stack_pointer: new WebAssembly.Global({ value: "i32", mutable: true }, start),
      ...C_FUNCTIONS,
      // The solvers call these, and LLVM makes the last two of powers.
      __multi3,
      expm1: Math.expm1,
      log1p: Math.log1p,
      lgamma,
      pow: (/** @type {number} */ x, /** @type {number} */ y) => (x === 1 ? 1 : x ** y),
      exp2: (/** @type {number} */ x) => 2 ** x,
      exp10: (/** @type {number} */ x) => 10 ** x,
    }
    const { instance } = await WebAssembly.instantiate(bytesOf(wasm), { env })
    this.entry = /** @type {typeof this.entry} */ (instance.exports.run)
  }

  /** @param {number} end */
  makeRoom(end) {
    this.memory.grow(Math.max(0, Math.ceil((end - this.memory.buffer.byteLength) / PAGE)))
  }

  reset() {
    new Uint8Array(this.memory.buffer).set(this.image, this.engine.start)
  }

  /** @type {(address: number, length?: number) => Float64Array} */
  floats(address, length) {
    return new Float64Array(this.memory.buffer, address, length)
  }

  /** @type {(address: number, length: number) => Float64Array} a copy of whole numbers, read in halves: BigInt is slow */
  counts(address, length) {
    const counts = new Float64Array(length)
    const halves = new Uint32Array(this.memory.buffer, address, 2 * length)
    for (let at = 0; at < length; at++) counts[at] = halves[2 * at] + 2 ** 32 * halves[2 * at + 1]
    return counts
  }

  /** @param {number} address */
  wholes(address) {
    return new BigInt64Array(this.memory.buffer, address)
  }

  /** @type {(name: Settable, address: number) => void} makes one of the solver's arrays begin elsewhere */
  point(name, address) {
    this.wholes(this.engine.slot[name])[0] = BigInt(address)
  }
}
