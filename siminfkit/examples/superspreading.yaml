format: 1
model:
  about:
    title: Super-spreading
    story: A few cases cause most of the spread, so with the same R0 most outbreaks fizzle and the rest explode.
    source: Lloyd-Smith, Schreiber, Kopp and Getz (2005)
    labels:
      r0: {label: R0, low: 0, high: 6, step: 0.05}
      few: {label: Super-spreaders among cases, unit: share, low: 0.01, high: 0.5, step: 0.01}
      most: {label: Their part of the spread, unit: share, low: 0, high: 1, step: 0.01}
      infectious_days: {label: Time infectious, unit: days, low: 1, high: 30, step: 0.5}
      I_super: Super-spreaders
      I_plain: Other cases
      S: Susceptible
      R: Recovered
    charts: [[I_plain, I_super], R]
  transitions: |
    force <- r0/infectious_days*(most/few*I_super + (1 - most)/(1 - few)*I_plain)/N
    S -> force*S -> E
    E -> few*E/latent_days -> I_super
    E -> (1 - few)*E/latent_days -> I_plain
    I_super -> I_super/infectious_days -> R
    I_plain -> I_plain/infectious_days -> R
    N <- S + E + I_super + I_plain + R
  gdata: {r0: 2.5, few: 0.1, most: 0.8, infectious_days: 5, latent_days: 3}
  u0: {S: 4997, E: 3, I_super: 0, I_plain: 0, R: 0}
  times: {from: 0, to: 200}
