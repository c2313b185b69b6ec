format: 1
model:
  about:
    title: Age and vaccination
    story: The young spread it and the old die of it, so who should have the vaccine first?
    source: Medlock and Galvani (2009)
    labels:
      pace_young: {label: Vaccinating the young, unit: share a day, low: 0, high: 0.05, step: 0.001}
      pace_old: {label: Vaccinating the old, unit: share a day, low: 0, high: 0.05, step: 0.001}
      beta: {label: Risky contacts, unit: a day, low: 0, high: 1, step: 0.01}
      fatal_old: {label: Old cases who die, unit: share, low: 0, high: 0.2, step: 0.005}
      infectious_days: {label: Time infectious, unit: days, low: 1, high: 30, step: 0.5}
      I_young: Young cases
      I_old: Old cases
      D: Deaths
      V_young: Young, vaccinated
      V_old: Old, vaccinated
    charts: [[I_young, I_old], D, [V_young, V_old]]
  transitions: |
    S_young -> beta*(1.4*I_young/young + 0.2*I_old/old)*S_young -> I_young
    S_old -> beta*(0.3*I_young/young + 0.5*I_old/old)*S_old -> I_old
    I_young -> (1 - fatal_young)*I_young/infectious_days -> R_young
    I_young -> fatal_young*I_young/infectious_days -> D_young
    I_old -> (1 - fatal_old)*I_old/infectious_days -> R_old
    I_old -> fatal_old*I_old/infectious_days -> D_old
    S_young -> pace_young*S_young -> V_young
    S_old -> pace_old*S_old -> V_old
    young <- S_young + I_young + R_young + V_young
    old <- S_old + I_old + R_old + V_old
    D <- D_young + D_old
  gdata: {pace_young: 0.002, pace_old: 0.01, beta: 0.25, fatal_young: 0.001, fatal_old: 0.05, infectious_days: 5}
  u0: {S_young: 11980, I_young: 20, R_young: 0, V_young: 0, D_young: 0, S_old: 8000, I_old: 0, R_old: 0, V_old: 0, D_old: 0}
  times: {from: 0, to: 250}
  roles:
    dead: [D_young, D_old]
