"""The course: exercise checks and classroom data."""
