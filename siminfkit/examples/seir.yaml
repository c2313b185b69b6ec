format: 1
model:
  about:
    title: SEIR
    story: People carry the infection for some days before they can pass it on, which slows the epidemic but does not shrink it.
    source: Keeling and Rohani (2008), Modeling Infectious Diseases in Humans and Animals, chapter 2
    labels:
      beta: {label: Risky contacts, unit: a day, low: 0, high: 1, step: 0.01}
      latent_days: {label: Time latent, unit: days, low: 1, high: 30, step: 0.5}
      infectious_days: {label: Time infectious, unit: days, low: 1, high: 30, step: 0.5}
      I: {label: Infectious, unit: people, low: 1, high: 100, step: 1}
      E: Exposed
      S: Susceptible
      R: Recovered
    charts: [[E, I], [S, R], new(E)]
  transitions: |
    S -> beta*S*I/N -> E
    E -> E/latent_days -> I
    I -> I/infectious_days -> R
    N <- S + E + I + R
  gdata: {beta: 0.5, latent_days: 5, infectious_days: 5}
  u0: {S: 9990, E: 0, I: 10, R: 0}
  times: {from: 0, to: 250}
