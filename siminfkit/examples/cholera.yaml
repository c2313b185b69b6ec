format: 1
model:
  about:
    title: Cholera
    story: Nobody catches it from another person, but from the water that the ill have fouled.
    source: Codeço (2001)
    labels:
      drinking: {label: Drinks of untreated water, unit: a day, low: 0, high: 2, step: 0.02}
      shedding: {label: Shed by a case, unit: cells/ml a day, low: 0, high: 20, step: 0.2}
      water_days: {label: Survival in water, unit: days, low: 0.5, high: 20, step: 0.5}
      infectious_days: {label: Time infectious, unit: days, low: 1, high: 30, step: 0.5}
      half_dose: {label: Dose that infects half, unit: cells/ml, low: 10000, high: 200000, step: 1000}
      I: {label: Infectious, unit: people, low: 1, high: 100, step: 1}
      B: Bacteria in the water
      S: Susceptible
      R: Recovered
    charts: [I, B, [S, R]]
  transitions: |
    S -> drinking*B/(half_dose + B)*S -> I
    I -> I/infectious_days -> R
    @ -> shedding*I -> B
    B -> B/water_days -> @
  gdata: {drinking: 1, shedding: 2, water_days: 3, infectious_days: 5, half_dose: 30000}
  u0: {S: 1997, I: 3, R: 0, B: 0}
  times: {from: 0, to: 300}
