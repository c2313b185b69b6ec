# A siminfkit scenario
format: 1
county:
  # --- Run ---
  variant: isolation                           # Variant. Whether cases can also be found after they turn infectious. One of: monitoring, isolation.
  equations: corrected                         # Equations. As first published, or with their slips mended. One of: corrected, published.
  start_date: 2020-05-01                       # Start. The date of day 0.
  days: 40                                     # Length (days). How many days to run.
  trials: 3                                    # Trials. How many possible futures to run.

  # --- People ---
  population: 3000                             # Population (people). Susceptible people at the start.
  nodes: 12                                    # Nodes (nodes). The circles in which people mix daily.
  equal_nodes: false                           # Equal nodes. Give all nodes the same size, rather than random ones.
  # Node groups. Parts of the county, which mix more within than between.
  groups:
  - {name: 'no', size: 2, within_rate: 0.3}
  - {name: '01', size: 1}

  # --- Start ---
  first_cases: 150                             # First cases (people). Infectious people at the start, on average.
  first_case_nodes: 0.1                        # Nodes with first cases (share). The share of eligible nodes that can hold them.
  first_case_groups: []                        # Groups with first cases. Leave empty for all groups.
  start_exposed: 0                             # Exposed (people). People who start in E, spread evenly, on top of the population.
  start_isolated: 0                            # Isolated (people). People who start in pI or Is, spread evenly, on top of the population.
  start_in_hospital: 0                         # In hospital (people). People who start in H, spread evenly, on top of the population.
  start_recovered: 0                           # Recovered (people). People who start in R, spread evenly, on top of the population.
  start_immune: 0                              # Immune (people). People who start in Im, spread evenly, on top of the population.
  start_dead: 0                                # Dead (people). People who start in M, spread evenly, on top of the population.

  # --- Spread ---
  r0: 2.9                                      # R0 (cases a case). Cases caused by one who is never isolated.
  r0_isolated: 0.125                           # R0 in isolation (cases a case). Cases caused by one who is isolated.
  r0_spread: 0.1                               # Uncertainty in R0 (share). Each trial scales transmission by up to this, either way.
  season_strength: 0.25                        # Seasons (share). How far transmission rises on 1 February, and falls in August.

  # --- Disease ---
  exposed_days: 4                              # Exposed (days). From infection until infectious.
  infectious_days: 8                           # Infectious (days). The stay in I.
  isolated_days: 10                            # In isolation (days). From being found until recovery.
  hospital_days: 14                            # In hospital (days). The average stay.
  immunity_days: .inf                          # First immunity (days). Until immunity is either lost or made lasting.
  traced_share: 0.125                          # Traced in time (share). Exposed people who are isolated before they turn infectious.
  hospital_share: 0.033                        # Hospital, of all cases (share). They count among those traced in time.
  hospital_death_share: 0.125                  # Deaths in hospital (share). The share of inpatients who die.
  home_death_share: 0                          # Deaths at home (share). The share of other cases who die.
  waning_share: 0.1                            # Lose immunity (share). Recovered people who become susceptible again.
  birth_rate: 0                                # Births (a day). For each person.
  death_rate: 0                                # Other deaths (a day). For each person.

  # --- Policy ---
  observed: I                                  # What is watched. The compartment that officials count.
  threshold_unit: share                        # Thresholds are a. A share of everyone alive, or a count. One of: share, count.
  minor_threshold: 0.001                       # Minor threshold. Prevalence above which minor restrictions come in.
  major_threshold: 0.002                       # Major threshold. Prevalence above which major restrictions come in.
  tighten_delay: 10                            # Delay to tighten (days). Days in a row above a threshold before officials act.
  lift_delay: 28                               # Delay to lift (days). Days in a row at or below it before they ease off.
  r_major: 0.9                                 # R, major restrictions (cases a case). What stay-at-home orders bring R0 down to.
  r_minor: 1.5                                 # R, minor restrictions (cases a case). What lighter measures bring R0 down to.
  r_distancing: 2                              # R, distancing alone (cases a case). With no orders, while people still take care.
  r_no_action: 2.5                             # R, no care (cases a case). Once people stop taking care. Leave empty for R0.
  start_phi: 3.222222222222222                 # phi at the start. Transmission is divided by phi.
  tighten_speed: 0.25                          # Speed of tightening (share). How much of the way phi rises to its target each day.
  lift_speed: 0.25                             # Speed of lifting (share). How much of the way phi falls to its target each day.
  fatigue_days: 30                             # Fatigue (days). Calm days after which nobody distances. With 0, they never tire.

  # --- Reopening ---
  phase1_date: 2020-05-25                      # Phase 1. The first step of reopening.
  phase2_date: 2020-06-20                      # Phase 2. Only minor restrictions stay.
  phase3_date: 2020-07-15                      # Phase 3. The county is fully open.
  start_phase: 0                               # Phase at the start. Reopening has got at least this far.
  switch_off: false                            # Switch policies off. From the date below, nothing triggers restrictions.
  switch_off_date: 2020-07-15                  # Switch off on. If they are switched off.

  # --- Mixing ---
  import_rate: 0.047619047619047616            # Imported cases (a day). How often cases arrive from outside.
  import_people: 1                             # Cases an arrival (people). How many come each time.
  import_groups: ['01']                        # Groups with imports. Leave empty for all groups.
  import_timing: chi_square                    # Timing of imports. How they are spread over the run. One of: uniform, chi_square, beta.
  import_chi_square_df: 4                      # Degrees of freedom. For chi_square timing; more is later.
  import_beta_a: 1                             # Beta shape a. For beta timing; more is later.
  import_beta_b: 1                             # Beta shape b. For beta timing; more is earlier.
  within_rate: 0.14285714285714285             # Moves within a group (a day). How often each of the nodes that mix sends people to another.
  within_nodes: 0.1                            # Nodes mixing within (share). The share of all the county's nodes at which that rate is counted, for each group.
  within_min_share: 0.1                        # Smallest move within (share). The least share of a node that moves.
  within_max_share: 0.3                        # Largest move within (share). The greatest share of a node that moves.
  between_rate: 0.06666666666666667            # Moves between groups (a day). How often each of the nodes that mix sends people to another.
  between_nodes: 0.05                          # Nodes mixing between (share). The share of all the county's nodes at which that rate is counted, for each group.
  between_min_share: 0.05                      # Smallest move between (share). The least share of a node that moves.
  between_max_share: 0.15                      # Largest move between (share). The greatest share of a node that moves.

  # --- Events ---
  # Super-spreaders. Occasions that infect many people at once.
  super_spreaders:
  - date: 12
    people: 20
    nodes: 10
    spread: 3
    groups: ['no']
    select: S
    into: E
  # Mass entries. Many people arrive, as when students return.
  mass_entries:
  - date: 2020-05-20
    people: 300
    nodes: 10
    spread: 3
    groups: []
    cohort: students
    shares: {S: 0.9, E: 0.0001, I: 0.001}
    tally: {}
  # Mass exits. Many people leave, as when term ends.
  mass_exits:
  - date: 2020-06-01
    people: 300
    nodes: 10
    spread: 3
    groups: []
    cohort: students
  # Event table. Events of your own. They take who is there.
  events:
  - {event: intTrans, time: '2020-05-09', node: 2, proportion: 0.5, select: S, shift: Im}

  # --- Model ---
  transitions: null                            # Transitions. Your own, in place of the county's.
  rules: null                                  # Daily rules. Your own, in place of the county's policy.
  parameters: {}                               # Parameters. Further parameters that your own lines use.
  variables: {}                                # Variables. The starts of further variables that your own rules set.
