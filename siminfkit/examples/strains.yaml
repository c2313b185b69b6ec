format: 1
model:
  about:
    title: Two competing strains
    story: A fitter strain starts far behind, and races the first for the same susceptible people.
    source: Castillo-Chavez, Hethcote, Andreasen, Levin and Liu (1989)
    labels:
      r0_old: {label: R0 of the old strain, low: 0, high: 6, step: 0.05}
      r0_new: {label: R0 of the new strain, low: 0, high: 6, step: 0.05}
      protection: {label: Protection from the other strain, unit: share, low: 0, high: 1, step: 0.01}
      infectious_days: {label: Time infectious, unit: days, low: 1, high: 30, step: 0.5}
      I2: {label: First infections with the new strain, unit: people, low: 0, high: 100, step: 1}
      old: Old strain
      new_strain: New strain
    charts: [[old, new_strain], S]
  transitions: |
    S -> r0_old/infectious_days*old*S/N -> I1 + cases
    S -> r0_new/infectious_days*new_strain*S/N -> I2 + cases
    I1 -> I1/infectious_days -> R1
    I2 -> I2/infectious_days -> R2
    # Those who have had one strain may catch the other.
    R2 -> (1 - protection)*r0_old/infectious_days*old*R2/N -> J1 + cases
    R1 -> (1 - protection)*r0_new/infectious_days*new_strain*R1/N -> J2 + cases
    J1 -> J1/infectious_days -> R
    J2 -> J2/infectious_days -> R
    old <- I1 + J1
    new_strain <- I2 + J2
    N <- S + I1 + I2 + R1 + R2 + J1 + J2 + R
  gdata: {r0_old: 1.8, r0_new: 2.4, protection: 0.8, infectious_days: 7}
  u0: {S: 9897, I1: 100, I2: 3, R1: 0, R2: 0, J1: 0, J2: 0, R: 0, cases: 0}
  times: {from: 0, to: 250}
