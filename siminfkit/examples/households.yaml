format: 1
model:
  about:
    title: Reed–Frost in households
    story: >-
      Each trial is one household. A case has one chance to infect each person at home who is still well, and is then immune.
      So cases come in generations, and nobody catches it from outside.
    source: Reed and Frost's model, as set out by Abbey (1952).
    labels:
      p: {label: Chance of passing it on, unit: share, low: 0, high: 0.99, step: 0.01, help: From one case to one other person in the household.}
      S: {label: Still well, unit: people, low: 1, high: 12, step: 1}
      I: {label: Cases, unit: people, low: 1, high: 4, step: 1}
      R: Over it
    charts: [I, S]
    cards:
      - {title: cases at home, kind: final, expression: I + R, unit: cases}
      - {title: chance that it spreads, kind: exceeds, expression: new(I), level: 0}
      - {title: chance that all catch it, kind: dies_out, expression: S, more_is_better: false}
      - {title: generations, kind: area, expression: I > 0, unit: generations}
  transitions: |
    # In a step, the chance of escaping is exp(-rate), which comes to (1 - p)^I.
    S -> -log(1 - p)*I*S -> I
    # This is so fast that every case is over in one step.
    I -> 50*I -> R
  gdata: {p: 0.25}
  u0: {S: 4, I: 1, R: 0}
  times: {from: 0, to: 13}
  unit: generation
  time_step: 1
