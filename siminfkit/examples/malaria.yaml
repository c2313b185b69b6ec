format: 1
model:
  about:
    title: Malaria
    story: Mosquitoes must bite twice to pass it on, and outlive its incubation, so fewer bites and shorter lives do more than fewer mosquitoes.
    source: Ross (1911) and Macdonald (1957)
    labels:
      bites: {label: Bites by a mosquito, unit: a day, low: 0, high: 1, step: 0.01}
      mosquito_days: {label: A mosquito's life, unit: days, low: 2, high: 30, step: 0.5}
      incubation_days: {label: Incubation in the mosquito, unit: days, low: 2, high: 30, step: 0.5}
      infectious_days: {label: Time infectious, unit: days, low: 10, high: 300, step: 5}
      Sm: {label: Uninfected mosquitoes, low: 0, high: 10000, step: 100}
      to_person: {label: Bites that infect a person, unit: share, low: 0, high: 1, step: 0.01}
      to_mosquito: {label: Bites that infect a mosquito, unit: share, low: 0, high: 1, step: 0.01}
      Ih: Infected people
      Em: Incubating mosquitoes
      Im: Infectious mosquitoes
    charts: [Ih, [Em, Im], new(Ih)]
  transitions: |
    Sh -> bites*to_person*Im*Sh/people -> Ih + cases
    Ih -> Ih/infectious_days -> Sh
    Sm -> bites*to_mosquito*Sm*Ih/people -> Em
    Em -> Em/incubation_days -> Im
    # Each mosquito that dies is replaced by an uninfected one.
    Em -> Em/mosquito_days -> Sm
    Im -> Im/mosquito_days -> Sm
    people <- Sh + Ih
  gdata: {bites: 0.25, mosquito_days: 10, incubation_days: 10, infectious_days: 50, to_person: 0.3, to_mosquito: 0.5}
  u0: {Sh: 997, Ih: 3, Sm: 2000, Em: 0, Im: 0, cases: 0}
  times: {from: 0, to: 500}
