format: 1
model:
  about:
    title: An STI with a core group
    story: One person in twenty has many partners, and that small core keeps going an infection that would die out among the rest.
    source: Hethcote and Yorke (1984)
    labels:
      core_partners: {label: New partners in the core, unit: a year, low: 1, high: 50, step: 0.5}
      other_partners: {label: New partners among the rest, unit: a year, low: 0, high: 5, step: 0.1}
      risk: {label: Chance of passing it on, unit: share, low: 0, high: 1, step: 0.01}
      infectious_months: {label: Time infectious, unit: months, low: 0.5, high: 12, step: 0.25}
      alike: {label: Partners from the same group, unit: share, low: 0, high: 1, step: 0.01}
      I_core: Infected in the core
      I_rest: Infected among the rest
    charts: [[I_core, I_rest], I_core/core, I_rest/rest]
  transitions: |
    S_core -> risk*core_partners*(alike*I_core/core + (1 - alike)*at_random)*S_core -> I_core + cases
    S_rest -> risk*other_partners*(alike*I_rest/rest + (1 - alike)*at_random)*S_rest -> I_rest + cases
    I_core -> 12/infectious_months*I_core -> S_core
    I_rest -> 12/infectious_months*I_rest -> S_rest
    # The chance that a partner picked at random, and so more likely a busy one, is infected
    at_random <- (core_partners*I_core + other_partners*I_rest)/(core_partners*core + other_partners*rest)
    core <- S_core + I_core
    rest <- S_rest + I_rest
  gdata: {core_partners: 20, other_partners: 1, risk: 0.5, infectious_months: 3, alike: 0.3}
  u0: {S_core: 495, I_core: 5, S_rest: 9500, I_rest: 0, cases: 0}
  times: {from: 0, to: 10, count: 241}
  unit: year
