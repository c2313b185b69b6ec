// What publishing/_payload.py puts in a page, and what the page's own parts pass among themselves.

type Formula = number | string | Formula[]

interface Payload {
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

type Sort = "count" | "time" | "chance"

interface Slider {
  name: string
  label: string
  phrase: string
  rank: number // among all of the scenario's controls, which is the order that the sentence names them in
  values: number[] // for each position, and last, the scenario's own
  texts: string[]
}

interface Clock {
  unit: string
  isContinuous: boolean
  dates: number[] | null // of the times 0 and 1, in milliseconds
}

interface Feedback {
  settings: string[]
  lever: string
  steered: string
  words: string
}

interface Words {
  sliders: Slider[] // the first is the seed
  inOrder: string[][]
  trials: number
  isOde: boolean
  clock: Clock
  cards: { sort: Sort; weight: number }[]
  wordings: Wording[]
  feedback: Feedback | null
  phrases: Record<string, string>
  mostCauses: number
  leftByFeedback: number
  enoughToAgree: number
  studentQuantiles: Record<number, number> // by the number of pairs
  shadeAlpha: number
  firstLevels: number[] // where each chart's levels begin, among those of all charts
  howToRead: string[] // for each seed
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
