// What siminfkit/publish puts in a page, and what the page's own parts pass among themselves.

type Formula = number | string | Formula[]

interface Parcel {
  bokeh: string
  worker: string
  engine: Engine
  words: Words
  figure: string
  drawings: string[]
}

// The solver's arguments that a page may set. All the others are constants in its code.
type Settable = "Setup.trials" | "Setup.draws"

// Addresses are in bytes, and words are of 8 bytes, counted from `start`. Code and memory are in base64.
interface Engine {
  wasm: string
  image: string
  start: number
  end: number
  slot: Record<Settable, number>
  data: Record<string, number> // of each array
  shapes: Record<string, number[]>
  parameterSlots: number[]
  isOde: boolean
  endTimes: number[] // of the steps
  moving: [words: number[], Formula][]
  tables: { words: number[]; table: string }[] // for each slider
  formulas: Record<"shading" | "outcomes" | "feedback" | "shared", Formula[]> & {
    lines: Formula[][]
    moments: number[]
  }
  status: Record<"step" | "node" | "rule", number>
  problems: Record<number, string>
  badRate: number
  badRule: number
  transitions: string[]
  rules: string[]
}

interface Wording {
  outcome: number
  noun: string
  down: string
  up: string
  scale: number
}

interface Words {
  // The first slider is the seed. The last of a slider's values is the scenario's own.
  sliders: { name: string; label: string; phrase: string; values: number[]; texts: string[] }[]
  inOrder: string[][]
  trials: number
  isOde: boolean
  kinds: string[]
  wordings: Wording[]
  feedback: { settings: string[]; lever: string; steered: string; words: string; leftBy: number } | null
  student: number
  enoughToAgree: number
  weightOfPeak: number
  shadeAlpha: number
  firstLevels: number[]
  unit: string
  isContinuous: boolean
  dates: number[] | null // of the times 0 and 1, in milliseconds
  texts: Record<"invitation" | "otherNumbers" | "asTheyWere" | "ghost", string>
}

interface Job {
  id: number
  sliders: Record<string, number>
  positions: number[]
  own: number[] // the trials of this worker, counting from 0
  others: number[] // to go on with, until it is stopped
}

interface Trial {
  number: number
  lines: Float32Array[][]
  shading: Float32Array[]
  outcomes: number[]
  feedback: number[]
  levels: number[]
  shortfall: number
}

interface Failure {
  problem: string
  number?: number // of the trial
  time?: number
  line?: string
}

interface Run {
  positions: number[]
  trials: Trial[]
  typical: Trial
}

interface Change {
  difference: number
  lower: number
  upper: number
  isClear: boolean
}
