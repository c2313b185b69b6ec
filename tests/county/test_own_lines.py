"""What a county's own lines define and use is read from their code, and not from their spelling or comments."""

import pytest

import siminfkit as sk
from siminfkit.county._build_model import usual_rules, usual_transitions

COUNTY = sk.County(nodes=2, days=10)
RULES = usual_rules(COUNTY)
REPORTING = "reported <- report_share*delayed(newI, report_delay)"


@pytest.mark.parametrize("line", ["unreported <- 1", "# reported <- 1"])
def test_cases_are_still_reported_beside_a_line_that_only_looks_like_it(line):
    assert REPORTING in COUNTY.replace(rules=[*RULES, line]).model.transitions


@pytest.mark.parametrize("line", ["reported <- 1", "reported<-1"])
def test_a_rule_may_define_what_is_reported(line):
    assert REPORTING not in COUNTY.replace(rules=[*RULES, line]).model.transitions


def test_a_comment_does_not_hide_a_setting():
    assert "report_share" in COUNTY.replace(rules=[*RULES, "# report_share <- 1"]).model.gdata


def test_a_comment_does_not_count_as_using_a_setting():
    with pytest.warns(sk.ModelWarning, match="your own rules do not use it"):
        COUNTY.replace(fixed_level=1, rules=["# fixed_level is left out"])
    with pytest.warns(sk.ModelWarning, match="your own lines do not use 'drifted'"):
        COUNTY.replace(drift=0.1, transitions=[*usual_transitions(COUNTY), "# not drifted"])
