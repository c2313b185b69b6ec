format: 1
model:
  about:
    title: Measles
    story: In a town of 100,000, births refill the susceptible and the school year sets off epidemics, between which measles can die out until it is brought back.
    source: Bartlett (1957); Keeling and Rohani (2008), Modeling Infectious Diseases in Humans and Animals, chapter 5
    labels:
      r0: {label: R0 over the year, low: 1, high: 25, step: 0.5}
      seasons: {label: Strength of the seasons, unit: share, low: 0, high: 0.5, step: 0.01}
      vaccinated: {label: Vaccinated at birth, unit: share, low: 0, high: 1, step: 0.01}
      birth_rate: {label: Births for each person, unit: a year, low: 0.005, high: 0.05, step: 0.001}
      imports: {label: Cases from outside, unit: a year, low: 0, high: 100, step: 1}
      latent_days: {label: Time latent, unit: days, low: 1, high: 20, step: 0.5}
      infectious_days: {label: Time infectious, unit: days, low: 1, high: 30, step: 0.5}
      I: Infectious
      S: Susceptible
    charts: [I, S, new(E)]
  transitions: |
    beta <- r0*365.25/infectious_days*(1 + seasons*cos(2*pi*t))
    S -> (beta*I + imports*r0)*S/N -> E + cases
    E -> 365.25/latent_days*E -> I
    I -> 365.25/infectious_days*I -> R
    @ -> (1 - vaccinated)*birth_rate*N -> S
    @ -> vaccinated*birth_rate*N -> R
    S -> birth_rate*S -> @
    E -> birth_rate*E -> @
    I -> birth_rate*I -> @
    R -> birth_rate*R -> @
    N <- S + E + I + R
  gdata: {r0: 17, seasons: 0.1, vaccinated: 0, birth_rate: 0.02, imports: 6, latent_days: 8, infectious_days: 5}
  u0: {S: 5900, E: 40, I: 25, R: 94035, cases: 0}
  times: {from: 0, to: 20, count: 1041}
  unit: year
