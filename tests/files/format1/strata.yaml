# A siminfkit scenario
format: 1
model:
  compartments: [S_young, S_old, I_young, I_old, R_young, R_old]
  transitions: |
    # scaling: population
    S_young -> S_young*beta*(I_young + I_old)/population -> I_young
    S_old -> S_old*beta*0.5*(I_young + I_old)/population -> I_old
    I_young -> gamma*I_young -> R_young
    I_old -> gamma*I_old -> R_old
  gdata: {beta: 0.5, gamma: 0.1}
  ldata:
    population: [1000]
  tspan: {from: 1, to: 80}
  u0: {S_young: 400, S_old: 590, I_young: 0, I_old: 10, R_young: 0, R_old: 0}
  shortfall: error
  axes:
    stage:
      S: [S_young, S_old]
      I: [I_young, I_old]
      R: [R_young, R_old]
    age:
      young: [S_young, I_young, R_young]
      old: [S_old, I_old, R_old]
  notation:
    compartments:
      stage: [S, I, R]
      age: [young, old]
    scaling: population
    transitions:
    - source:
      - S
      - [young, old]
      destination:
      - I
      - [young, old]
      rate:
      - beta
      - ['1', '0.5']
      proportional_to:
      - source
      - - I
        - - [young, old]
    - source:
      - I
      - [young, old]
      destination:
      - R
      - [young, old]
      rate: [gamma]
