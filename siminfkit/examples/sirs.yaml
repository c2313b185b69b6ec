format: 1
model:
  about:
    title: SIRS, with waning
    story: Immunity fades, so the epidemic returns in ever smaller waves and settles in for good.
    source: Keeling and Rohani (2008), Modeling Infectious Diseases in Humans and Animals, chapter 2
    labels:
      beta: {label: Risky contacts, unit: a day, low: 0, high: 1, step: 0.01}
      infectious_days: {label: Time infectious, unit: days, low: 1, high: 30, step: 0.5}
      immune_days: {label: Time immune, unit: days, low: 10, high: 730, step: 5}
      I: {label: Infectious, unit: people, low: 1, high: 100, step: 1}
      S: Susceptible
      R: Recovered
    charts: [I, [S, R], new(I)]
  transitions: |
    S -> beta*S*I/N -> I + cases
    I -> I/infectious_days -> R
    R -> R/immune_days -> S
    N <- S + I + R
  gdata: {beta: 0.3, infectious_days: 10, immune_days: 180}
  u0: {S: 4990, I: 10, R: 0, cases: 0}
  times: {from: 0, to: 730}
