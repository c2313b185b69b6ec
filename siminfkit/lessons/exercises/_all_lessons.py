"""Every exercise of the course, by name."""

from siminfkit.lessons.exercises._lesson_00 import LESSON_00
from siminfkit.lessons.exercises._lesson_01 import LESSON_01
from siminfkit.lessons.exercises._lesson_02 import LESSON_02
from siminfkit.lessons.exercises._lesson_03 import LESSON_03
from siminfkit.lessons.exercises._lesson_04 import LESSON_04
from siminfkit.lessons.exercises._lesson_05 import LESSON_05
from siminfkit.lessons.exercises._lesson_06 import LESSON_06
from siminfkit.lessons.exercises._lesson_07 import LESSON_07
from siminfkit.lessons.exercises._lesson_08 import LESSON_08
from siminfkit.lessons.exercises._lesson_09 import LESSON_09
from siminfkit.lessons.exercises._lesson_10 import LESSON_10
from siminfkit.lessons.exercises._lesson_11 import LESSON_11
from siminfkit.lessons.exercises._lesson_12 import LESSON_12
from siminfkit.lessons.exercises._lesson_13 import LESSON_13
from siminfkit.lessons.exercises._lesson_14 import LESSON_14
from siminfkit.lessons.exercises._lesson_15 import LESSON_15

EXERCISES = {
    **LESSON_00,
    **LESSON_01,
    **LESSON_02,
    **LESSON_03,
    **LESSON_04,
    **LESSON_05,
    **LESSON_06,
    **LESSON_07,
    **LESSON_08,
    **LESSON_09,
    **LESSON_10,
    **LESSON_11,
    **LESSON_12,
    **LESSON_13,
    **LESSON_14,
    **LESSON_15,
}
