format: 1
model:
  about:
    title: A herd and its surroundings
    story: Cattle shed bacteria into their surroundings and pick them up again, and more survive in winter.
    source: SimInf's SISe (Widgren, Bauer, Eriksson and Engblom 2019)
    labels:
      upsilon: {label: Uptake from the surroundings, unit: a day, low: 0, high: 0.1, step: 0.001}
      carrier_days: {label: Time as a carrier, unit: days, low: 1, high: 30, step: 0.5}
      summer_decay: {label: Decay in summer, unit: share a day, low: 0.01, high: 0.5, step: 0.005}
      winter_decay: {label: Decay in winter, unit: share a day, low: 0.01, high: 0.5, step: 0.005}
      I: {label: Carriers, unit: animals, low: 0, high: 100, step: 1}
      phi: Bacteria in the surroundings
    charts: [I, phi]
  transitions: |
    S -> upsilon*phi*S -> I + cases
    I -> I/carrier_days -> S
    N <- S + I
  pts_fun: |
    decay <- t % 365 >= 91 && t % 365 < 273 ? summer_decay : winter_decay
    phi <- phi*(1 - decay) + (N > 0 ? I/N : 0)
  gdata: {upsilon: 0.025, carrier_days: 10, summer_decay: 0.2, winter_decay: 0.1}
  v0: {phi: 0}
  u0: {S: 190, I: 10, cases: 0}
  tspan: {from: 0, to: 729}
