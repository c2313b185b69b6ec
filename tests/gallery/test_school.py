"""Measles in a school, against a simulation that follows each pupil and shares nothing with the kit."""

import heapq
import math

import numpy as np
import pytest
from support import assert_same_mean

import siminfkit as sk

PUPILS = 500
DAYS = 300
USUAL = {"coverage": 0.85, "isolation": 0.8, "quarantine_days": 0, "drive": 0.02, "drive_delay": 14}


class School:
    """Each case has a course of its own, and meets pupils at random times. Meetings with the absent do nothing."""

    def __init__(self, rng, coverage, isolation, quarantine_days, drive, drive_delay):
        self.rng = rng
        self.isolation = isolation
        self.quarantine_days = quarantine_days
        self.drive = drive
        self.drive_delay = drive_delay
        number = np.arange(PUPILS)
        self.has_had_a_dose = number < round(499 * coverage)
        self.can_catch_it = number >= round(499 * coverage * 0.97)
        self.is_isolating = np.zeros(PUPILS, bool)
        self.is_over_it = np.zeros(PUPILS, bool)
        self.diary = []
        self.rash_days = []
        self.is_alert = False
        self.is_in_quarantine = False
        self.admissions = 0
        self.days_at_home = 0

    def note(self, time, what, pupil):
        heapq.heappush(self.diary, (time, what, pupil))

    def infect(self, pupil, infectious_from):
        self.can_catch_it[pupil] = False
        rash = infectious_from + self.rng.exponential(4.5)
        end = rash + self.rng.exponential(4.5)
        self.note(rash, "rash", pupil)
        self.note(end, "end", pupil)
        for time in self.rng.uniform(
            infectious_from, end, self.rng.poisson(12 / 9 * (end - infectious_from))
        ):
            self.note(time, "meeting", pupil)

    def is_at_home(self, who):
        isolated = self.is_alert & self.is_isolating[who]
        return (isolated | (self.is_in_quarantine & ~self.has_had_a_dose[who])) & ~self.is_over_it[who]

    def meeting(self, time, pupil):
        other = self.rng.integers(PUPILS)
        if self.can_catch_it[other] and not self.is_at_home(pupil) and not self.is_at_home(other):
            self.infect(other, time + self.rng.gamma(2, 5.5))

    def rash(self, time, pupil):
        self.rash_days.append(math.ceil(time))
        self.is_isolating[pupil] = self.rng.uniform() < self.isolation

    def end(self, time, pupil):
        self.is_over_it[pupil] = True
        self.admissions += self.rng.uniform() < 0.15

    def dose(self, time, pupil):
        if self.can_catch_it[pupil]:
            self.has_had_a_dose[pupil] = True
            self.can_catch_it[pupil] = self.rng.uniform() > 0.93

    def begin(self, day):
        self.is_alert = True
        self.is_in_quarantine = day - self.rash_days[-1] < self.quarantine_days
        self.days_at_home += self.is_at_home(slice(None)).sum()
        if self.drive and day == self.rash_days[0] + self.drive_delay:
            for pupil in np.flatnonzero(~self.has_had_a_dose):
                self.note(day + self.rng.exponential(1 / self.drive), "dose", pupil)

    def outcomes(self):
        self.infect(PUPILS - 1, 0)
        for day in range(DAYS):
            if self.rash_days:
                self.begin(day)
            while self.diary and self.diary[0][0] < day + 1:
                time, what, pupil = heapq.heappop(self.diary)
                getattr(self, what)(time, pupil)
            if not self.diary and not self.is_in_quarantine and day >= self.rash_days[-1]:
                break
        cases = len(self.rash_days)
        return cases, self.days_at_home, self.admissions, cases >= 3


@pytest.mark.parametrize(
    ("changes", "trials"),
    [
        ({}, 1000),
        ({"coverage": 0.95, "isolation": 0, "drive": 0}, 2000),
        ({"quarantine_days": 21, "isolation": 0.3, "drive": 0}, 2000),
        ({"coverage": 0.5, "quarantine_days": 7, "drive": 0.1, "drive_delay": 5}, 1000),
        ({"coverage": 0, "isolation": 1, "quarantine_days": 3, "drive_delay": 0}, 150),
    ],
)
def test_the_cards_are_those_of_a_school_of_pupils(changes, trials):
    rng = np.random.default_rng(1)
    right = np.array([School(rng, **(USUAL | changes)).outcomes() for _ in range(trials)], float)
    found = sk.run(sk.gallery("school").replace(**changes), trials=4000, seed=1).outcomes()
    titles = ["cases", "pupil-days at home", "hospital admissions", "chance of an outbreak"]
    assert list(found) == ["trial", *titles]
    for title, sample in zip(titles, right.T, strict=True):
        if sample.any() or found[title].any():
            assert_same_mean(found[title], sample)


def test_r0_is_12_with_nobody_vaccinated():
    assert sk.r0(sk.gallery("school").replace(coverage=0)) == pytest.approx(12)


@pytest.mark.parametrize("coverage", [0, 0.5, 0.93, 1])
def test_coverage_shares_out_the_same_500(coverage):
    first = sk.run(sk.gallery("school").replace(coverage=coverage), trials=1).totals().iloc[0]
    assert first[["S", "S_vax", "V", "P"]].sum() == PUPILS
    assert first[["S_vax", "V"]].sum() == pytest.approx(499 * coverage, abs=0.5)
