// BokehJS comes with Bokeh for Python, which has no types for it.
// biome-ignore lint/suspicious/noExplicitAny: see above
type FromBokeh = any

interface Window {
  Bokeh: FromBokeh
  siminfkitOwn?: { Bokeh?: FromBokeh }
  siminfkitLoading?: Promise<void>
}

// Python writes this line ahead of the script.
declare const STYLESHEET: string

// Python writes these ahead of a published page's worker, from the table in language/_functions.py.
declare const MATH_FUNCTIONS: Record<string, (x: number) => number>
declare const C_FUNCTIONS: Record<string, (x: number) => number>
