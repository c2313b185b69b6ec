"""The exercises of the course: a file for each lesson. Each works its answers out from a model."""

from siminfkit.lessons.exercises._all_lessons import EXERCISES

__all__ = ["EXERCISES"]
