format: 1
model:
  about:
    title: Commuting towns
    story: Commuters carry an epidemic from the city to a town, and on to a village.
    source: Keeling and Rohani (2008), Modeling Infectious Diseases in Humans and Animals, chapter 7
    labels:
      away: {label: Contacts made in other places, unit: share, low: 0, high: 0.5, step: 0.005}
      beta: {label: Risky contacts, unit: a day, low: 0, high: 1, step: 0.01}
      infectious_days: {label: Time infectious, unit: days, low: 1, high: 30, step: 0.5}
      I: Infectious
      S: Susceptible
      R: Recovered
    charts: [I by group, I/N by group, [S, I, R]]
  transitions: |
    S -> beta*S*((1 - away)*I/N + away*mixed(I/N)) -> I
    I -> I/infectious_days -> R
    N <- S + I + R
  gdata: {away: 0.02, beta: 0.4, infectious_days: 5}
  u0: |
    node,group,S,I,R
    city,city,9990,10,0
    town,town,3000,0,0
    village,village,800,0,0
  # Each row says where one place's people go when they are away.
  coupling: [[0, 1, 0], [0.8, 0, 0.2], [0, 1, 0]]
  times: {from: 0, to: 200}
