"""The arguments of the original R scripts, and the settings that they become."""

# These differ only in name.
SAME_VALUE = {
    "simDate": "start_date",
    "maxT": "days",
    "numTrials": "trials",
    "trialPop": "population",
    "N": "nodes",
    "unifPop": "equal_nodes",
    "I0Pop": "first_cases",
    "maxINodeProp": "first_case_nodes",
    "I0nodeGroups": "first_case_groups",
    "R0": "r0",
    "R0I": "r0_early",
    "R0U": "r0_undetected",
    "R0P": "r0_isolated",
    "RIsolated": "r0_isolated",
    "R0Spread": "r0_spread",
    "cosAmp": "season_strength",
    "isoRate": "traced_share",
    "monitoringSuccess": "detected_share",
    "hospRate": "hospital_share",
    "hospRateExp": "traced_hospital_share",
    "hospRatePost": "detected_hospital_share",
    "hospDeathRate": "hospital_death_share",
    "nonHospDeathRate": "home_death_share",
    "reSuscepRate": "waning_share",
    "mu": "birth_rate",
    "nu": "death_rate",
    "phi0": "start_phi",
    "RPhysicalDistancing": "r_distancing",
    "RNoAction": "r_no_action",
    "RTarget1": "r_minor",
    "RTarget2": "r_major",
    "observed": "observed",
    "maxPrev1": "minor_threshold",
    "maxPrev2": "major_threshold",
    "upDelay": "tighten_delay",
    "downDelay": "lift_delay",
    "phiMoveUp": "tighten_speed",
    "phiMoveDown": "lift_speed",
    "pdDecay": "fatigue_days",
    "kbDay1": "phase1_date",
    "kbDay2": "phase2_date",
    "kbDay3": "phase3_date",
    "kbPhase": "start_phase",
    "switchOffPolicies": "switch_off",
    "switchOffDay": "switch_off_date",
    "parachuteRate": "import_rate",
    "parachuteNum": "import_people",
    "parachuteNodeGroups": "import_groups",
    "paraChi_df": "import_chi_square_df",
    "paraMu": "import_beta_a",
    "paraSig": "import_beta_b",
}
# The scripts give these as 1/days.
RECIPROCAL = {
    "exposedPeriod": "exposed_days",
    "infectiousPeriod": "infectious_days",
    "initInfectiousPeriod": "early_days",
    "unknownInfectiousPeriod": "undetected_days",
    "postInfectiousPeriod": "isolated_days",
    "isoPeriod": "isolated_days",
    "hospPeriod": "hospital_days",
    "tempImmPeriod": "immunity_days",
}
# The scripts give these for each node, and the settings for the whole county.
PER_NODE = {
    "E0Pop": "start_exposed",
    "uI0Pop": "start_undetected",
    "pI0Pop": "start_isolated",
    "Is0Pop": "start_isolated",
    "H0Pop": "start_in_hospital",
    "R0Pop": "start_recovered",
    "Im0Pop": "start_immune",
    "M0Pop": "start_dead",
}
TRANSFERS = {
    "inGroupTransferRate": "within_rate",
    "inGroupTransferNodeNum": "within_nodes",
    "inGroupTransferMinProp": "within_min_share",
    "inGroupTransferMaxProp": "within_max_share",
    "outGroupTransferRate": "between_rate",
    "outGroupTransferNodeNum": "between_nodes",
    "outGroupTransferMinProp": "between_min_share",
    "outGroupTransferMaxProp": "between_max_share",
}
# These become the settings of a recipe.
SUPER_SPREADER = {
    "superInfections": "people",
    "superNodes": "nodes",
    "superNodeGroups": "groups",
    "superDate": "date",
    "superSpread": "spread",
}
MASS_ENTRY = {
    "maxMassEntryNodes": "nodes",
    "massEntryPop": "people",
    "massEntryReturnDate": "date",
    "massEntryReturnSpread": "spread",
    "massEntryNodeGroups": "groups",
}
ENTRY_SHARES = {"mSProp": "S", "mEProp": "E", "mIProp": "I"}

R_NAMES = {
    **SAME_VALUE,
    **RECIPROCAL,
    **PER_NODE,
    **TRANSFERS,
    "nodeGroupList": "groups",
    **dict.fromkeys(SUPER_SPREADER, "super_spreaders"),
    **dict.fromkeys([*MASS_ENTRY, *ENTRY_SHARES], "mass_entries"),
}
ONLY_MONITORING = ("R0P", "postInfectiousPeriod", "pI0Pop")
ONLY_ISOLATION = ("RIsolated", "isoPeriod", "Is0Pop")
# These are about plots and folders.
IGNORED = (
    "folderPath",
    "simID",
    "plotCompList",
    "plotGroups",
    "sumGroups",
    "allTraj",
    "plotRandomTrajs",
    "plotRandomTrials",
    "percentile",
    "rollM",
    "confIntv",
    "dateBreaks",
    "titleString",
    "xString",
    "yString",
    "lString",
    "cString",
)
