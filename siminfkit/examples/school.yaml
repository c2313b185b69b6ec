format: 1
model:
  about:
    title: Measles in a school
    story: >-
      One unvaccinated pupil of 500 comes to school infectious. Pupils mix evenly, and only at school. Two doses fully protect 97%, and the
      drive's one dose 93% of those not yet infected. The school acts from the day after the first rash. Quarantine keeps home all who
      are neither vaccinated nor recovered, and begins again with each rash. An outbreak is three cases or more.
    source: Figures from the CDC's measles outbreak simulator; quarantine after the University of Utah's school model.
    labels:
      coverage: {label: Vaccinated beforehand, unit: share, low: 0, high: 1, step: 0.01, help: The share of pupils who have had two doses.}
      isolation: {label: Isolated at the rash, unit: share, low: 0, high: 1, step: 0.05, help: The share of cases who stay at home once they have a rash.}
      quarantine_days: {label: Quarantine of the unvaccinated, unit: days, low: 0, high: 42, step: 1, help: How long they stay at home after the latest rash. 21 days is usual and 0 is none.}
      drive: {label: Vaccination drive, unit: share a day, low: 0, high: 0.3, step: 0.01, help: How fast the unvaccinated get a dose. It ends their quarantine.}
      drive_delay: {label: Drive starts after, unit: days, low: 0, high: 60, step: 1, help: Counted from the first rash.}
      r0: R0 with nobody vaccinated
      infectious: Infectious
      rashes: Cases so far
      at_home: {label: At home, help: Pupils in isolation or quarantine as each day begins.}
    charts: [infectious, rashes, at_home]
    cards:
      - {title: cases, kind: final, expression: rashes, unit: cases}
      - {title: pupil-days at home, kind: area, expression: at_home, unit: pupil-days at home}
      - {title: hospital admissions, kind: final, expression: admissions, unit: hospital admissions}
      - {title: chance of an outbreak, kind: exceeds, expression: rashes, level: 2}
  transitions: |
    # The unvaccinated: latent in E1 and E2, then infectious before the rash in P, and with it in I.
    S -> (1 - quarantine)*force*S -> E1
    E1 -> sigma*E1 -> E2
    E2 -> sigma*E2 -> P
    P -> (1 - isolation)*gamma*P -> I + rashes
    P -> isolation*gamma*P -> Isolated + rashes
    # Those whose vaccine failed take the same course, but are spared the quarantine.
    S_vax -> force*S_vax -> E1_vax
    E1_vax -> sigma*E1_vax -> E2_vax
    E2_vax -> sigma*E2_vax -> P_vax
    P_vax -> (1 - isolation)*gamma*P_vax -> I_vax + rashes
    P_vax -> isolation*gamma*P_vax -> Isolated + rashes
    # Some cases need a hospital as their rash ends.
    I -> (1 - admitted)*gamma*I -> R
    I -> admitted*gamma*I -> R + admissions
    I_vax -> (1 - admitted)*gamma*I_vax -> R
    I_vax -> admitted*gamma*I_vax -> R + admissions
    Isolated -> (1 - admitted)*gamma*Isolated -> R
    Isolated -> admitted*gamma*Isolated -> R + admissions
    # The drive
    S -> driving*drive*one_dose*S -> V
    S -> driving*drive*(1 - one_dose)*S -> S_vax
    sigma <- 2/latent_days
    gamma <- 2/infectious_days
    force <- r0/infectious_days*((1 - quarantine)*(P + I) + P_vax + I_vax + (1 - alert)*Isolated)/N
    infectious <- P + I + P_vax + I_vax + Isolated
    N <- S + E1 + E2 + S_vax + E1_vax + E2_vax + infectious + R + V
  pts_fun: |
    # Rounding is for the ODE, which has fractions of a rash from the start.
    since_first <- alert ? since_first + 1 : 0
    since_latest <- rise(round(rashes)) > 0 ? 0 : since_latest + 1
    alert <- round(rashes) > 0
    quarantine <- alert && since_latest < quarantine_days
    driving <- alert && since_first >= drive_delay
    at_home <- alert*Isolated + quarantine*(S + E1 + E2 + P + I)
  gdata:
    coverage: 0.85
    isolation: 0.8
    quarantine_days: 0
    drive: 0.02
    drive_delay: 14
    r0: 12
    latent_days: 11
    infectious_days: 9
    two_doses: 0.97
    one_dose: 0.93
    admitted: 0.15
  v0: {alert: 0, quarantine: 0, driving: 0, since_first: 0, since_latest: 0, at_home: 0}
  u0:
    S: 499 - round(499*coverage)
    V: round(499*coverage*two_doses)
    S_vax: round(499*coverage) - round(499*coverage*two_doses)
    P: 1
    E1: 0
    E2: 0
    I: 0
    E1_vax: 0
    E2_vax: 0
    P_vax: 0
    I_vax: 0
    Isolated: 0
    R: 0
    rashes: 0
    admissions: 0
  times: {from: 0, to: 300}
