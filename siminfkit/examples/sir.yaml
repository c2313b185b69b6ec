format: 1
model:
  about:
    title: SIR
    story: A new infection reaches a village of 1,000, and those who recover are immune for life.
    source: Kermack and McKendrick (1927)
    labels:
      beta: {label: Risky contacts, unit: a day, low: 0, high: 1, step: 0.01}
      infectious_days: {label: Time infectious, unit: days, low: 1, high: 30, step: 0.5}
      I: {label: Infectious, unit: people, low: 1, high: 100, step: 1}
      S: Susceptible
      R: Recovered
    charts: [I, [S, I, R], new(I)]
  transitions: |
    S -> beta*S*I/N -> I
    I -> I/infectious_days -> R
    N <- S + I + R
  gdata: {beta: 0.3, infectious_days: 10}
  u0: {S: 997, I: 3, R: 0}
  times: {from: 0, to: 200}
