# A siminfkit scenario
format: 1
model:
  compartments: [S, I, R]
  transitions: |
    # Infection: by contact
    S -> beta*risk*S*mixed(I/N)/care -> I

    I -> gamma*I -> R
    N <- S + I + R
  pts_fun: |
    care <- 1 + total(I)/100
    seen <- seen + I
  gdata:
    beta:
      schedule: {0: 0.5, 2021-03-15: 1.0e-05}
    gamma: {distribution: uniform, low: 0.1, high: 0.14285714285714285}
  ldata:
    risk: [1, 2, 0.5]
  v0:
    care: 1
    seen: [0, 0, 0]
  start_date: 2021-03-01
  tspan: [0, 5, 10, 30]
  u0: |
    node,group,S,I,R
    NA,no,200,5,0
    01,no,100,0,0
    "a, b",1e3,50,0,0
  coupling: |
    node,from,weight
    NA,NA,0.9
    NA,01,0.1
    01,NA,0.2
    01,01,0.8
    "a, b","a, b",1.0
  E:
    sick first: {S: 1, I: 10}
  N:
    '1': {S: 2}
  shortfall: take
  recipes:
  - Parachutes:
      rate: 0.1
      people: 1
      groups: []
      into: I
      timing: uniform
      chi_square_df: 4
      beta_a: 1
      beta_b: 1
  - Transfers:
      rate: 0.2
      between_groups: false
      min_share: 0.1
      max_share: 0.3
      groups: []
      select: all
      cap_by: S
  outputs: [N]
  events: |
    event,time,node,dest,n,select,proportion,shift
    extTrans,4,NA,"a, b",10.0,sick first,,
    intTrans,2021-03-08,01,,,S,0.5,1.0
