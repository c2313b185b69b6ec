format: 1
model:
  about:
    title: Herds on a map
    story: Bacteria drift between neighbouring farms, and trade carries them across the map.
    source: SimInf's SISe_sp (Widgren, Bauer, Eriksson and Engblom 2019)
    labels:
      upsilon: {label: Uptake from the surroundings, unit: a day, low: 0, high: 0.1, step: 0.001}
      carrier_days: {label: Time as a carrier, unit: days, low: 1, high: 30, step: 0.5}
      summer_decay: {label: Decay in summer, unit: share a day, low: 0.01, high: 0.5, step: 0.005}
      winter_decay: {label: Decay in winter, unit: share a day, low: 0.01, high: 0.5, step: 0.005}
      drift: {label: Drift between neighbours, unit: km a day, low: 0, high: 0.1, step: 0.001}
      I: Carriers
      phi: Bacteria in the surroundings
    charts: [I, phi, new(I)]
  transitions: |
    S -> upsilon*phi*S -> I + cases
    I -> I/carrier_days -> S
    N <- S + I
  pts_fun: |
    decay <- t % 365 >= 91 && t % 365 < 273 ? summer_decay : winter_decay
    # Bacteria flow from where there are more to where there are fewer.
    inflow <- drift*(mixed(phi*N) - phi*N*mixed(1))
    phi <- max(0, phi*(1 - decay) + (N > 0 ? (I + inflow)/N : 0))
  gdata: {upsilon: 0.025, carrier_days: 10, summer_decay: 0.2, winter_decay: 0.1, drift: 0.01}
  v0:
    phi: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
      0, 0, 0, 0, 0, 0, 0]
  # Forty made-up farms, with their places in km.
  u0:
    S: [40, 110, 70, 60, 120, 130, 140, 60, 140, 130, 70, 40, 130, 130, 90, 50, 50, 80, 130, 70, 40, 120,
      120, 60, 100, 80, 100, 40, 110, 70, 100, 90, 110, 50, 80, 110, 130, 80, 40, 120]
    I: [20, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
      0, 0, 0, 0, 0, 0, 0]
    cases: 0
  coupling:
    x: [0.5, 0.1, 0.3, 0.8, 0.5, 2.3, 1.8, 1.8, 1.6, 1.7, 3.8, 3.5, 4.0, 3.5, 3.2, 5.0, 5.1, 5.1, 4.5, 5.0,
      6.6, 6.6, 6.8, 6.5, 6.1, 8.2, 7.7, 7.7, 8.4, 8.4, 9.3, 9.6, 9.8, 9.2, 9.8, 10.7, 11.4, 11.1,
      11.2, 11.3]
    y: [1.0, 2.4, 3.4, 4.9, 6.0, 0.5, 2.3, 3.5, 4.9, 6.3, 0.3, 2.5, 3.7, 4.8, 7.0, 0.1, 2.3, 3.9, 5.0, 6.1,
      0.9, 1.8, 3.5, 5.3, 6.8, 0.8, 2.3, 3.1, 5.4, 6.5, 0.0, 2.2, 3.3, 5.1, 7.0, 0.5, 1.9, 3.0, 5.4,
      6.9]
    cutoff: 2
  recipes:
    - Transfers: {rate: 0.5, min_share: 0.01, max_share: 0.05, select: S+I}
  tspan: {from: 0, to: 729}
